using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Files;
using Dvr.Numerics;
using static Dvr.Formats.Libsvm.LibsvmTokens;

namespace Dvr.Formats.Libsvm;

/// <summary>Parses one chunk of a LIBSVM file, straight from its bytes into arrays of their final size.</summary>
internal sealed unsafe class LibsvmParser
{
    /// <summary>An index of up to this many digits cannot overflow.</summary>
    private const int MaxSafeIndexDigits = 18;

    private readonly string _file;
    private readonly int[] _indices;
    private readonly double[] _values;

    /// <summary>Lets all rows with the same word as their label share one string.</summary>
    private readonly Dictionary<string, string> _words = [];

    private long[]? _wideIndices;
    private int[] _rowEnds = [];
    private Label[] _labels = [];
    private long[] _rowLines = [];
    private long _largestIndex;
    private long _line;
    private int _entryCount;
    private byte* _end;

    private LibsvmParser(string file, LineChunk chunk)
    {
        var maxEntries = chunk.Bytes.Span.Count((byte)':');
        _file = file;
        _line = chunk.FirstLine;

        // Pinned arrays are never moved, which saves the garbage collector from copying the whole data set.
        _indices = GC.AllocateUninitializedArray<int>(maxEntries, pinned: true);
        _values = GC.AllocateUninitializedArray<double>(maxEntries, pinned: true);

        // A blank line must cost no memory. Rows without entries are rare, so room for them is made when they come.
        SetRowCapacity(Math.Min(chunk.Lines, maxEntries));
    }

    /// <param name="file">The name for messages.</param>
    /// <param name="chunk">The lines.</param>
    /// <param name="needsLabels">False for rows that are only to be predicted.</param>
    public static SparseBlock Parse(string file, LineChunk chunk, bool needsLabels) =>
        new LibsvmParser(file, chunk).ReadRows(chunk, needsLabels);

    [MethodImpl(Jit.Optimize)]
    private SparseBlock ReadRows(LineChunk chunk, bool needsLabels)
    {
        var rowCount = 0;
        fixed (byte* start = chunk.Bytes.Span)
        {
            _end = start + chunk.Bytes.Length;
            for (var at = start; at < _end; at++, _line++)
            {
                at = SkipBlanks(SkipByteOrderMark(at));
                if (!EndsRow(*at))
                {
                    if (rowCount == _rowEnds.Length)
                    {
                        SetRowCapacity(Math.Min(chunk.Lines, (2 * rowCount) + 1));
                    }

                    _labels[rowCount] = ReadLabel(ref at, needsLabels);
                    at = ReadEntries(at);
                    _rowEnds[rowCount] = _entryCount;
                    _rowLines[rowCount] = _line;
                    rowCount++;
                }

                while (*at != '\n')
                {
                    at++;
                }
            }
        }

        SetRowCapacity(rowCount);
        return new(_indices, _wideIndices, _values, _rowEnds, _labels)
        {
            LargestIndex = _largestIndex,
            Lines = _rowLines,
        };
    }

    private void SetRowCapacity(int rows)
    {
        Array.Resize(ref _rowEnds, rows);
        Array.Resize(ref _labels, rows);
        Array.Resize(ref _rowLines, rows);
    }

    [MethodImpl(Jit.Optimize)]
    private Label ReadLabel(ref byte* at, bool isNeeded)
    {
        var start = at;
        var word = WordAt(start);
        if (word.Contains((byte)':'))
        {
            if (isNeeded)
            {
                throw Error(start, "the line must start with a label, which has no colon; add one.");
            }

            return Label.Missing;
        }

        at += word.Length;
        if (ReadNumber(start, _end, out var number) != at)
        {
            return ReadWordLabel(start);
        }

        if (Math.Abs(number) > Limits.Magnitude)
        {
            throw Error(start, "a label must be a word, or a number up to 1e50 in size; mend the line.");
        }

        return new(number);
    }

    private Label ReadWordLabel(byte* start)
    {
        var text = LineReader.Decode(WordAt(start));
        if (text.Contains(',', StringComparison.Ordinal))
        {
            throw Error(start, "a row can have only one label; train on one label at a time.");
        }

        if (text.TrimStart('+', '-').ToUpperInvariant() is "NAN" or "INF" or "INFINITY")
        {
            throw Error(start, "the label is not a finite number; mend or remove the line.");
        }

        _words.TryAdd(text, text);
        return Label.FromWord(_words[text]);
    }

    /// <summary>Reads the entries of one row, and returns where they end.</summary>
    [MethodImpl(Jit.Optimize)]
    private byte* ReadEntries(byte* at)
    {
        var indices = _indices;
        var values = _values;
        var lastShortEntry = _end - ShortEntry.Reach;
        var firstEntry = _entryCount;
        var entry = firstEntry;
        var lastIndex = -1L;
        var isSorted = true;
        var hasZero = false;
        for (at = SkipBlanks(at); !EndsRow(*at); at = SkipBlanks(at))
        {
            var start = at;
            long index = 0;
            double value = 0;
            at = start <= lastShortEntry ? ShortEntry.Read(start, out index, out value) : null;
            if (at == null)
            {
                if (*start == 'q' && WordAt(start).StartsWith("qid:"u8))
                {
                    at = start + WordAt(start).Length;
                    continue;
                }

                at = ReadAnyEntry(start, out index, out value);
            }

            isSorted &= index > lastIndex;
            hasZero |= value == 0;
            lastIndex = index;
            if (index > int.MaxValue || _wideIndices is not null)
            {
                _wideIndices ??= Array.ConvertAll(indices, narrow => (long)narrow);
                _wideIndices[entry] = index;
            }

            indices[entry] = (int)index;
            values[entry] = value;
            entry++;
        }

        _entryCount = entry;
        var largestInRow = isSorted && !hasZero ? lastIndex : SortAndDropZeros(firstEntry);
        _largestIndex = Math.Max(_largestIndex, largestInRow);
        return at;
    }

    /// <summary>Reads an entry of any length and notation, and returns where it ends.</summary>
    [MethodImpl(Jit.Inline)]
    private byte* ReadAnyEntry(byte* start, out long index, out double value)
    {
        var digits = 0UL;
        var colon = ReadDigits(start, ref digits);

        // As an unsigned number, this comparison also catches an index with no digits.
        var isSafe = *colon == ':' && (ulong)(colon - start - 1) < MaxSafeIndexDigits;
        index = isSafe ? (long)digits : ReadLongIndex(start, colon);

        var end = ReadNumber(colon + 1, _end, out value);
        if (end == null || !EndsWord(*end) || !(Math.Abs(value) <= Limits.Magnitude))
        {
            throw ValueError(start);
        }

        return end;
    }

    private long ReadLongIndex(byte* start, byte* digitsEnd)
    {
        if (*digitsEnd != ':' || digitsEnd == start)
        {
            throw Error(start, "an entry must be index:value, with a whole index from 0 up; mend the line.");
        }

        if (!long.TryParse(new ReadOnlySpan<byte>(start, (int)(digitsEnd - start)), out var index))
        {
            throw Error(start, "an index can be at most 9223372036854775807; hash it into that range.");
        }

        return index;
    }

    /// <summary>
    /// Rewrites the row that was read last, refuses an index that it repeats, and returns its largest index.
    /// </summary>
    private long SortAndDropZeros(int firstEntry)
    {
        var row = new (long Index, double Value)[_entryCount - firstEntry];
        for (var k = 0; k < row.Length; k++)
        {
            var entry = firstEntry + k;
            row[k] = (_wideIndices?[entry] ?? _indices[entry], _values[entry]);
        }

        Array.Sort(row, (left, right) => left.Index.CompareTo(right.Index));
        _entryCount = firstEntry;
        var lastIndex = -1L;
        foreach (var (index, value) in row)
        {
            if (index == lastIndex)
            {
                throw new InputException(
                    _file,
                    _line,
                    "an index appears twice in the row; keep one value for it.",
                    Invariant($"{index}:")
                );
            }

            lastIndex = index;
            if (value != 0)
            {
                _indices[_entryCount] = (int)index;
                _wideIndices?[_entryCount] = index;
                _values[_entryCount] = value;
                _entryCount++;
            }
        }

        return lastIndex;
    }

    private InputException ValueError(byte* entry)
    {
        var cause =
            WordAt(entry)[^1] == ':'
                ? "the entry has no value, as if the file were cut off; mend or remove the line."
                : "a value must be a finite number up to 1e50 in size, with a point as its decimal mark; "
                    + "mend or rescale it.";
        return Error(entry, cause);
    }

    private InputException Error(byte* start, string cause)
    {
        var word = WordAt(start);
        return new(_file, _line, cause, LineReader.Decode(word[..Math.Min(200, word.Length)]));
    }
}
