using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;

namespace Dvr.Terms;

/// <summary>Says where the decision about a column could be wrong, and which option overrides it.</summary>
internal static class ColumnTypeWarnings
{
    private const int MinNumbersInFile = 10;
    private const int MaxFilesListed = 5;

    public static IEnumerable<string> About(Column column, ColumnEvidence all, List<ColumnInSource> parts)
    {
        var name = $"the column '{column.Name}'";
        if (column.Role == ColumnRole.Id)
        {
            var asNumbers = all.Numbers.Count == all.Values ? $"{OptionNames.Numeric} keeps it as numbers, and " : "";
            yield return $"{name} is dropped, since it looks like an id; "
                + $"{asNumbers}{OptionNames.Categorical} keeps it as text.";
        }

        if (column.Role is not (ColumnRole.Number or ColumnRole.Text or ColumnRole.Input or ColumnRole.Label))
        {
            yield break;
        }

        var emptyParts = parts.FindAll(part => part.Evidence.Values == 0);
        if (emptyParts.Count > 0 && all.Values > 0 && column.Role != ColumnRole.Label)
        {
            yield return emptyParts.Exists(part => part.Source.MinCount > 1)
                ? $"{name} is empty in {Names(emptyParts)}, or has fewer values there than {OptionNames.MinCount}."
                : $"{name} is empty in {Names(emptyParts)}, whose rows count as missing there.";
        }

        var doubt = column.Format.IsNumeric ? AboutNumbers(column, all, parts) : AboutText(column, all, parts);
        if (doubt is not null)
        {
            yield return $"{name} {doubt}";
        }
    }

    private static string? AboutNumbers(Column column, ColumnEvidence all, List<ColumnInSource> parts)
    {
        var isOrderDeclared = parts.Exists(part => part.Source.DeclaredOrder != DateOrder.Unknown);
        if (column.Format.Kind == CellKind.Date && all.Clues.HasAny(Clues.ShortYear) && !isOrderDeclared)
        {
            return "has years of two digits, which are taken to come last and to lie from 1969 to 2068; "
                + $"{OptionNames.DateFormat} can put them first.";
        }

        if (column.Format.Unit is { Length: > 0 } unit && all.Numbers is { Count: > 0, Mean: not 0 })
        {
            return $"has numbers both with and without {unit}, and all are taken to be in {unit}; "
                + "if they are not, convert them.";
        }

        var isNumberFeature = column is { Role: ColumnRole.Number, Format.Kind: CellKind.Number };
        if (isNumberFeature && !all.IsDeclaredNumeric && IdRules.MayBeRowNumbers(all))
        {
            return "is used as a number, though it counts the rows; "
                + $"choose with {OptionNames.Ignore} or {OptionNames.Numeric}.";
        }

        if (isNumberFeature && !all.IsDeclaredNumeric && IdRules.HasIdName(all))
        {
            return "is used as a number, though it is named like an id; "
                + $"choose with {OptionNames.Categorical}, {OptionNames.Ignore} or {OptionNames.Numeric}.";
        }

        return null;
    }

    private static string? AboutText(Column column, ColumnEvidence all, List<ColumnInSource> parts)
    {
        if (all.DeclaredRole is not (ColumnRole.Number or ColumnRole.Input) || column.Format.Kind == CellKind.Code)
        {
            return null;
        }

        var numeric = parts.FindAll(part =>
            part.Evidence.Values >= MinNumbersInFile && part.Evidence.Numbers.Count == part.Evidence.Values
        );
        var worded = parts.FindAll(part => part.Evidence is { Values: > 0, Numbers.Count: 0 });
        return numeric.Count > 0 && worded.Count > 0
            ? $"has numbers in {Names(numeric)} and words in {Names(worded)}, "
                + "and each is a value of its own; give all files one coding."
            : null;
    }

    private static string Names(List<ColumnInSource> parts)
    {
        var listed = string.Join(", ", parts.Take(MaxFilesListed).Select(part => part.Source.Name));
        return parts.Count > MaxFilesListed ? Invariant($"{listed} and {parts.Count - MaxFilesListed} more") : listed;
    }
}
