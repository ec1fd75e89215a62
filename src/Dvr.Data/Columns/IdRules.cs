using System.Text.RegularExpressions;
using Dvr.Cells;

namespace Dvr.Columns;

/// <summary>Decides whether a column only identifies the rows, from the evidence of all files.</summary>
internal static partial class IdRules
{
    /// <summary>With fewer values than this, it says little that they all differ or count upwards.</summary>
    private const int MinValues = 10;

    private const int FewValues = 20;

    /// <param name="column">The evidence.</param>
    /// <param name="format">What its cells are.</param>
    /// <param name="skippedRows">How many rows of all files had no label.</param>
    /// <param name="hasHeader">Whether its name is from a header.</param>
    public static bool IsId(ColumnEvidence column, ColumnFormat format, long skippedRows, bool hasHeader)
    {
        var holdsWholeNumbers = column.Numbers.Count == column.Values && !column.Clues.HasAny(Clues.Fraction);
        if (column.Values < MinValues || (format.IsNumeric && !holdsWholeNumbers))
        {
            return false;
        }

        var distinct = DistinctValues.CountAll(column.Distinct);
        var areAllDifferent = distinct >= 0.9 * column.Values;
        if (!format.IsNumeric)
        {
            return areAllDifferent;
        }

        // Row numbers may start again in every file.
        var name = Words(column.Name);
        if (hasHeader && RowNumberName().IsMatch(name))
        {
            return areAllDifferent || distinct > FewValues;
        }

        var isNamedLikeId = IdName().IsMatch(name) || NumberName().IsMatch(name);
        return areAllDifferent && (isNamedLikeId || IsCounter(column, name, skippedRows));
    }

    /// <summary>
    /// Whether one site's text identifies its rows or its people, whatever the other sites have there.
    /// </summary>
    public static bool IsIdAtOneSite(ColumnEvidence own)
    {
        var distinct = DistinctValues.CountAll(own.Distinct);
        var areAllDifferent = own.Values >= FewValues && distinct >= 0.9 * own.Values;
        return areAllDifferent || (distinct >= DisclosureGuard.MinPeople && HasPersonName(own.Name));
    }

    public static bool HasPersonName(string column) => PersonName().IsMatch(Words(column));

    /// <summary>Whether a column is called an id, although its numbers repeat.</summary>
    public static bool HasIdName(ColumnEvidence column) =>
        !column.Clues.HasAny(Clues.Fraction) && IdName().IsMatch(Words(column.Name));

    /// <summary>
    /// Whether the numbers of all files together count in steps of 1. Their variance shows that without any of them: it
    /// is (n² − 1)/12 for n different whole numbers with no gap, and larger for any others.
    /// </summary>
    private static bool IsCounter(ColumnEvidence column, string name, long skippedRows)
    {
        var numbers = column.Numbers;
        var areYears = numbers is { Mean: >= 1800 and <= 2200, Count: <= 400 };
        if (column.Clues.HasAny(Clues.NotRising) || areYears || TimeName().IsMatch(name))
        {
            return false;
        }

        var span = Math.Sqrt((12 * numbers.Variance) + 1);
        var rounding = 1e-9 * span;
        return span >= numbers.Count - rounding && span <= numbers.Count + (2 * skippedRows) + rounding;
    }

    /// <summary>Turns PatientNo or patient_no into "patient no".</summary>
    private static string Words(string name) => WordBreak().Replace(name, " ").Trim().ToLowerInvariant();

    [GeneratedRegex(@"[\s_.:\-]+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreak();

    /// <summary>R and pandas write the row numbers in a first column that has no name.</summary>
    [GeneratedRegex(@"^(id|index|row|row ?(id|names?|number|no)|no|nr|#|column 1|unnamed 0|index level 0)$")]
    private static partial Regex RowNumberName();

    [GeneratedRegex(
        "^id | (id|uid|uuid|guid)$|^(customer|client|patient|user|subject|record|order|case|person|account|member|"
            + "sample|employee|student|passenger|policy|invoice|transaction|respondent|participant)"
            + " ?(id|no|nr|num|number|key|#)$"
    )]
    private static partial Regex IdName();

    [GeneratedRegex(
        "^((patient|person|subject|participant|respondent|customer|client|member|employee|student|user|pat)"
            + "( ?(name|id|no|nr|number|code|key|ref))?|((first|last|full|given|family|sur|vor|nach) ?)?name|"
            + "mrn|ssn|nhs ?(no|number)|e ?mail|(tele)?phone|address)$"
    )]
    private static partial Regex PersonName();

    [GeneratedRegex(@"( (no|nr|number|key|code)|#)$|^(key|code|serial|mrn|ssn)$")]
    private static partial Regex NumberName();

    [GeneratedRegex(
        @"\b(years?|yr|quarter|months?|weeks?|days?|hours?|minutes?|seconds?|time|t|period|trend|age|"
            + @"jahr|monat|année|mois|año|mes)\b"
    )]
    private static partial Regex TimeName();
}
