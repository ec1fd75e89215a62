using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Formats;

/// <summary>
/// Holds some rows of a table as text, in one buffer. Cells stay text because whether a column is numeric is known only
/// when all sites have described their data.
/// </summary>
/// <param name="characters">How many characters to make room for at first.</param>
/// <param name="cells">How many cells.</param>
internal sealed class RowBlock(int characters = 256, int cells = 16)
{
    private readonly List<long> _lines = [];

    /// <summary>Row r has the cells between entries r and r + 1.</summary>
    private readonly List<int> _rowBounds = [0];

    private char[] _text = GC.AllocateUninitializedArray<char>(characters);

    /// <summary>Cell k is the text between entries k and k + 1.</summary>
    private int[] _cellBounds = new int[cells + 1];
    private int _cellCount;

    public int Count => _lines.Count;

    /// <summary>A reader starts a new block once this is true, so that rows that have been used can be freed.</summary>
    public bool IsFull => TextLength + _cellCount >= 1 << 18;

    private int TextLength => _cellBounds[_cellCount];

    public TableRow this[int row] => new(this, row, _rowBounds[row], _rowBounds[row + 1] - _rowBounds[row]);

    /// <summary>Adds a cell to the row that is being built. Its text has no quotes or surrounding spaces.</summary>
    [MethodImpl(Jit.Inline)]
    public void AddCell(ReadOnlySpan<char> text)
    {
        var start = TextLength;
        var end = start + text.Length;
        if (end > _text.Length)
        {
            Array.Resize(ref _text, 2 * end);
        }

        if (_cellCount + 1 == _cellBounds.Length)
        {
            Array.Resize(ref _cellBounds, 2 * _cellBounds.Length);
        }

        text.CopyTo(_text.AsSpan(start));
        _cellCount++;
        _cellBounds[_cellCount] = end;
    }

    /// <summary>Ends the row that is being built. A blank line is dropped.</summary>
    public void EndRow(long line)
    {
        var firstCell = _rowBounds[^1];
        var hasText = _cellBounds[firstCell] < TextLength;
        if (!hasText && _cellCount - firstCell <= 1)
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

    public long Line(int row) => _lines[row];

    public int Characters(int row) => _cellBounds[_rowBounds[row + 1]] - _cellBounds[_rowBounds[row]];

    /// <param name="cell">The cell's number among those of all rows.</param>
    [MethodImpl(Jit.Inline)]
    public ReadOnlySpan<char> Cell(int cell) =>
        new(_text, _cellBounds[cell], _cellBounds[cell + 1] - _cellBounds[cell]);

    /// <summary>Asks the processor for the text of the cells from the first up to the end.</summary>
    [MethodImpl(Jit.Optimize)]
    public void Prefetch(int firstCell, int endCell)
    {
        const int CharactersInCacheLine = 32;
        for (var at = _cellBounds[firstCell]; at < _cellBounds[endCell]; at += CharactersInCacheLine)
        {
            CpuCache.Prefetch(ref _text[at]);
        }
    }
}
