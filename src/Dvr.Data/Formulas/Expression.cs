using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Formulas;

internal enum ValueKind
{
    Number,

    /// <summary>TRUE and FALSE, which are 1 and 0 as numbers.</summary>
    Logical,

    Text,

    /// <summary>Text that is written as numbers or as truth values, and can stand for those.</summary>
    Code,
}

/// <summary>Gives a value for any row of one table, from that row alone. A missing value is null.</summary>
/// <param name="Kind">What its values are.</param>
/// <param name="Number">Gives the value as a number. Text that is no number gives NaN.</param>
/// <param name="Text">Gives the value as text.</param>
internal sealed record Expression(ValueKind Kind, Func<TableRow, double?> Number, Func<TableRow, string?> Text)
{
    /// <summary>The order of its values, if it is not the usual one.</summary>
    public List<string>? Levels { get; init; }

    /// <summary>
    /// If it is a column that is held as values, those. For text they are positions among the levels.
    /// </summary>
    public double[]? Held { get; init; }

    /// <summary>
    /// If it is a column of numbers, gives those that need no rule to be read, or else NaN. Any thread may call it.
    /// </summary>
    public Func<TableRow, double>? Clear { get; init; }

    public bool IsText => Kind is ValueKind.Text or ValueKind.Code;

    /// <summary>A column that has no rows, with which a formula can be checked before any is read.</summary>
    public static Expression Placeholder(ValueKind kind) => new(kind, _ => null, _ => null);

    public static Expression OfNumbers(Func<TableRow, double?> number)
    {
        const int MaxRemembered = 1000;
        var spellings = new Dictionary<double, string>();
        return new(ValueKind.Number, number, row => number(row) is { } known ? Remembered(known) : null);

        string Remembered(double value)
        {
            if (!spellings.TryGetValue(value, out var text))
            {
                text = Spell(value);
                _ = spellings.Count < MaxRemembered && spellings.TryAdd(value, text);
            }

            return text;
        }
    }

    public static Expression OfTruths(Func<TableRow, bool?> truth) =>
        new(
            ValueKind.Logical,
            row => truth(row) is { } known ? (known ? 1 : 0) : null,
            row => truth(row) is { } known ? (known ? "TRUE" : "FALSE") : null
        );

    public static Expression OfTexts(Func<TableRow, string?> text) =>
        new(ValueKind.Text, row => text(row) is { } known ? NumberIn(known) : null, text);

    /// <summary>A column of a table, as it is read in its format.</summary>
    public static Expression OfColumn(Column column, int position, ICellReader reader)
    {
        if (reader is IHeldValues held)
        {
            return held.ValuesOf(position);
        }

        var cells = (Clear: reader.ClearNumbersIn(position, column.Format), column.Format);
        if (KindOf(column) == ValueKind.Number)
        {
            return OfNumbers(ReadNumber) with { Clear = ReadClear };
        }

        // Most cells repeat an earlier one, and so need not be read again.
        var valuesOfCells = new Dictionary<string, string>().GetAlternateLookup<ReadOnlySpan<char>>();
        return OfTexts(ReadText) with { Kind = KindOf(column) };

        double? ReadNumber(TableRow row) =>
            ReadClear(row) is not double.NaN and var number ? number : reader.Number(row, position, cells.Format);

        [MethodImpl(Jit.Optimize)]
        double ReadClear(TableRow row)
        {
            var number = row.ClearNumber(position, out var hasPoint);
            return cells.Clear == ClearNumbers.All || (cells.Clear == ClearNumbers.Whole && !hasPoint)
                ? number
                : double.NaN;
        }

        string? ReadText(TableRow row)
        {
            if (!valuesOfCells.TryGetValue(row[position], out var text))
            {
                text = reader.Category(row, position, cells.Format).ToString();
                if (valuesOfCells.Dictionary.Count < Limits.Classes)
                {
                    valuesOfCells[row[position]] = text;
                }
            }

            return text.Length == 0 ? null : text;
        }
    }

    public static ValueKind KindOf(Column column) =>
        column.Format.IsNumeric ? ValueKind.Number
        : column.Format.Kind == CellKind.Code ? ValueKind.Code
        : ValueKind.Text;

    /// <summary>A number as R spells it in a level. Adding zero turns −0 into 0.</summary>
    public static string Spell(double number) =>
        double.IsInfinity(number) ? (number > 0 ? "Inf" : "-Inf") : Invariant($"{number + 0.0:G15}");

    private static double NumberIn(string text) =>
        Booleans.Parse(text) is { } truth ? (truth ? 1 : 0) : Label.Of(text).Number;
}

/// <summary>A reader whose columns are already values, and no text that must be understood.</summary>
internal interface IHeldValues
{
    Expression ValuesOf(int column);
}
