using System.Runtime.CompilerServices;
using csFastFloat;

namespace Dvr.Libsvm;

/// <summary>
/// Parses one chunk of a LIBSVM file from its bytes into arrays of their final size. The chunk ends with a line feed, which stops every
/// scan, so the loops need no other check of the end.
/// </summary>
internal sealed unsafe class LibsvmParser
{
    private readonly string _file;
    private readonly int[] _keys;
    private readonly double[] _values;
    private readonly Dictionary<string, string> _words = [];
    private long[]? _wideKeys;
    private Stray? _firstWord;
    private long _largestKey;
    private long _line;
    private int _entries;
    private byte* _end;

    private LibsvmParser(string file, Chunk chunk)
    {
        var colons = chunk.Bytes.Span.Count((byte)':');
        (_file, _line, _keys, _values) =
            (file, chunk.FirstLine, GC.AllocateUninitializedArray<int>(colons, pinned: true), GC.AllocateUninitializedArray<double>(colons, pinned: true));
    }

    private static ReadOnlySpan<double> PowersOfTen => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <param name="file">The name for messages.</param>
    /// <param name="chunk">The lines.</param>
    /// <param name="needsLabels">False for rows that are only to be predicted.</param>
    public static SparseBlock Parse(string file, Chunk chunk, bool needsLabels) => new LibsvmParser(file, chunk).Parse(chunk, needsLabels);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsBlank(byte character) => character is (byte)' ' or (byte)'\t' or (byte)'\r';

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool EndsWord(byte character) => IsBlank(character) || character is (byte)'\n' or (byte)'#';

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* SkipBlanks(byte* at)
    {
        while (IsBlank(*at))
        {
            at++;
        }

        return at;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static byte* ReadDigits(byte* at, ref ulong number)
    {
        for (uint digit; (digit = (uint)(*at - '0')) < 10; at++)
        {
            number = (number * 10) + digit;
        }

        return at;
    }

    private static ReadOnlySpan<byte> Word(byte* start)
    {
        var at = start;
        while (!EndsWord(*at))
        {
            at++;
        }

        return new(start, (int)(at - start));
    }

    [MethodImpl(Dense.Hot)]
    private SparseBlock Parse(Chunk chunk, bool needsLabels)
    {
        var (ends, labels, rows) = (new int[chunk.Lines], new Label[chunk.Lines], 0);
        fixed (byte* start = chunk.Bytes.Span)
        {
            _end = start + chunk.Bytes.Length;
            for (var at = start; at < _end; at++, _line++)
            {
                // Joining files with cat leaves their byte-order marks at the start of a line.
                at = SkipBlanks(at[0] == 0xEF && at[1] == 0xBB && at[2] == 0xBF ? at + 3 : at);
                if (*at is not ((byte)'\n' or (byte)'#'))
                {
                    labels[rows] = ReadLabel(ref at, needsLabels);
                    at = ReadEntries(at);
                    ends[rows++] = _entries;
                }

                while (*at != '\n')
                {
                    at++;
                }
            }
        }

        Array.Resize(ref ends, rows);
        Array.Resize(ref labels, rows);
        return new(_keys, _wideKeys, _values, ends, labels) { LargestKey = _largestKey, FirstWord = _firstWord };
    }

    [MethodImpl(Dense.Hot)]
    private Label ReadLabel(ref byte* at, bool needed)
    {
        var start = at;
        var word = Word(start);
        if (word.Contains((byte)':'))
        {
            return needed ? throw Refuse(start, "the line must start with a label, which has no colon; add one.") : Label.Missing;
        }

        at += word.Length;
        if (ReadNumber(start, out var number) == at)
        {
            return Math.Abs(number) <= Limits.Magnitude
                ? new(number)
                : throw Refuse(start, "a label must be a word, or a number up to 1e50 in size; mend the line.");
        }

        var text = LineReader.Decode(word);
        if (word.Contains((byte)',') || text.TrimStart('+', '-').ToUpperInvariant() is "NAN" or "INF" or "INFINITY")
        {
            throw Refuse(start, word.Contains((byte)',')
                ? "a row can have only one label; train on one label at a time."
                : "the label is not a finite number; mend or remove the line.");
        }

        _firstWord ??= new(_line, text);
        return new(double.NaN, _words.TryAdd(text, text) ? text : _words[text]);
    }

    [MethodImpl(Dense.Hot)]
    private byte* ReadEntries(byte* at)
    {
        var (first, entries, previous, sorted, zeros) = (_entries, _entries, -1L, true, false);
        var (keys, values) = (_keys, _values);
        while (*(at = SkipBlanks(at)) is not ((byte)'\n' or (byte)'#'))
        {
            var start = at;
            var digits = 0UL;
            at = ReadDigits(at, ref digits);
            var key = (long)digits;
            if (*at != ':' || (ulong)(at - start - 1) >= 18)
            {
                if (Word(start).StartsWith("qid:"u8))
                {
                    at = start + Word(start).Length;
                    continue;
                }

                key = ReadLongIndex(start, at);
            }

            at = ReadNumber(at + 1, out var value);
            if (at == null || !EndsWord(*at) || !(Math.Abs(value) <= Limits.Magnitude))
            {
                throw RefuseValue(start);
            }

            (sorted, previous, zeros) = (sorted & (key > previous), key, zeros | (value == 0));
            if (key > int.MaxValue || _wideKeys is not null)
            {
                (_wideKeys ??= Array.ConvertAll(keys, narrow => (long)narrow))[entries] = key;
            }

            (keys[entries], values[entries]) = ((int)key, value);
            entries++;
        }

        _entries = entries;
        _largestKey = Math.Max(_largestKey, sorted && !zeros ? previous : Tidy(first));
        return at;
    }

    /// <summary>
    /// Where the number ends, or null if there is none. Words such as nan and inf are not numbers here. Up to 15 plain digits and a power of
    /// ten are both exact as doubles, so their quotient is rounded correctly; csFastFloat reads the rest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte* ReadNumber(byte* start, out double value)
    {
        var first = *start is (byte)'+' or (byte)'-' ? start + 1 : start;
        var digits = 0UL;
        var point = ReadDigits(first, ref digits);
        var end = *point == '.' ? ReadDigits(point + 1, ref digits) : point;
        var (whole, decimals) = ((int)(point - first), end == point ? 0 : (int)(end - point - 1));
        value = 0;
        if (whole + decimals is > 0 and <= 15 && (*end | 0x20) != 'e')
        {
            value = (*start == '-' ? -(long)digits : (long)digits) / PowersOfTen[decimals];
            return end;
        }

        return whole + decimals > 0 ? ReadHardNumber(start, out value) : null;
    }

    [MethodImpl(MethodImplOptions.NoInlining | Dense.Hot)]
    private byte* ReadHardNumber(byte* start, out double value) =>
        FastDoubleParser.TryParseDouble(start, _end, out var length, out value) ? start + length : null;

    private long ReadLongIndex(byte* start, byte* colon) =>
        *colon != ':' || colon == start ? throw Refuse(start, "an entry must be index:value, with a whole index from 0 up; mend the line.")
        : long.TryParse(new ReadOnlySpan<byte>(start, (int)(colon - start)), out var key) ? key
        : throw Refuse(start, "an index can be at most 9223372036854775807; hash it into that range.");

    /// <summary>Sorts the last row, refuses a repeated index and drops zeros. Returns its largest index.</summary>
    private long Tidy(int first)
    {
        var row = Enumerable.Range(first, _entries - first).Select(entry => (Key: _wideKeys?[entry] ?? _keys[entry], Value: _values[entry])).ToArray();
        Array.Sort(row, (left, right) => left.Key.CompareTo(right.Key));
        _entries = first;
        for (var k = 0; k < row.Length; k++)
        {
            if (k > 0 && row[k].Key == row[k - 1].Key)
            {
                throw new InputException(_file, _line, "an index appears twice in the row; keep one value for it.", Invariant($"{row[k].Key}:"));
            }

            (_keys[_entries], _values[_entries]) = ((int)row[k].Key, row[k].Value);
            _wideKeys?[_entries] = row[k].Key;
            _entries += row[k].Value == 0 ? 0 : 1;
        }

        return row[^1].Key;
    }

    private InputException RefuseValue(byte* entry) => Refuse(entry, Word(entry)[^1] == ':'
        ? "the entry has no value, as if the file were cut off; mend or remove the line."
        : "a value must be a finite number up to 1e50 in size, with a point as its decimal mark; mend or rescale it.");

    private InputException Refuse(byte* word, string cause) => new(_file, _line, cause, LineReader.Decode(Word(word)[..Math.Min(200, Word(word).Length)]));
}
