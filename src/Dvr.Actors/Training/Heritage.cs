namespace Dvr.Training;

/// <summary>What a run keeps when it goes on without some of its sites.</summary>
/// <param name="Schema">The features and classes.</param>
/// <param name="Lambda">λ, or 0 while it is still being chosen.</param>
/// <param name="Starts">Good weights to start from, for the first so many vectors.</param>
internal sealed record Heritage(Schema Schema, double Lambda, List<double[]> Starts) : IPackable<Heritage>
{
    /// <summary>The sites' checkpoints may differ or be missing, so all take the one that has got furthest.</summary>
    public static async Routine<Heritage?> Agree(IPort port, Heritage? mine) =>
        (await port.Sum(new Offer(mine), (one, other) => Rank(other) > Rank(one) ? other : one, best => best)).Heritage;

    public static Heritage Unpack(Unpacker from) => new(Schema.Unpack(from), from.Number(), from.List(from.Array<double>));

    public void Pack(Packer to) => to.Item(Schema).Number(Lambda).List(Starts, start => to.Array(start));

    private static int Rank(Offer offer) => offer.Heritage is not { } heritage ? -1 : heritage.Starts.Count + (heritage.Lambda > 0 ? Limits.Classes + 1 : 0);

    private sealed record Offer(Heritage? Heritage) : IPackable<Offer>
    {
        public static Offer Unpack(Unpacker from) => new(from.Optional<Heritage>());

        public void Pack(Packer to) => to.Optional(Heritage);
    }
}
