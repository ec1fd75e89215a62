using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>
/// Reads cells in the formats that were decided for a run. Training and prediction both go through it.
/// </summary>
/// <remarks>Different columns may be read from different threads.</remarks>
internal sealed class CellReader : ICellReader
{
    private readonly FileEvidence _file;
    private readonly DecimalMark[] _marks;

    /// <summary>For each column, the readings of numbers that have been met so far.</summary>
    private readonly Clues[] _met;

    /// <param name="file">What the file shows about itself.</param>
    /// <param name="markOfRun">The decimal mark for the numbers that it does not settle.</param>
    public CellReader(FileEvidence file, DecimalMark markOfRun)
    {
        _file = file;
        _marks = [.. Enumerable.Range(0, file.Columns.Length).Select(column => file.MarkOf(column, markOfRun))];

        _met = new Clues[_marks.Length];
    }

    public Table Table => _file.Table;

    /// <summary>For each column, whether all its numbers count as missing. It is empty if none does.</summary>
    public bool[] IsWithheld { get; init; } = [];

    public ClearNumbers ClearNumbersIn(int column, ColumnFormat format)
    {
        if (
            column < 0
            || IsWithheld.ElementAtOrDefault(column)
            || format.Kind == CellKind.Date
            || _file.Missing.Declared.Count > 0
        )
        {
            return ClearNumbers.None;
        }

        return _marks[column] == DecimalMark.Point ? ClearNumbers.All : ClearNumbers.Whole;
    }

    [MethodImpl(Jit.Optimize)]
    public double? Number(TableRow row, int column, ColumnFormat format)
    {
        if ((column < IsWithheld.Length && IsWithheld[column]) || row.IsMissing(column, _file.Missing))
        {
            return null;
        }

        if (TryRead(row, column, format) is { } number)
        {
            return number;
        }

        if (MissingMarks.IsPlaceholder(row[column]))
        {
            return null;
        }

        var found = format.Kind == CellKind.Date ? "dates, but this is no date" : "numbers, but this is a word";
        var options = $"{OptionNames.NaValues}, or the column in {OptionNames.Categorical} or {OptionNames.Ignore}";
        throw Table.CellError(row, column, $"holds mostly {found}; mend it, write NA, or name it in {options}");
    }

    public int FindCategory(ReadOnlySpan<char> value, ValueLookup categories) =>
        categories.Find(value) is >= 0 and var position ? position : categories.PositionOfOther;

    /// <summary>The cell's value in its one spelling. The empty string stands for a missing cell.</summary>
    public ReadOnlySpan<char> Category(TableRow row, int column, ColumnFormat format)
    {
        var text = row[column];
        if (IsMissing(text, format))
        {
            return "";
        }

        var hasMark = text is [_, .., >= '0' and <= '9'] && text.ContainsAny('.', ',');
        if (!hasMark || !NumberText.TryParse(text, out var number) || number.Unit is not null)
        {
            return Accents.Compose(text);
        }

        // 1.0 is the category 1. Other fractions keep their digits, since the codes 1.1 and 1.10 may differ.
        var value = number.Under(_marks[column]);
        if (double.IsInteger(value) && Math.Abs(value) < 1e15 && text is not ['0', >= '0' and <= '9', ..])
        {
            return Invariant($"{(long)value}");
        }

        var digits = text.EndsWith("E0") ? text[..^2] : text;
        var hasDecimalComma = _marks[column] == DecimalMark.Comma && number.ProvenMark == DecimalMark.Comma;
        return hasDecimalComma && !digits.Contains('.') ? digits.ToString().Replace(',', '.') : digits;
    }

    public Label Label(TableRow row, int column, ColumnFormat format) =>
        IsMissing(row, column, format) ? Cells.Label.Missing : PresentLabel(row, column, format);

    /// <summary>The label of a row that is known to have one.</summary>
    public Label PresentLabel(TableRow row, int column, ColumnFormat format)
    {
        if (row.TryPlainNumber(column, out _) && TryRead(row, column, format) is { } plain)
        {
            return new(plain);
        }

        var text = row[column];
        var isClassWithUnit =
            !format.IsNumeric && NumberText.TryParse(text, out var written) && written.Unit is not null;
        var number = isClassWithUnit ? null : TryRead(row, column, format);
        return number is { } value
            ? Cells.Label.Of(value, text)
            : Cells.Label.FromWord(Accents.Compose(text).ToString());
    }

    public bool IsMissing(TableRow row, int column, ColumnFormat format) =>
        row.TryPlainNumber(column, out var number) ? _file.Missing.IsDeclared(number) : IsMissing(row[column], format);

    private bool IsMissing(ReadOnlySpan<char> text, ColumnFormat format) =>
        _file.Missing.IsMissing(text) || (format.Kind != CellKind.Text && MissingMarks.IsPlaceholder(text));

    /// <summary>The cell's number or date, or null if it is neither.</summary>
    [MethodImpl(Jit.Optimize)]
    private double? TryRead(TableRow row, int column, ColumnFormat format)
    {
        if (format.Kind == CellKind.Date)
        {
            return DateText.TryParse(row[column], out var date) ? SettleDate(date, row, column, format) : null;
        }

        if (row.TryNumber(column, out var number))
        {
            RequireUnit(number.Unit, row, column, format);
            return CellErrors.RequireModerate(SettleNumber(number, row, column), Table, row, column);
        }

        return format.Kind == CellKind.Binary && Booleans.Parse(row[column]) is { } truth
            ? Convert.ToDouble(truth)
            : null;
    }

    /// <summary>A column that was trained on plain numbers also takes them with a currency sign.</summary>
    private void RequireUnit(string? unit, TableRow row, int column, ColumnFormat format)
    {
        if (unit is null || unit == format.Unit || (format.Unit.Length == 0 && Units.IsCurrency(unit)))
        {
            return;
        }

        var expected = format.Unit.Length == 0 ? "plain numbers" : $"amounts in {format.Unit}";
        throw Table.CellError(
            row,
            column,
            $"holds {expected}, but this has another currency or unit; "
                + $"convert it, or name the column in {OptionNames.Categorical}"
        );
    }

    /// <summary>
    /// In prediction the mark is chosen from the first rows. If a later number proves the other mark, the ambiguous
    /// ones would be wrong, so that is an error too.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    private double SettleNumber(WrittenNumber number, TableRow row, int column)
    {
        const Clues Ambiguous = Clues.AmbiguousPoint;
        var mark = _marks[column];
        var contradicts = number.ProvenMark != DecimalMark.Auto && number.ProvenMark != mark;
        if ((number.IsAmbiguous || contradicts) && _file.DeclaredMark == DecimalMark.Auto)
        {
            _met[column] |= contradicts ? ClueRules.Of(number.ProvenMark) : Ambiguous;
            if (_met[column].HasAny(Ambiguous) && (mark == DecimalMark.Auto || _met[column] != Ambiguous))
            {
                throw CellErrors.AmbiguousNumber(Table, row, column);
            }
        }

        return number.Under(mark);
    }

    private double SettleDate(WrittenDate date, TableRow row, int column, ColumnFormat format)
    {
        var order = _file.OrderOf(column, format.DateOrder);
        var days = date.Under(order);
        if (double.IsNaN(days))
        {
            var cause =
                order == DateOrder.Unknown
                    ? "does not settle whether the day or the month comes first"
                    : "has dates in another order than this one";
            throw Table.CellError(
                row,
                column,
                $"{cause}; give {OptionNames.DateFormat} as dmy, mdy or ymd, "
                    + $"or name the column in {OptionNames.Categorical}"
            );
        }

        return days;
    }
}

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
