namespace Dvr.Common;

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
