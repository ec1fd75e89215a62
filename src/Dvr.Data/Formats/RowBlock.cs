using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Numerics;

namespace Dvr.Formats;

/// <summary>
/// Holds some rows of a table. What a cell means is known only when all sites have described their data, so its text
/// must not be lost. A plain number is held as its digits, which takes far less room, and needs no parsing again.
/// </summary>
/// <param name="cells">How many cells to make room for at first.</param>
/// <param name="longCells">How many of them are expected to be fractions or dates of a typed format.</param>
internal sealed class RowBlock(int cells = 16, int longCells = 0)
{
    /// <summary>
    /// A cell from 0 up is a short number. It has a sign, 4 bits of decimals, and this many bits of digits.
    /// </summary>
    private const int ShortDigitBits = 26;

    /// <summary>
    /// Any other cell is one of these marks plus its position among the texts, or among the long cells.
    /// </summary>
    private const int TextMark = 0b10 << 30;

    private const int LongMark = 0b11 << 30;

    /// <summary>The first text is the empty one.</summary>
    private const int Empty = TextMark;

    private readonly List<long> _lines = [];

    /// <summary>Row r has the cells between entries r and r + 1.</summary>
    private readonly List<int> _rowBounds = [0];

    /// <summary>Text k lies between entries k and k + 1.</summary>
    private readonly List<int> _textBounds = [0, 0];

    private readonly List<LongCell> _longCells = new(longCells);
    private char[] _text = [];
    private int[] _cells = GC.AllocateUninitializedArray<int>(cells);
    private int _cellCount;

    public int Count => _lines.Count;

    /// <summary>A reader starts a new block once this is true, so that rows that have been used can be freed.</summary>
    public bool IsFull => _textBounds[^1] + _cellCount >= 1 << 18;

    /// <summary>About the memory that it takes for each row.</summary>
    public long BytesPerRow =>
        ((2L * _textBounds[^1]) + (4L * (_textBounds.Count + _cellCount)) + (16L * _longCells.Count))
        / Math.Max(1, Count);

    public TableRow this[int row] => new(this, row, _rowBounds[row], _rowBounds[row + 1] - _rowBounds[row]);

    /// <summary>Adds a cell to the row that is being built. Its text has no quotes or surrounding spaces.</summary>
    [MethodImpl(Jit.Inline)]
    public void AddCell(ReadOnlySpan<char> text) =>
        Add(PlainNumber.TryParse(text, out var number) ? CellOf(number) : CellOf(text));

    public void AddEmpty() => Add(Empty);

    /// <summary>
    /// Adds a number that the file holds as one, so that it can be read in only one way. NaN is missing.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public void AddNumber(double number)
    {
        if (double.IsInteger(number) && Math.Abs(number) < 1e15)
        {
            Add(CellOf(new PlainNumber(double.IsNegative(number), Decimals: 0, (long)Math.Abs(number))));
        }
        else
        {
            Add(double.IsFinite(number) ? CellOf(LongCell.OfNumber(number)) : CellOf(TypedCells.Of(number)));
        }
    }

    /// <summary>Adds a date, given in days since 1970. One beyond the years 1 to 9999 stands for none.</summary>
    public void AddDay(double days) =>
        Add(days is >= TypedCells.FirstDay and <= TypedCells.LastDay ? CellOf(LongCell.OfDay(days)) : Empty);

    /// <summary>The same for a date with a time, in seconds since 1970 and ticks beyond those.</summary>
    public void AddTime(double seconds, long ticks = 0)
    {
        var days = Math.Floor(seconds / TimeSpan.SecondsPerDay);
        var ofDay = (long)Math.Round((seconds - (days * TimeSpan.SecondsPerDay)) * 1000) * TimeSpan.TicksPerMillisecond;
        if (ofDay + ticks == 0 || days is not (> TypedCells.FirstDay and < TypedCells.LastDay))
        {
            AddDay(days);
        }
        else
        {
            AddCell(TypedCells.Of(DateTime.UnixEpoch.AddDays(days).AddTicks(ofDay + ticks)));
        }
    }

    /// <summary>Ends the row that is being built. A blank line is dropped.</summary>
    public void EndRow(long line)
    {
        var firstCell = _rowBounds[^1];
        if (_cellCount == firstCell || (_cellCount == firstCell + 1 && IsEmpty(firstCell)))
        {
            _cellCount = firstCell;
            return;
        }

        KeepRow(line);
    }

    /// <summary>Ends the row that is being built, even if it is blank.</summary>
    public void KeepRow(long line)
    {
        _rowBounds.Add(_cellCount);
        _lines.Add(line);
    }

    /// <summary>Gives back the room that was made for more cells.</summary>
    public void TrimExcess()
    {
        Array.Resize(ref _text, _textBounds[^1]);
        _textBounds.TrimExcess();
        _longCells.TrimExcess();
        _rowBounds.TrimExcess();
        _lines.TrimExcess();
    }

    public long Line(int row) => _lines[row];

    /// <param name="cell">The cell's number among those of all rows.</param>
    public bool IsEmpty(int cell) => _cells[cell] == Empty;

    [MethodImpl(Jit.Inline)]
    public ReadOnlySpan<char> Text(int cell) =>
        _cells[cell] switch
        {
            >= 0 and var held => ShortNumber(held).ToString(),
            >= LongMark and var held => _longCells[held - LongMark].ToString(),
            var held => _text.AsSpan(_textBounds[held - TextMark].._textBounds[held - TextMark + 1]),
        };

    /// <summary>
    /// The quickest way: the cell's number if it is held as one and cannot be read in two ways, and otherwise NaN.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public double ClearNumber(int cell, out bool hasPoint)
    {
        var held = _cells[cell];
        if (held is >= LongMark and < 0)
        {
            return _longCells[held - LongMark].ClearNumber(out hasPoint);
        }

        var decimals = (held >> ShortDigitBits) & 15;
        var digits = held & ((1 << ShortDigitBits) - 1);
        hasPoint = decimals > 0;
        return held < 0 || PlainNumber.MayGroupThousands(decimals, digits)
            ? double.NaN
            : PlainNumber.ValueOf(held >> 30, decimals, digits);
    }

    /// <summary>The cell's number, if it is held as one.</summary>
    [MethodImpl(Jit.Inline)]
    public bool TryNumber(int cell, out WrittenNumber number)
    {
        var held = _cells[cell];
        if (held >= 0)
        {
            var plain = ShortNumber(held);
            number = plain.AsWritten(plain.Value);
            return true;
        }

        number = default;
        return held >= LongMark && _longCells[held - LongMark].TryNumber(out number);
    }

    /// <summary>The cell's date in days since 1970 if it is held as one, and otherwise NaN.</summary>
    public double Day(int cell) =>
        _cells[cell] is >= LongMark and < 0 and var held ? _longCells[held - LongMark].Day : double.NaN;

    /// <summary>Asks the processor for the cells from the first up to the end.</summary>
    public void Prefetch(int firstCell, int endCell)
    {
        if (endCell > firstCell)
        {
            CpuCache.Prefetch(ref _cells[firstCell], endCell - firstCell);
        }
    }

    [MethodImpl(Jit.Inline)]
    private static PlainNumber ShortNumber(int held) =>
        new(IsNegative: held >> 30 != 0, Decimals: (held >> ShortDigitBits) & 15, held & ((1 << ShortDigitBits) - 1));

    [MethodImpl(Jit.Inline)]
    private int CellOf(PlainNumber number)
    {
        if (number is { Digits: < 1 << ShortDigitBits, Decimals: <= 15 })
        {
            var sign = Unsafe.BitCast<bool, byte>(number.IsNegative);
            return (sign << 30) | (number.Decimals << ShortDigitBits) | (int)number.Digits;
        }

        return CellOf(LongCell.Of(number));
    }

    private int CellOf(LongCell cell)
    {
        _longCells.Add(cell);
        return LongMark + _longCells.Count - 1;
    }

    private int CellOf(ReadOnlySpan<char> text)
    {
        if (text.IsEmpty)
        {
            return Empty;
        }

        var start = _textBounds[^1];
        if (start + text.Length > _text.Length)
        {
            Array.Resize(ref _text, 2 * (start + text.Length));
        }

        text.CopyTo(_text.AsSpan(start));
        _textBounds.Add(start + text.Length);
        return TextMark + _textBounds.Count - 2;
    }

    [MethodImpl(Jit.Inline)]
    private void Add(int cell)
    {
        if (_cellCount == _cells.Length)
        {
            Array.Resize(ref _cells, 2 * (_cellCount + 1));
        }

        _cells[_cellCount++] = cell;
    }
}
