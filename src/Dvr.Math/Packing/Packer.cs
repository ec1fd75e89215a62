using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;

namespace Dvr.Packing;

/// <summary>
/// Writes little-endian numbers, and arrays and text behind their lengths. <see cref="Unpacker"/> reads them.
/// </summary>
internal sealed class Packer(int capacity = 256)
{
    private readonly ArrayBufferWriter<byte> _bytes = new(capacity);

    public ReadOnlyMemory<byte> Written => _bytes.WrittenMemory;

    public static ReadOnlyMemory<byte> ToBytes(IPackable value) => new Packer().Item(value).Written;

    /// <summary>The bytes as an array, without a copy if the capacity was exact.</summary>
    public byte[] ToArray()
    {
        if (_bytes.FreeCapacity == 0 && MemoryMarshal.TryGetArray(Written, out var whole))
        {
            return whole.Array!;
        }

        return Written.ToArray();
    }

    public Packer Int(int value) => Raw([value]);

    public Packer Long(long value) => Raw([value]);

    public Packer Number(double value) => Raw([value]);

    public Packer OptionalNumber(double? value) => Number(value ?? double.NaN);

    public Packer Flag(bool value) => Raw([value ? (byte)1 : (byte)0]);

    public Packer Text(string value) => Array(Encoding.UTF8.GetBytes(value));

    public Packer OptionalText(string? value) => value is null ? Flag(false) : Flag(true).Text(value);

    public Packer Array<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Int(values.Length).Raw(values);

    public Packer OptionalVector(double[]? vector) => vector is null ? Flag(false) : Flag(true).Array(vector);

    public Packer Vectors(List<double[]> vectors) => List(vectors, vector => Array(vector));

    public Packer Item(IPackable value)
    {
        value.Pack(this);
        return this;
    }

    public Packer Optional(IPackable? value) => value is null ? Flag(false) : Flag(true).Item(value);

    public Packer List<T>(IReadOnlyCollection<T> values)
        where T : IPackable => List(values, value => Item(value));

    public Packer List<T>(IReadOnlyCollection<T> values, Func<T, Packer> write)
    {
        Int(values.Count);
        foreach (var value in values)
        {
            write(value);
        }

        return this;
    }

    /// <summary>Writes values without their number.</summary>
    public Packer Raw<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        var bytes = MemoryMarshal.AsBytes(values);
        if (!bytes.IsEmpty)
        {
            bytes.CopyTo(_bytes.GetSpan(bytes.Length));
            _bytes.Advance(bytes.Length);
        }

        return this;
    }
}
