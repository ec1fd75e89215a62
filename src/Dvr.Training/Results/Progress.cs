using Dvr.Costs;
using Dvr.Methods;
using Dvr.Packing;

namespace Dvr.Results;

/// <summary>The names of the sections of stored records, beside those that a solver names.</summary>
internal static class RecordSections
{
    public const string Schema = "schema";
    public const string Defaults = "defaults";
    public const string Start = "start";
    public const string Fits = "fits";
    public const string LambdaSearch = "lambda search";
    public const string Folds = "folds";
    public const string FirstTheta = "theta before lambda";
    public const string Theta = "theta";
    public const string Solver = "solver";
    public const string Result = "result";
    public const string FinishedAt = "finished-at";
    public const string Roster = "roster";
}

/// <summary>The λ of the final fit, once it is known.</summary>
/// <param name="Lambda">λ.</param>
/// <param name="Weights">Good weights to start from. There may be fewer of them than weight vectors.</param>
internal sealed record StartingPoint(double Lambda, List<double[]> Weights) : IPackable<StartingPoint>
{
    public static StartingPoint Unpack(Unpacker from) => new(from.Number(), from.Vectors());

    public void Pack(Packer to) => to.Number(Lambda).Vectors(Weights);
}

/// <summary>How far a run has got in its sequence of fits.</summary>
/// <param name="EndedCount">How many fits have ended, including those of trials and folds.</param>
/// <param name="Ended">The fits that have ended of the model that is under way.</param>
/// <param name="CurrentBest">The best weights so far of the fit that is under way.</param>
/// <param name="TrialCost">What the set-up, the trials and the folds have cost.</param>
internal sealed record FitProgress(
    int EndedCount,
    List<FitResult> Ended,
    CheckedWeights? CurrentBest,
    RunCost TrialCost
) : IPackable<FitProgress>
{
    public static FitProgress None { get; } = new(EndedCount: 0, Ended: [], CurrentBest: null, RunCost.Zero);

    public static FitProgress Unpack(Unpacker from) =>
        new(from.Int(), from.List<FitResult>(), from.Optional<CheckedWeights>(), RunCost.Unpack(from));

    public void Pack(Packer to) => to.Int(EndedCount).List(Ended).Optional(CurrentBest).Item(TrialCost);
}

/// <summary>How far the search for λ has got.</summary>
internal sealed record SearchProgress(List<LambdaTrial> Trials) : IPackable<SearchProgress>
{
    /// <summary>The weights of the last trial, from which the next starts.</summary>
    public List<double[]> LastWeights { get; init; } = [];

    public List<double[]> BestWeights { get; init; } = [];

    /// <summary>The weights of each fold in the best trial.</summary>
    public List<List<double[]>> BestFoldWeights { get; init; } = [];

    public static SearchProgress Unpack(Unpacker from) =>
        new(LambdaTrial.UnpackList(from))
        {
            LastWeights = from.Vectors(),
            BestWeights = from.Vectors(),
            BestFoldWeights = from.List(from.Vectors),
        };

    public void Pack(Packer to)
    {
        LambdaTrial.PackList(to, Trials);
        to.Vectors(LastWeights).Vectors(BestWeights).List(BestFoldWeights, to.Vectors);
    }
}

/// <summary>How far a cross-validation has got.</summary>
/// <param name="Weights">For each fold that has been fitted, at this λ or an earlier one, its latest weights.</param>
/// <param name="Ended">How many folds have been fitted at this λ.</param>
/// <param name="Unconverged">How many of those did not converge.</param>
internal sealed record FoldProgress(List<List<double[]>> Weights, int Ended = 0, int Unconverged = 0)
    : IPackable<FoldProgress>
{
    /// <summary>The next fold starts from its own weights at the last λ, or else from the fold before it.</summary>
    public List<double[]> NextStart =>
        Weights.ElementAtOrDefault(Ended) ?? (Unconverged == 0 ? Weights.LastOrDefault() : null) ?? [];

    public FoldProgress AfterFold(List<double[]> weights, bool hasConverged) =>
        new(
            [.. Weights.Take(Ended), weights, .. Weights.Skip(Ended + 1)],
            Ended + 1,
            Unconverged + (hasConverged ? 0 : 1)
        );

    public static FoldProgress Unpack(Unpacker from) => new(from.List(from.Vectors), from.Int(), from.Int());

    public void Pack(Packer to) => to.List(Weights, to.Vectors).Int(Ended).Int(Unconverged);
}
