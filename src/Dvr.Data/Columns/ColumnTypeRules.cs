using Dvr.Cells;

namespace Dvr.Columns;

/// <summary>Decides what a column's cells are, from the evidence of all files. docs/input.md lists the rules.</summary>
/// <remarks>
/// A column with a few cells that do not fit still gets the format of the others. Reading it then fails at the first
/// such cell, which gives the user its line.
/// </remarks>
internal static class ColumnTypeRules
{
    private const int ManyDifferentValues = 50;
    private const int MaxGroups = 10;

    /// <summary>
    /// The rules need to know the different values of the fullest file only as far as they reach these.
    /// </summary>
    public static double[] LevelsOfDistinct { get; } = [MaxGroups + 1, ManyDifferentValues + 1];

    public static ColumnFormat Decide(ColumnEvidence all, DateOrder declaredOrder)
    {
        var column = HoldsAmounts(all) ? all : all.WithAmountsAsWords();
        var numbers = column.NumbersAndAmounts;
        var isTwoValued = column.TruthWords > 0 && !column.Clues.HasAny(Clues.NotBinary);
        var words =
            column.Values - numbers - (HasLimits(column) ? column.Limits : 0) - (isTwoValued ? column.TruthWords : 0);
        var hasCodes = column.Clues.HasAny(Clues.LeadingZero) && !column.Clues.HasAny(Clues.Fraction);
        var mustBeNumbers =
            column.IsDeclaredNumeric
            || column.DeclaredRole is ColumnRole.Weight or ColumnRole.Offset or ColumnRole.Exposure;
        var mustBeText = column.DeclaredRole == ColumnRole.Text || (column.IsLabelled && !mustBeNumbers);
        if (!mustBeText && HoldsDates(column, mustBeNumbers))
        {
            var order = declaredOrder == DateOrder.Unknown ? column.Clues.ProvenOrder() : declaredOrder;
            return new(CellKind.Date, DateOrder: order);
        }

        var looksLikeNumbers = !hasCodes && !isTwoValued && (words == 0 || AreStray(words, numbers, column));
        if (mustBeNumbers || (!mustBeText && looksLikeNumbers))
        {
            var kind = column.Clues.HasAny(Clues.NotBinary) || column.Limits > 0 ? CellKind.Number : CellKind.Binary;
            return new(kind, MostCommonUnit(column));
        }

        return words + column.Limits == 0 && column.Values > 0 ? new(CellKind.Code) : ColumnFormat.Text;
    }

    /// <summary>Whether the letters beside its numbers are units, and not parts of codes such as 4WD.</summary>
    private static bool HoldsAmounts(ColumnEvidence column)
    {
        var units = column.Amounts.Keys;
        if (units.All(Units.IsCurrency))
        {
            return true;
        }

        var amounts = column.Amounts.Values.Sum();
        var isThroughout = units.Count == 1 && amounts == column.Values;
        return isThroughout || (units.All(Units.IsKnown) && !AreRare(amounts, column.Numbers.Count));
    }

    /// <summary>
    /// Whether cells such as &lt;0.1 stand among measurements, and not in a short list of groups such as &lt;1, 1 and
    /// 2.
    /// </summary>
    private static bool HasLimits(ColumnEvidence column) =>
        column is { Limits: > 0, NumbersAndAmounts: > 0 }
        && (column.Clues.HasAny(Clues.Fraction) || DistinctValues.CountAtLeast(column.Distinct) > MaxGroups);

    private static bool HoldsDates(ColumnEvidence column, bool mustBeNumbers)
    {
        var others = column.Values - column.Dates;
        if (column.Dates == 0 || others == 0 || mustBeNumbers)
        {
            return column.Dates > others;
        }

        return AreStray(others, column.Dates - column.DoubtfulDates, column);
    }

    /// <summary>A short list of codes, such as 2, 3, 4 and "5 or more", is text and has no stray cell.</summary>
    private static bool AreStray(long odd, long usual, ColumnEvidence column) =>
        usual > odd && (AreRare(odd, usual) || DistinctValues.CountAtLeast(column.Distinct) > ManyDifferentValues);

    private static bool AreRare(long odd, long usual) => usual > odd && (odd <= 2 || 10 * odd <= usual);

    private static string MostCommonUnit(ColumnEvidence column)
    {
        var byCount = column.Amounts.OrderByDescending(pair => pair.Value);
        var inOrder = byCount.ThenBy(pair => pair.Key, StringComparer.Ordinal);
        return inOrder.Select(pair => pair.Key).FirstOrDefault("");
    }
}
