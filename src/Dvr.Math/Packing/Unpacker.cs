using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Dvr.Packing;

/// <summary>
/// Reads what <see cref="Packer"/> wrote. Every length is checked against the bytes that remain before anything is
/// allocated.
/// </summary>
internal sealed class Unpacker(ReadOnlyMemory<byte> bytes)
{
    private ReadOnlyMemory<byte> _rest = bytes;

    public int RemainingBytes => _rest.Length;

    /// <exception cref="InvalidDataException">The bytes are not exactly one such value.</exception>
    public static T ReadAll<T>(ReadOnlyMemory<byte> bytes)
        where T : IPackable<T>
    {
        var from = new Unpacker(bytes);
        var value = T.Unpack(from);
        if (from.RemainingBytes > 0)
        {
            throw new InvalidDataException("there are bytes left over");
        }

        return value;
    }

    public ReadOnlyMemory<byte> Take(long count)
    {
        RequireRemaining(count);
        var taken = _rest[..(int)count];
        _rest = _rest[(int)count..];
        return taken;
    }

    public int Int() => MemoryMarshal.Read<int>(Take(sizeof(int)).Span);

    public long Long() => MemoryMarshal.Read<long>(Take(sizeof(long)).Span);

    public double Number() => MemoryMarshal.Read<double>(Take(sizeof(double)).Span);

    /// <summary>A number that is null unless it is finite.</summary>
    public double? OptionalNumber() => Number() is var number && double.IsFinite(number) ? number : null;

    public bool Flag() => Take(1).Span[0] != 0;

    public T EnumValue<T>()
        where T : struct, Enum
    {
        var value = Unsafe.BitCast<int, T>(Int());
        if (!Enum.IsDefined(value))
        {
            throw new InvalidDataException("a code is unknown");
        }

        return value;
    }

    public string Text() => Encoding.UTF8.GetString(Bytes().Span);

    /// <summary>An array of bytes, without a copy.</summary>
    public ReadOnlyMemory<byte> Bytes() => Take(Int());

    public T[] Array<T>()
        where T : unmanaged
    {
        var byteCount = (long)Int() * Unsafe.SizeOf<T>();
        return MemoryMarshal.Cast<byte, T>(Take(byteCount).Span).ToArray();
    }

    /// <summary>An array of numbers that must have the given length.</summary>
    public double[] Vector(int length)
    {
        var vector = Array<double>();
        if (vector.Length != length)
        {
            throw new InvalidDataException("a vector has the wrong length");
        }

        return vector;
    }

    public string? OptionalText() => Flag() ? Text() : null;

    public double[]? OptionalVector() => Flag() ? Array<double>() : null;

    public List<double[]> Vectors() => List(Array<double>);

    public T Item<T>()
        where T : IPackable<T> => T.Unpack(this);

    public T? Optional<T>()
        where T : class, IPackable<T> => Flag() ? T.Unpack(this) : null;

    public List<T> List<T>()
        where T : IPackable<T> => List(() => T.Unpack(this));

    public List<T> List<T>(Func<T> read)
    {
        var count = Int();
        RequireRemaining(count);
        var values = new List<T>();
        while (values.Count < count)
        {
            values.Add(read());
        }

        return values;
    }

    private void RequireRemaining(long count)
    {
        if (count < 0 || count > _rest.Length)
        {
            throw new InvalidDataException("a length runs past the end");
        }
    }
}
