using Dvr.Common;
using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Methods;

namespace Dvr.Analyses;

/// <summary>
/// How far a node's program has got in its sequence of fits. With the solver's state, this is a checkpoint.
/// </summary>
internal sealed class ProgramState(WarmStart start) : IPackable<ProgramState>
{
    /// <summary>The schema, λ once it is known, and the weights that the fits at the present λ start from.</summary>
    public WarmStart Start { get; set; } = start;

    /// <summary>The method and the kind of intercept. It is null until the rows have been counted.</summary>
    public ResolvedDefaults? Defaults { get; set; }

    /// <summary>How many fits have ended, including those that only tried a λ.</summary>
    public int EndedFitCount { get; set; }

    /// <summary>The fits that have ended at the present λ.</summary>
    public List<FitResult> Fits { get; set; } = [];

    /// <summary>The best weights so far of the fit that is under way.</summary>
    public CheckedWeights? CurrentBest { get; set; }

    public List<LambdaTrial> LambdaTrials { get; private init; } = [];

    /// <summary>The weights of the best λ that has been tried so far.</summary>
    public List<double[]> BestTrialWeights { get; set; } = [];

    public FoldState Folds { get; private init; } = new();

    public RunCost TrialCost { get; set; } = RunCost.Zero;

    /// <summary>Ends fits that were only a trial or a fold: counts their cost, and gives their weights.</summary>
    public List<double[]> TakeTrialFits()
    {
        var weights = Fits.ConvertAll(fit => fit.Best.Weights);
        TrialCost = Fits.Aggregate(TrialCost, (total, fit) => total + fit.Cost);
        Fits = [];
        return weights;
    }

    /// <summary>What the run would start from if it had to go on without some of its sites.</summary>
    public WarmStart ToWarmStart()
    {
        if (!Start.HasLambda)
        {
            return Start with { Weights = [] };
        }

        var candidates = Fits.Select(fit => fit.Best).Append(CurrentBest);
        var useful = candidates.TakeWhile(best => best is { Check.IsUsefulStart: true });
        return Start with { Weights = [.. useful.Select(best => best!.Weights)] };
    }

    public static ProgramState Unpack(Unpacker from) =>
        new(WarmStart.Unpack(from))
        {
            EndedFitCount = from.Int(),
            Fits = from.List<FitResult>(),
            CurrentBest = from.Optional<CheckedWeights>(),
            LambdaTrials = LambdaTrial.UnpackList(from),
            BestTrialWeights = from.List(from.Array<double>),
            TrialCost = RunCost.Unpack(from),
            Defaults = from.Optional<ResolvedDefaults>(),
            Folds = FoldState.Unpack(from),
        };

    public void Pack(Packer to)
    {
        to.Item(Start).Int(EndedFitCount).List(Fits).Optional(CurrentBest);
        LambdaTrial.PackList(to, LambdaTrials);
        to.List(BestTrialWeights, weights => to.Array(weights)).Item(TrialCost).Optional(Defaults).Item(Folds);
    }
}
