namespace Dvr.Sums;

/// <summary>From a child to its parent: the merged parts of its subtree.</summary>
internal sealed record SumPart(int From, long Sum, Parcel Parcel);

/// <summary>From a parent to its children: what the root decided.</summary>
internal sealed record SumVerdict(long Sum, Parcel Parcel);

/// <summary>A value by reference inside a process, or as bytes from another. Only the program that opens it knows its type.</summary>
internal readonly record struct Parcel(IPackable? Value, ReadOnlyMemory<byte> Packed = default)
{
    public ReadOnlyMemory<byte> ToBytes() => Value is null ? Packed : Packer.Bytes(Value);

    public T Open<T>() where T : class, IPackable<T> => Value is null ? Unpacker.Whole<T>(Packed) : (T)Value;
}
