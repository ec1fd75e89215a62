namespace Dvr.Methods;

/// <summary>What <c>auto</c> has decided for all nodes.</summary>
/// <param name="Mixing">How nodes average.</param>
/// <param name="Share">σ.</param>
/// <param name="Level">b.</param>
/// <param name="Stretch">s_k, so that σ + β_k = b·s_k.</param>
/// <param name="Rounds">The rounds a pass to start with.</param>
/// <param name="MostRounds">The theorem's rounds a pass, up to which the guard may go.</param>
internal sealed record AutoPlan(Mixing Mixing, double Share, double Level, double[] Stretch, int Rounds, int MostRounds) : IPackable<AutoPlan>
{
    /// <summary>Part of the plan, so that the nodes of one process share its vectors.</summary>
    public Metric Metric { get; } = Metric.Of(Share, Share, Array.ConvertAll(Stretch, stretch => (Level * stretch) - Share));

    /// <summary>The plan after a blow-up: a stiffer inner problem, which needs less communication to stay stable.</summary>
    public AutoPlan Stiffer() => new(Mixing, Share, 4 * Level, Stretch, Rounds, Math.Max(MostRounds, 4 * Mixing.Fewest));

    public static AutoPlan Unpack(Unpacker from) => new(Mixing.Unpack(from), from.Number(), from.Number(), from.Array<double>(), from.Int(), from.Int());

    public void Pack(Packer to) => to.Item(Mixing).Number(Share).Number(Level).Array(Stretch).Int(Rounds).Int(MostRounds);
}
