namespace Dvr.Certificates;

internal enum Finding
{
    GoOn,
    Converged,
    Stalled,
    BlownUp,

    /// <summary>Rounding keeps the gap above the tolerance.</summary>
    NoCloser,
}

/// <summary>What the root concludes from a check, and what it remembers for the next.</summary>
internal sealed record Verdict(Check Check, Finding Finding, Watch Watch) : IPackable<Verdict>
{
    public static Verdict Unpack(Unpacker from) => new(Check.Unpack(from), from.Choice<Finding>(), Watch.Unpack(from));

    public void Pack(Packer to) => to.Item(Check).Int((int)Finding).Item(Watch);
}
