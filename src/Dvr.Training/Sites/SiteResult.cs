using System.IO.Hashing;
using Dvr.Common;
using Dvr.Results;

namespace Dvr.Sites;

/// <summary>The outcome of a cluster's run, with the sites that it came from.</summary>
/// <param name="Outcome">The outcome.</param>
/// <param name="Roster">For each configured site, whether it took part.</param>
/// <param name="Digests">
/// Each site's data digest. A site that returns with other data must not accept this result.
/// </param>
internal sealed record SiteResult(RunOutcome Outcome, bool[] Roster, List<string> Digests) : IPackable<SiteResult>
{
    /// <summary>The hash is never 0, since 0 in a status means that there is no result.</summary>
    public static long Hash(ReadOnlySpan<byte> packed) => (long)XxHash3.HashToUInt64(packed) | 1;

    public static SiteResult Unpack(Unpacker from) =>
        new(RunOutcome.Unpack(from), [.. from.List(from.Flag)], from.List(from.Text));

    public void Pack(Packer to) => to.Item(Outcome).List(Roster, to.Flag).List(Digests, to.Text);
}
