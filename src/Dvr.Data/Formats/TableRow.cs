using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Numerics;

namespace Dvr.Formats;

/// <summary>One row of a table, as text. Cells beyond its end read as empty.</summary>
internal readonly struct TableRow(RowBlock block, int row, int firstCell, int width)
{
    /// <summary>The line of the file on which the row begins.</summary>
    public long Line => block.Line(row);

    public int Width => width;

    /// <summary>The length of all its cells together.</summary>
    public int Characters => block.Characters(row);

    /// <summary>The width without the empty cells at the end.</summary>
    public int FilledWidth
    {
        get
        {
            var filled = width;
            while (filled > 0 && this[filled - 1].IsEmpty)
            {
                filled--;
            }

            return filled;
        }
    }

    public ReadOnlySpan<char> this[int column]
    {
        [MethodImpl(Jit.Inline)]
        get => column < width ? block.Cell(firstCell + column) : [];
    }

    /// <summary>Asks the processor for the row's text, which will soon be read.</summary>
    public void Prefetch() => block.Prefetch(firstCell, firstCell + width);

    public TableRow WithoutFirstCell() => new(block, row, firstCell + 1, width - 1);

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
