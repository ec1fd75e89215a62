using Dvr.Packing;

namespace Dvr.Checkpoints.Migration;

/// <summary>
/// Copies the fields of an old record, in the encoding of <see cref="Packer"/>. A migration says what they are, and
/// writes the fields that the record lacks to <see cref="To"/> in between.
/// </summary>
internal sealed class FieldCopier(Unpacker from)
{
    public Unpacker From => from;

    public Packer To { get; private set; } = new();

    /// <summary>The bytes that <paramref name="copy"/> has copied and written.</summary>
    public ReadOnlyMemory<byte> Collect(Action copy)
    {
        var outer = To;
        To = new();
        copy();
        var collected = To.Written;
        To = outer;
        return collected;
    }

    public FieldCopier Ints(int count = 1) => Bytes(count * sizeof(int));

    public FieldCopier Longs(int count = 1) => Bytes(count * sizeof(long));

    public FieldCopier Numbers(int count = 1) => Bytes(count * sizeof(double));

    public FieldCopier Flags(int count = 1) => Bytes(count);

    public FieldCopier Text() => Array(sizeof(byte));

    public FieldCopier Vector() => Array(sizeof(double));

    public FieldCopier Vectors() => List(() => Vector());

    public FieldCopier Array(int bytesOfEach) => Bytes((long)Count() * bytesOfEach);

    public FieldCopier List(Action copyOne)
    {
        for (var left = Count(); left > 0; left--)
        {
            copyOne();
        }

        return this;
    }

    public FieldCopier Optional(Action copy)
    {
        var isPresent = from.Flag();
        To.Flag(isPresent);
        if (isPresent)
        {
            copy();
        }

        return this;
    }

    public void Rest() => Bytes(from.RemainingBytes);

    /// <summary>Copies a count, and returns it.</summary>
    private int Count()
    {
        var count = from.Int();
        To.Int(count);
        return count;
    }

    private FieldCopier Bytes(long count)
    {
        To.Raw(from.Take(count).Span);
        return this;
    }
}
