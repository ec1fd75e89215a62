using System.Buffers.Binary;
using System.IO.Compression;
using Dvr.Common;
using Dvr.Files;
using static Dvr.Formats.Statistics.SpssDictionary;

namespace Dvr.Formats.Statistics;

/// <summary>The rows of an SPSS file, plain or compressed.</summary>
internal sealed class SpssSource : TypedSource
{
    /// <summary>SPSS's own missing value.</summary>
    private const double SystemMissing = double.MinValue;

    private readonly BinaryInput _input;
    private readonly SpssDictionary _dictionary;

    /// <summary>Byte codes come in groups of eight, and each stands for a slot.</summary>
    private readonly byte[] _codes = new byte[SlotBytes];

    private int _nextCode = SlotBytes;

    /// <remarks>It must be called through <see cref="ByteSource.Guarded"/>.</remarks>
    public SpssSource(string name, Stream stream, ColumnUse use)
        : base(name)
    {
        _input = new(stream);
        _dictionary = new(_input);
        Layout = StoredVariable.Settle(name, _dictionary.Columns.ConvertAll(column => column.Variable), use);
    }

    public override IEnumerable<string> Notes =>
        _dictionary.Weight is { } weight
            ? [$"SPSS weights its rows by the column '{weight}', and dvr does so only with {OptionNames.Weight}."]
            : [];

    protected override IEnumerable<RowBlock> ReadBlocks()
    {
        var data = _dictionary.Compression switch
        {
            0 or 1 => _input.Stream,
            2 => new BufferedStream(new InflatedBlocks(Name, _input)),
            _ => throw new NotSupportedException("an unknown compression"),
        };
        var row = new byte[SlotBytes * _dictionary.Slots];
        var block = new RowBlock();
        var rows = 0L;
        while (row.Length > 0 && rows != _dictionary.Rows && ReadRow(data, row))
        {
            _dictionary.Columns.ForEach(column => AddCell(block, column, row));
            block.KeepRow(++rows);
            if (block.IsFull)
            {
                block.TrimExcess();
                yield return block;
                block = new();
            }
        }

        if (_dictionary.Rows >= 0 && (rows < _dictionary.Rows || ReadRow(data, row)))
        {
            throw new InvalidDataException("it has other than the rows that it declares");
        }

        yield return block;
    }

    /// <summary>Returns false after the last row.</summary>
    private bool ReadRow(Stream data, byte[] row)
    {
        for (var start = 0; start < row.Length; start += SlotBytes)
        {
            var slot = row.AsSpan(start, SlotBytes);
            if (!(_dictionary.Compression == 0 ? TryFill(data, slot) : TryDecode(data, slot)))
            {
                return start == 0 ? false : throw new InvalidDataException("it ends within a row");
            }
        }

        return true;
    }

    private static bool TryFill(Stream data, Span<byte> bytes) =>
        data.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) switch
        {
            0 => false,
            SlotBytes => true,
            _ => throw new InvalidDataException("it ends within a value"),
        };

    private bool TryDecode(Stream data, Span<byte> slot)
    {
        // The code 0 is padding.
        var code = 0;
        while (code == 0)
        {
            if (_nextCode == SlotBytes && !TryFill(data, _codes))
            {
                return false;
            }

            _nextCode %= SlotBytes;
            code = _codes[_nextCode++];
        }

        switch (code)
        {
            case 252:
                return false;
            case 253:
                data.ReadExactly(slot);
                break;
            case 254:
                slot.Fill((byte)' ');
                break;
            default:
                BinaryPrimitives.WriteDoubleLittleEndian(slot, code == 255 ? SystemMissing : code - _dictionary.Bias);
                slot[..(_input.IsBigEndian ? SlotBytes : 0)].Reverse();
                break;
        }

        return true;
    }

    private void AddCell(RowBlock block, SpssColumn column, byte[] row)
    {
        var (variable, width, firstSlot) = column;
        var bytes = row.AsSpan(SlotBytes * firstSlot);
        if (!variable.IsNeeded)
        {
            block.AddEmpty();
        }
        else if (width == 0)
        {
            var number = _input.Number(bytes);
            variable.AddNumber(block, number == SystemMissing ? double.NaN : number);
        }
        else
        {
            variable.AddText(
                block,
                _dictionary.Text(width <= SegmentBytes ? bytes[..width] : WithoutPadding(bytes, width))
            );
        }
    }

    /// <summary>Each segment of a long text is padded by one byte.</summary>
    private static byte[] WithoutPadding(ReadOnlySpan<byte> segments, int width)
    {
        var text = new byte[width];
        for (var start = 0; start < width; start += SegmentBytes)
        {
            segments
                .Slice(start + (start / SegmentBytes), Math.Min(SegmentBytes, width - start))
                .CopyTo(text.AsSpan(start));
        }

        return text;
    }

    /// <summary>The byte codes of a .zsav file, which lie in blocks of zlib. A list of those ends the file.</summary>
    private sealed class InflatedBlocks : ForwardStream
    {
        private readonly BinaryInput _input;
        private readonly Queue<(long Start, int Inflated, int Stored)> _blocks = [];
        private MemoryStream _block = new();

        public InflatedBlocks(string file, BinaryInput input)
            : base(Null)
        {
            const int BytesOfEntry = 24;
            _input = input;

            // The header has its own place, then that of the list. The list's count follows three other fields.
            input.Skip(8);
            input.Skip(input.Unsigned(8) - input.Stream.Position);
            input.Skip(8 + 8 + 4);
            for (var left = input.RequireRoomFor(input.Int(), BytesOfEntry); left > 0; left--)
            {
                input.Skip(8);
                _blocks.Enqueue((input.Unsigned(8), input.Int(), input.Int()));
            }

            ByteSource.RequireModerateExpansion(
                file,
                input.Stream.Length,
                _blocks.Sum(block => (long)(uint)block.Inflated)
            );
        }

        public override int Read(Span<byte> buffer)
        {
            while (_block.Position == _block.Length && _blocks.TryDequeue(out var next))
            {
                _input.Stream.Position = next.Start;
                using var inflating = new ZLibStream(
                    new MemoryStream(_input.Bytes(next.Stored)),
                    CompressionMode.Decompress
                );
                var bytes = new byte[next.Inflated];
                inflating.ReadExactly(bytes);

                // Reading to the end makes zlib test its checksum.
                _block = inflating.ReadByte() < 0 ? new(bytes) : throw new InvalidDataException("a block is too long");
            }

            return _block.Read(buffer);
        }
    }
}
