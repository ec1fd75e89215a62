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
            || _file.Rules[column].Missing.Declared.Count > 0
        )
        {
            return ClearNumbers.None;
        }

        return _marks[column] == DecimalMark.Point ? ClearNumbers.All : ClearNumbers.Whole;
    }

    [MethodImpl(Jit.Optimize)]
    public double? Number(TableRow row, int column, ColumnFormat format)
    {
        var rules = _file.Rules[column];
        if ((column < IsWithheld.Length && IsWithheld[column]) || rules.IsMissing(row))
        {
            return null;
        }

        if (TryRead(row, column, format) is { } number)
        {
            return number;
        }

        return IsMissing(row, column, format) ? null : throw Misfit(row, column, format);
    }

    public int FindCategory(ReadOnlySpan<char> value, ValueLookup categories) =>
        categories.Find(value) is >= 0 and var position ? position : categories.PositionOfOther;

    /// <summary>The cell's value in its one spelling. The empty string stands for a missing cell.</summary>
    public ReadOnlySpan<char> Category(TableRow row, int column, ColumnFormat format)
    {
        var text = _file.Rules[column].Text(row);
        if (IsMissing(row, column, format))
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

        var text = _file.Rules[column].Text(row);
        var isClassWithUnit =
            !format.IsNumeric && NumberText.TryParse(text, out var written) && written.Unit is not null;
        var number = isClassWithUnit ? null : TryRead(row, column, format);
        if (number is null && format.IsNumeric && DetectionLimit.IsOne(text))
        {
            throw Misfit(row, column, format);
        }

        return number is { } value
            ? Cells.Label.Of(value, text)
            : Cells.Label.FromWord(Accents.Compose(text).ToString());
    }

    public bool IsMissing(TableRow row, int column, ColumnFormat format)
    {
        var rules = _file.Rules[column];
        var dropsLimits = _file.BelowLimit == BelowLimit.Missing && format.IsNumeric;
        return rules.IsMissing(row)
            || (format.Kind != CellKind.Text && rules.IsPlaceholder(row))
            || (dropsLimits && DetectionLimit.IsOne(rules.Text(row)));
    }

    /// <summary>The error for a cell that is not missing, and is not what its column holds.</summary>
    private InputException Misfit(TableRow row, int column, ColumnFormat format)
    {
        var text = _file.Rules[column].Text(row);
        var options = $"{OptionNames.NaValues}, or the column in {OptionNames.Categorical} or {OptionNames.Ignore}";
        var cause = format.Kind switch
        {
            CellKind.Date => $"holds mostly dates, but this is no date; mend it, write NA, or name it in {options}",
            _ when DetectionLimit.TryParse(text, out var limit) =>
                "holds measurements, and this one is below a detection limit; say what stands for it with "
                    + $"{OptionNames.BelowLimit}: "
                    + (limit is null ? "zero or missing" : "half, limit, zero or missing"),
            _ when DetectionLimit.IsUpper(text) =>
                "holds measurements, and this one is above a detection limit; write the number that stands for "
                    + $"it, or name it in {options}",
            _ => $"holds mostly numbers, but this is a word; mend it, write NA, or name it in {options}",
        };
        return Table.CellError(row, column, cause);
    }

    /// <summary>The cell's number or date, or null if it is neither.</summary>
    [MethodImpl(Jit.Optimize)]
    private double? TryRead(TableRow row, int column, ColumnFormat format)
    {
        var rules = _file.Rules[column];
        if (format.Kind == CellKind.Date)
        {
            return row.Day(column) is not double.NaN and var day ? day
                : DateText.TryParse(rules.Text(row), out var date) ? SettleDate(date, row, column, format)
                : null;
        }

        if (rules.TryNumber(row, out var number))
        {
            return Settle(number);
        }

        if (format.IsNumeric && DetectionLimit.TryParse(rules.Text(row), out var limit))
        {
            return (_file.BelowLimit, limit) switch
            {
                (BelowLimit.Zero, _) => 0,
                (BelowLimit.Half, { } known) => Settle(known) / 2,
                (BelowLimit.Limit, { } known) => Settle(known),
                _ => null,
            };
        }

        return format.Kind == CellKind.Binary && Booleans.Parse(rules.Text(row)) is { } truth
            ? Convert.ToDouble(truth)
            : null;

        double Settle(WrittenNumber written)
        {
            RequireUnit(written.Unit, row, column, format);
            return CellErrors.RequireModerate(SettleNumber(written, row, column), Table, row, column);
        }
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
