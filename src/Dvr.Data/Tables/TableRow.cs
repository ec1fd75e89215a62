using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Dvr.Tables;

/// <summary>One row of a table, as text. Cells beyond its end read as empty.</summary>
internal readonly struct TableRow(RowBlock block, int row, int firstCell = 0)
{
    /// <summary>The line of the file on which the row begins.</summary>
    public long Line => block.Line(row);

    public int Width => block.Width(row) - firstCell;

    /// <summary>The length of all its cells together.</summary>
    public int Characters => block.Characters(row);

    /// <summary>The width without the empty cells at the end.</summary>
    public int FilledWidth
    {
        get
        {
            var width = Width;
            while (width > 0 && this[width - 1].IsEmpty)
            {
                width--;
            }

            return width;
        }
    }

    public ReadOnlySpan<char> this[int column] => column < Width ? block.Cell(row, firstCell + column) : [];

    public TableRow WithoutFirstCell() => new(block, row, firstCell + 1);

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
