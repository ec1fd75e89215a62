using Dvr.Common;
using Dvr.Files;

namespace Dvr.Sites;

/// <summary>The kind of reason why a run cannot go on. The wire format has these numbers.</summary>
internal enum SiteFaultKind
{
    /// <summary>A site has bad data or options.</summary>
    Input,
    Failure,

    /// <summary>A site was lost, and the cluster is set to stop.</summary>
    LostSite,

    /// <summary>A user or a time limit stopped a site while no attempt could pass that request on.</summary>
    Stopped,

    /// <summary>Another site has other settings or another protocol version.</summary>
    Mismatch,

    /// <summary>This site is cut off or was left behind.</summary>
    Isolated,

    /// <summary>Two sites that are both running cannot reach each other.</summary>
    Unconnected,
}

/// <summary>Why a run cannot go on. The text goes to other sites, so it holds none of any site's data.</summary>
internal sealed record SiteFault(SiteFaultKind Kind, string Text) : IPackable<SiteFault>
{
    /// <summary>
    /// Whether a site that hears of this fault fails too. Every site finds a mismatch for itself, and one site's
    /// isolation says nothing about the others.
    /// </summary>
    public bool SpreadsToOtherSites => Kind is not (SiteFaultKind.Mismatch or SiteFaultKind.Isolated);

    public static SiteFault Unpack(Unpacker from) => new(from.EnumValue<SiteFaultKind>(), from.Text());

    public void Pack(Packer to) => to.Int((int)Kind).Text(Text);
}
