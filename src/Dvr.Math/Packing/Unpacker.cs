using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Dvr.Packing;

/// <summary>Reads what <see cref="Packer"/> wrote. Every length is checked against the bytes that remain before anything is allocated.</summary>
internal sealed class Unpacker(ReadOnlyMemory<byte> bytes)
{
    private ReadOnlyMemory<byte> _rest = bytes;

    /// <exception cref="InvalidDataException">The bytes are not exactly one such value.</exception>
    public static T Whole<T>(ReadOnlyMemory<byte> bytes) where T : IPackable<T>
    {
        var from = new Unpacker(bytes);
        var value = T.Unpack(from);
        return from._rest.IsEmpty ? value : throw new InvalidDataException("there are bytes left over");
    }

    public int Int() => MemoryMarshal.Read<int>(Take(sizeof(int)).Span);

    public long Long() => MemoryMarshal.Read<long>(Take(sizeof(long)).Span);

    public double Number() => MemoryMarshal.Read<double>(Take(sizeof(double)).Span);

    public bool Flag() => Take(1).Span[0] != 0;

    public T Choice<T>() where T : struct, Enum
    {
        var value = Unsafe.BitCast<int, T>(Int());
        return Enum.IsDefined(value) ? value : throw new InvalidDataException("a code is unknown");
    }

    public string Text() => Encoding.UTF8.GetString(Bytes().Span);

    /// <summary>An array of bytes, without a copy.</summary>
    public ReadOnlyMemory<byte> Bytes() => Take(Int());

    public T[] Array<T>() where T : unmanaged => MemoryMarshal.Cast<byte, T>(Take((long)Int() * Unsafe.SizeOf<T>()).Span).ToArray();

    public double[] Vector(int length) => Array<double>() is var vector && vector.Length == length
        ? vector
        : throw new InvalidDataException("a vector has the wrong length");

    public T? Optional<T>() where T : class, IPackable<T> => Flag() ? T.Unpack(this) : null;

    public List<T> List<T>() where T : IPackable<T> => List(() => T.Unpack(this));

    public List<T> List<T>(Func<T> read)
    {
        var count = Int();
        Check(count);
        var values = new List<T>();
        while (values.Count < count)
        {
            values.Add(read());
        }

        return values;
    }

    private ReadOnlyMemory<byte> Take(long count)
    {
        Check(count);
        var taken = _rest[..(int)count];
        _rest = _rest[(int)count..];
        return taken;
    }

    private void Check(long count)
    {
        if (count < 0 || count > _rest.Length)
        {
            throw new InvalidDataException("a length runs past the end");
        }
    }
}
