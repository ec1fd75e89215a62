using System.Buffers;
using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Dvr.Tables;

/// <summary>Rows of cells as text, without quotes or surrounding spaces. Whether a column is numeric is only known once all sites have spoken.</summary>
internal sealed class Records
{
    private readonly ArrayBufferWriter<char> _text = new();
    private readonly List<int> _cellEnds = [0];
    private readonly List<int> _rowEnds = [0];
    private readonly List<long> _lines = [];

    public int Count => _lines.Count;

    public Record this[int row] => new(this, row);

    public void AddCell(ReadOnlySpan<char> text)
    {
        _text.Write(text);
        _cellEnds.Add(_text.WrittenCount);
    }

    /// <summary>Ends the row that the cells since the last one make. A blank line is dropped.</summary>
    public void EndRow(long line)
    {
        if (_cellEnds[_rowEnds[^1]] == _text.WrittenCount && _cellEnds.Count - _rowEnds[^1] <= 2)
        {
            CollectionsMarshal.SetCount(_cellEnds, _rowEnds[^1] + 1);
            return;
        }

        _rowEnds.Add(_cellEnds.Count - 1);
        _lines.Add(line);
    }

    /// <summary>One row. Cells beyond its end read as empty.</summary>
    internal readonly struct Record(Records records, int row)
    {
        public long Line => records._lines[row];

        public int Width => records._rowEnds[row + 1] - records._rowEnds[row];

        public int Characters => records._cellEnds[records._rowEnds[row + 1]] - records._cellEnds[records._rowEnds[row]];

        /// <summary>The width without empty cells at the end.</summary>
        public int Filled
        {
            get
            {
                var filled = Width;
                while (filled > 0 && this[filled - 1].IsEmpty)
                {
                    filled--;
                }

                return filled;
            }
        }

        public ReadOnlySpan<char> this[int column] => column >= Width
            ? []
            : records._text.WrittenSpan[records._cellEnds[records._rowEnds[row] + column]..records._cellEnds[records._rowEnds[row] + column + 1]];

        public string[] ToArray()
        {
            var record = this;
            return [.. Enumerable.Range(0, Width).Select(column => record[column].ToString())];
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
}
