using System.Text.RegularExpressions;
using Dvr.Cells;

namespace Dvr.Columns;

/// <summary>Decides whether a column only identifies the rows, from the evidence of all files.</summary>
internal static partial class IdRules
{
    /// <summary>With fewer values than this, it says little that they all differ or count upwards.</summary>
    private const int MinValues = 10;

    private const int FewValues = 20;

    /// <summary>With fewer rows than this, a column that counts upwards may well be a measurement.</summary>
    private const int MinRowsOfCounter = 50;

    private const int LargestYear = 2200;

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

        // These are also words for other things, such as NO for a gas, so their numbers must be those of rows.
        var rises = !column.Clues.HasAny(Clues.NotRising);
        if (hasHeader && AmbiguousRowNumberName().IsMatch(name))
        {
            return (rises && (areAllDifferent || distinct > FewValues))
                || (areAllDifferent && HasNoGaps(column, skippedRows) && StartsAtOne(column));
        }

        var isNamedLikeId = IdName().IsMatch(name) || NumberName().IsMatch(name);
        var mayCountRows =
            CountedName().IsMatch(name)
            || (column.Values >= MinRowsOfCounter && (StartsAtOne(column) || column.Numbers.Mean > LargestYear));
        return areAllDifferent && (isNamedLikeId || (mayCountRows && CountsUpwards(column, skippedRows)));
    }

    /// <summary>Whether a column counts its few rows, which a measurement in steps of 1 could do as well.</summary>
    public static bool MayBeRowNumbers(ColumnEvidence column) =>
        column.Values >= MinValues
        && !column.Clues.HasAny(Clues.Fraction)
        && StartsAtOne(column)
        && CountsUpwards(column, skippedRows: 0);

    /// <summary>
    /// Whether one site's text identifies its rows or its people, whatever the other sites have there.
    /// </summary>
    public static bool IsIdAtOneSite(ColumnEvidence own)
    {
        var distinct = DistinctValues.CountAll(own.Distinct);
        var areAllDifferent = own.Values >= FewValues && distinct >= 0.9 * own.Values;
        return own.Clues.HasAny(Clues.IdAtOneSite)
            || areAllDifferent
            || (distinct >= DisclosureGuard.MinPeople && HasPersonName(own.Name));
    }

    public static bool HasPersonName(string column) => PersonName().IsMatch(Words(column));

    /// <summary>Whether a column is called as one that says whose row it is.</summary>
    public static bool NamesOwner(string column) =>
        Words(column) is var name && (IdName().IsMatch(name) || OwnerName().IsMatch(name));

    /// <summary>Whether a column is called an id, although its numbers repeat.</summary>
    public static bool HasIdName(ColumnEvidence column) =>
        !column.Clues.HasAny(Clues.Fraction) && IdName().IsMatch(Words(column.Name));

    private static bool CountsUpwards(ColumnEvidence column, long skippedRows) =>
        !column.Clues.HasAny(Clues.NotRising)
        && !TimeName().IsMatch(Words(column.Name))
        && HasNoGaps(column, skippedRows);

    /// <summary>
    /// Whether the numbers of all files together lie in steps of 1. Their variance shows that without any of them: it
    /// is (n² − 1)/12 for n different whole numbers with no gap, and larger for any others.
    /// </summary>
    private static bool HasNoGaps(ColumnEvidence column, long skippedRows)
    {
        var span = SpanOf(column.Numbers);
        var rounding = 1e-9 * span;
        return span >= column.Numbers.Count - rounding && span <= column.Numbers.Count + (2 * skippedRows) + rounding;
    }

    /// <summary>Whether such numbers start at about 0 or 1.</summary>
    private static bool StartsAtOne(ColumnEvidence column)
    {
        var span = SpanOf(column.Numbers);
        return Math.Abs(column.Numbers.Mean - (span / 2)) <= 0.51 + (span - column.Numbers.Count);
    }

    private static double SpanOf(Moments numbers) => Math.Sqrt((12 * numbers.Variance) + 1);

    /// <summary>Turns PatientNo or patient_no into "patient no".</summary>
    private static string Words(string name) => WordBreak().Replace(name, " ").Trim().ToLowerInvariant();

    [GeneratedRegex(@"[\s_.:\-]+|(?<=\p{Ll})(?=\p{Lu})")]
    private static partial Regex WordBreak();

    /// <summary>R and pandas write the row numbers in a first column that has no name.</summary>
    [GeneratedRegex(@"^(id|row ?(id|names?|number|no)|#|column 1|unnamed 0|index level 0)$")]
    private static partial Regex RowNumberName();

    [GeneratedRegex("^(id|patient|person|subject|participant|respondent|mrn)$")]
    private static partial Regex OwnerName();

    [GeneratedRegex("^(index|row|no|nr|obs|seq)$")]
    private static partial Regex AmbiguousRowNumberName();

    [GeneratedRegex("^(n|case|record|sample|subject|patient|person|participant|respondent|customer|passenger)$")]
    private static partial Regex CountedName();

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
