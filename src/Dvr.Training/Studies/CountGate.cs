using Dvr.Collectives;

namespace Dvr.Studies;

/// <summary>
/// Adds counts over all sites, and gives out only those that may be shown. Under masks the root hides what is few in
/// the totals. Where a site's own part can be seen, each site hides what is few in that, and the total is hidden too.
/// </summary>
/// <param name="Nodes">Sums over all sites.</param>
/// <param name="MinCount">The fewest rows that a figure may rest on.</param>
/// <param name="IsPooled">Whether the rows of all sites count together.</param>
internal sealed record CountGate(ICommunicator Nodes, int MinCount, bool IsPooled)
{
    public Suppression Suppression => new(MinCount);

    /// <summary>The totals, with NaN for each that is hidden.</summary>
    /// <param name="subject">What is counted.</param>
    /// <param name="own">This site's counts.</param>
    /// <param name="hide">Says which of such counts must be hidden.</param>
    public async Routine<double[]> Publish(Subject subject, double[] own, Func<double[], bool[]> hide)
    {
        var hiddenHere = IsPooled ? [] : hide(own);
        double[] part = IsPooled
            ? [.. own]
            :
            [
                .. own.Select((count, k) => hiddenHere[k] ? 0 : count),
                .. hiddenHere.Select(isHidden => isHidden ? 1.0 : 0),
            ];
        return (await Nodes.AllReduce(subject, new Totals(part), Decide)).Sums;

        Totals Decide(Totals totals)
        {
            var counts = totals.Sums[..own.Length];
            var hidden = IsPooled ? hide(counts) : Array.ConvertAll(totals.Sums[own.Length..], sites => sites > 0);
            return new([.. counts.Select((count, k) => hidden[k] ? double.NaN : count)]);
        }
    }
}
