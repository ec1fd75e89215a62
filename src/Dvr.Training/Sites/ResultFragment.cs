using Dvr.Common;
using Dvr.Links;

namespace Dvr.Sites;

/// <summary>Part of a stored result, or a request for that part.</summary>
/// <param name="Hash">The hash of the whole result.</param>
/// <param name="Offset">Where the part begins.</param>
/// <param name="Length">The bytes of the whole result, or 0 in a request.</param>
/// <param name="Bytes">The part.</param>
internal sealed record ResultFragment(long Hash, int Offset, int Length = 0, ReadOnlyMemory<byte> Bytes = default)
    : IWireMessage,
        IPackable<ResultFragment>
{
    public bool IsRequest => Length == 0;

    public static ResultFragment Unpack(Unpacker from) =>
        new(Hash: from.Long(), Offset: from.Int(), Length: from.Int(), Bytes: from.Bytes());

    public void Pack(Packer to) => to.Long(Hash).Int(Offset).Int(Length).Array(Bytes.Span);
}
