using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Cells;
using Dvr.Numerics;

namespace Dvr.Formats;

/// <summary>One row of a table. Cells beyond its end read as empty.</summary>
internal readonly struct TableRow(RowBlock block, int row, int firstCell, int width)
{
    /// <summary>The line of the file on which the row begins.</summary>
    public long Line => block.Line(row);

    /// <summary>The row's position in its block.</summary>
    public int Position => row;

    public int Width => width;

    public bool IsBlank => FilledWidth == 0;

    /// <summary>About the memory that its cells take.</summary>
    public long Bytes => block.BytesPerRow;

    /// <summary>The width without the empty cells at the end.</summary>
    public int FilledWidth
    {
        get
        {
            var filled = width;
            while (filled > 0 && block.IsEmpty(firstCell + filled - 1))
            {
                filled--;
            }

            return filled;
        }
    }

    public ReadOnlySpan<char> this[int column]
    {
        [MethodImpl(Jit.Inline)]
        get => column < width ? block.Text(firstCell + column) : [];
    }

    /// <summary>The cell's number if it is plain and cannot be read in two ways, and otherwise NaN.</summary>
    [MethodImpl(Jit.Inline)]
    public double ClearNumber(int column, out bool hasPoint)
    {
        hasPoint = false;
        return column < width ? block.ClearNumber(firstCell + column, out hasPoint) : double.NaN;
    }

    /// <summary>The cell's number if it is a plain one, which is much quicker to get than its text.</summary>
    [MethodImpl(Jit.Inline)]
    public bool TryPlainNumber(int column, out WrittenNumber number)
    {
        number = default;
        return column < width && block.TryNumber(firstCell + column, out number);
    }

    /// <summary>The cell's number, however it is written.</summary>
    [MethodImpl(Jit.Inline)]
    public bool TryNumber(int column, out WrittenNumber number) =>
        TryPlainNumber(column, out number) || (!HoldsDay(column) && NumberText.TryParse(this[column], out number));

    /// <summary>The cell's date in days since 1970 if the file holds it as a date, and otherwise NaN.</summary>
    public double Day(int column) => column < width ? block.Day(firstCell + column) : double.NaN;

    public bool HoldsDay(int column) => !double.IsNaN(Day(column));

    public bool IsEmpty(int column) => column >= width || block.IsEmpty(firstCell + column);

    /// <summary>Asks the processor for the row's cells, which will soon be read.</summary>
    public void Prefetch() => block.Prefetch(firstCell, firstCell + width);

    public TableRow WithoutFirstCell() => new(block, row, firstCell + 1, width - 1);

    /// <summary>The cell as its user would write it, also if the file holds it as a number or a date.</summary>
    public string AsWritten(int column)
    {
        var text = this[column];
        var isMarked = HoldsDay(column)
            ? text.EndsWith("T00:00:00")
            : text.EndsWith("E0") && TryPlainNumber(column, out _);
        return (isMarked ? text[..text.LastIndexOfAny('T', 'E')] : text).ToString();
    }

    public string[] ToArray()
    {
        var cells = new string[Width];
        for (var column = 0; column < cells.Length; column++)
        {
            cells[column] = this[column].ToString();
        }

        return cells;
    }

    public void AddTo(XxHash128 hash)
    {
        for (var column = 0; column < Width; column++)
        {
            hash.Append(MemoryMarshal.AsBytes(this[column]));
            hash.Append([0]);
        }
    }
}
