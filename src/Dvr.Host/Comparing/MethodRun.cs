using Dvr.Certificates;
using Dvr.Costs;
using Dvr.Methods;
using Dvr.Packing;

namespace Dvr.Comparing;

/// <summary>One method's run with one seed, in a comparison.</summary>
/// <param name="Seed">The seed.</param>
/// <param name="Status">Converged, out of budget, or diverged, as the tool's output spells it.</param>
/// <param name="Cost">What it took.</param>
/// <param name="Error">The relative error of its best point, (P − P*)/P.</param>
/// <param name="Trace">
/// Its checks, each with the true error P − P*. The checks of several classes follow one another.
/// </param>
/// <param name="PlanConstants">What it planned with.</param>
internal sealed record MethodRun(
    long Seed,
    string Status,
    RunCost Cost,
    double Error,
    List<(GapCheck Check, double Error)> Trace,
    List<PlanConstant> PlanConstants
) : IPackable<MethodRun>
{
    private const string Converged = "converged";
    private const string OutOfBudget = "out of budget";
    private const string Diverged = "diverged";

    public bool HasConverged => Status == Converged;

    public bool HasDiverged => Status == Diverged;

    /// <param name="seed">The run's seed.</param>
    /// <param name="result">The run's result.</param>
    /// <param name="reference">A run that has found the optimum.</param>
    public static MethodRun Of(long seed, TrainingResult result, TrainingResult reference)
    {
        var trace = new List<(GapCheck, double)>();
        var costOfEarlierFits = result.Outcome.TrialCost;
        foreach (var (fit, optimal) in result.Outcome.Fits.Zip(reference.Outcome.Fits))
        {
            foreach (var check in fit.Trace)
            {
                var error = check.Objective - optimal.Best.Check.Objective;
                trace.Add((check with { Cost = costOfEarlierFits + check.Cost }, error));
            }

            costOfEarlierFits += fit.Cost;
        }

        var status = result.Status switch
        {
            TrainingStatus.Converged => Converged,
            TrainingStatus.Failed => Diverged,
            _ => OutOfBudget,
        };
        var relativeError = (result.Objective - reference.Objective) / result.Objective;
        return new(seed, status, result.Outcome.Cost, relativeError, trace, result.Outcome.Fits[0].PlanConstants);
    }

    public static MethodRun Unpack(Unpacker from) =>
        new(
            from.Long(),
            from.Text(),
            RunCost.Unpack(from),
            from.Number(),
            from.List(() => (GapCheck.Unpack(from), from.Number())),
            from.List<PlanConstant>()
        );

    public void Pack(Packer to)
    {
        to.Long(Seed).Text(Status).Item(Cost).Number(Error);
        to.List(Trace, point => to.Item(point.Check).Number(point.Error)).List(PlanConstants);
    }
}
