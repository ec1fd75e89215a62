using Dvr.Collectives;
using Dvr.Common;
using Dvr.Defaults;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Federations;

/// <summary>All that a run keeps when it goes on without some of its sites.</summary>
/// <param name="Schema">The features and classes.</param>
/// <param name="Lambda">λ, or NaN while it is not yet known.</param>
/// <param name="Weights">Good weights to start from. There may be fewer of them than weight vectors.</param>
internal sealed record WarmStart(Schema Schema, double Lambda, List<double[]> Weights) : IPackable<WarmStart>
{
    public static Subject Merge { get; } = new("warm starts") { Content = "the pooled weights so far" };

    /// <summary>The defaults, if they are to be kept.</summary>
    public ResolvedDefaults? Defaults { get; init; }

    public bool HasLambda => !double.IsNaN(Lambda);

    /// <summary>
    /// The sites' checkpoints may differ or be missing, so all sites take the one that has got furthest.
    /// </summary>
    public static async Routine<WarmStart?> Agree(ICommunicator communicator, WarmStart? own)
    {
        var furthest = await communicator.AllMerge(Merge, new Offer(own), Offer.Further, offer => offer);
        return furthest.Start;
    }

    public static WarmStart Of(Sections checkpoint)
    {
        var start = checkpoint.Find<StartingPoint>(RecordSections.Start);
        var fits = checkpoint.Read<FitProgress>(RecordSections.Fits);
        var defaults = checkpoint.Read<ResolvedDefaults>(RecordSections.Defaults);
        var candidates = fits.Ended.Select(fit => fit.Best).Append(fits.CurrentBest);
        var useful = candidates.TakeWhile(best => start is not null && best is { Check.IsUsefulStart: true });
        return new(
            checkpoint.Read<Schema>(RecordSections.Schema),
            start?.Lambda ?? double.NaN,
            [.. useful.Select(best => best!.Weights)]
        )
        {
            Defaults = defaults.DvrRules == DvrRules.FixedPlan ? defaults : null,
        };
    }

    /// <summary>The progress of a run that starts from here.</summary>
    public Sections ToProgress()
    {
        var progress = new Sections().Set(RecordSections.Schema, Schema);
        if (HasLambda)
        {
            progress.Set(RecordSections.Start, new StartingPoint(Lambda, Weights));
        }

        return Defaults is null ? progress : progress.Set(RecordSections.Defaults, Defaults);
    }

    public static WarmStart Unpack(Unpacker from) =>
        new(Schema.Unpack(from), from.Number(), from.Vectors()) { Defaults = from.Optional<ResolvedDefaults>() };

    public void Pack(Packer to) => to.Item(Schema).Number(Lambda).Vectors(Weights).Optional(Defaults);

    /// <summary>What one site has to offer, which may be nothing.</summary>
    private sealed record Offer(WarmStart? Start) : IPackable<Offer>
    {
        /// <summary>Knowing λ counts for more than any number of weight vectors.</summary>
        private int Progress =>
            Start switch
            {
                null => -1,
                { HasLambda: true } => Limits.Classes + 1 + Start.Weights.Count,
                _ => Start.Weights.Count,
            };

        public static Offer Further(Offer one, Offer other) => other.Progress > one.Progress ? other : one;

        public static Offer Unpack(Unpacker from) => new(from.Optional<WarmStart>());

        public void Pack(Packer to) => to.Optional(Start);
    }
}
