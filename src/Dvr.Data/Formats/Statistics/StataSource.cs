using Dvr.Files;

namespace Dvr.Formats.Statistics;

/// <summary>The rows of a Stata file.</summary>
internal sealed class StataSource : TypedSource
{
    private readonly BinaryInput _input;
    private readonly StataDictionary _dictionary;

    /// <remarks>It must be called through <see cref="ByteSource.Guarded"/>.</remarks>
    public StataSource(string name, Stream stream, ColumnUse use)
        : base(name)
    {
        _input = new(stream);
        _dictionary = new(name, _input);
        Layout = StoredVariable.Settle(name, _dictionary.Variables, use);
    }

    protected override IEnumerable<RowBlock> ReadBlocks()
    {
        _input.Stream.Position = _dictionary.FirstRowAt;
        var row = new byte[_dictionary.RowBytes];
        for (var line = 1L; line <= _dictionary.Rows; )
        {
            var block = new RowBlock();
            for (; line <= _dictionary.Rows && !block.IsFull; line++)
            {
                _input.Stream.ReadExactly(row);
                AddCells(block, row);
                block.KeepRow(line);
            }

            block.TrimExcess();
            yield return block;
        }
    }

    private void AddCells(RowBlock block, ReadOnlySpan<byte> row)
    {
        for (var column = 0; column < _dictionary.Types.Length; column++)
        {
            var (kind, length) = _dictionary.Types[column];
            var variable = _dictionary.Variables[column];
            var bytes = row[..length];
            row = row[length..];
            if (!variable.IsNeeded)
            {
                block.AddEmpty();
            }
            else if (kind is StataKind.Text or StataKind.LongText)
            {
                block.AddCell(kind == StataKind.Text ? StataDictionary.Text(bytes) : LongText(bytes));
            }
            else
            {
                variable.AddNumber(block, Number(kind, bytes));
            }
        }
    }

    /// <summary>The top of each type's range holds the missing values, from . to .z.</summary>
    private double Number(StataKind kind, ReadOnlySpan<byte> bytes)
    {
        var bits = _input.Unsigned(bytes);
        return kind switch
        {
            StataKind.Byte when (sbyte)bits <= 100 => (sbyte)bits,
            StataKind.Int when (short)bits <= 32_740 => (short)bits,
            StataKind.Long when (int)bits <= 2_147_483_620 => (int)bits,
            StataKind.Float when (int)bits < 0x7F00_0000 => TypedCells.Widen(BitConverter.Int32BitsToSingle((int)bits)),
            StataKind.Double when bits < 0x7FE0_0000_0000_0000 => BitConverter.Int64BitsToDouble(bits),
            _ => double.NaN,
        };
    }

    private string LongText(ReadOnlySpan<byte> reference)
    {
        var bytesOfVariable = _dictionary.Release switch
        {
            117 => 4,
            118 => 2,
            _ => 3,
        };
        var key = (_input.Unsigned(reference[..bytesOfVariable]), _input.Unsigned(reference[bytesOfVariable..]));
        return _dictionary.LongTexts.GetValueOrDefault(key)
            ?? throw new InvalidDataException("a long text is not there");
    }
}
