using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Columns;

/// <summary>The errors about a number that all rules share.</summary>
internal static class CellErrors
{
    public static InputException AmbiguousNumber(Table table, TableRow row, int column)
    {
        var remedy = $"give {OptionNames.DecimalPoint} or {OptionNames.DecimalComma}";
        return table.CellError(row, column, $"has a mark that could be for thousands or decimals; {remedy}");
    }

    public static double RequireModerate(double number, Table table, TableRow row, int column)
    {
        if (Math.Abs(number) > Limits.Magnitude)
        {
            throw table.CellError(row, column, "has a number above 1e50 in size; rescale it");
        }

        return number;
    }
}
