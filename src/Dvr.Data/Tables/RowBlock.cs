using System.Buffers;
using System.Runtime.InteropServices;

namespace Dvr.Tables;

/// <summary>
/// Holds some rows of a table as text, in one buffer. Cells stay text because whether a column is numeric is known only
/// when all sites have described their data.
/// </summary>
internal sealed class RowBlock
{
    private readonly ArrayBufferWriter<char> _text = new();

    /// <summary>Cell k is the text between entries k and k + 1.</summary>
    private readonly List<int> _cellBounds = [0];

    /// <summary>Row r has the cells between entries r and r + 1.</summary>
    private readonly List<int> _rowBounds = [0];

    private readonly List<long> _lines = [];

    public int Count => _lines.Count;

    /// <summary>A reader starts a new block once this is true, so that rows that have been used can be freed.</summary>
    public bool IsFull => _text.WrittenCount + _cellBounds.Count >= 1 << 18;

    public TableRow this[int row] => new(this, row);

    /// <summary>Adds a cell to the row that is being built. Its text has no quotes or surrounding spaces.</summary>
    public void AddCell(ReadOnlySpan<char> text)
    {
        _text.Write(text);
        _cellBounds.Add(_text.WrittenCount);
    }

    /// <summary>Ends the row that is being built. A blank line is dropped.</summary>
    public void EndRow(long line)
    {
        var firstCell = _rowBounds[^1];
        var cellCount = _cellBounds.Count - 1 - firstCell;
        var hasText = _cellBounds[firstCell] < _text.WrittenCount;
        if (!hasText && cellCount <= 1)
        {
            CollectionsMarshal.SetCount(_cellBounds, firstCell + 1);
            return;
        }

        KeepRow(line);
    }

    /// <summary>Ends the row that is being built, even if it is blank.</summary>
    public void KeepRow(long line)
    {
        _rowBounds.Add(_cellBounds.Count - 1);
        _lines.Add(line);
    }

    public long Line(int row) => _lines[row];

    public int Width(int row) => _rowBounds[row + 1] - _rowBounds[row];

    public int Characters(int row) => _cellBounds[_rowBounds[row + 1]] - _cellBounds[_rowBounds[row]];

    public ReadOnlySpan<char> Cell(int row, int column)
    {
        var cell = _rowBounds[row] + column;
        return _text.WrittenSpan[_cellBounds[cell].._cellBounds[cell + 1]];
    }
}
