namespace Dvr.Packing;

/// <summary>
/// A value with a binary form. That form is part of the wire and checkpoint formats: docs/formats.md says how
/// to change it.
/// </summary>
internal interface IPackable
{
    void Pack(Packer to);
}

/// <summary>A value that can also be read back from its binary form.</summary>
internal interface IPackable<TSelf> : IPackable
    where TSelf : IPackable<TSelf>
{
    static abstract TSelf Unpack(Unpacker from);
}

/// <summary>
/// A value that is held by reference inside a process, and as bytes from a file or another process. Only the program
/// that opens it knows its type.
/// </summary>
internal sealed record Payload(IPackable? Value, ReadOnlyMemory<byte> Packed = default)
{
    public ReadOnlyMemory<byte> ToBytes() => Value is null ? Packed : Packer.ToBytes(Value);

    public T Open<T>()
        where T : class, IPackable<T> => Value is null ? Unpacker.ReadAll<T>(Packed) : (T)Value;
}
