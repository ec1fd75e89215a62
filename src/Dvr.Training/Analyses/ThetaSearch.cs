using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Packing;

namespace Dvr.Analyses;

/// <summary>
/// Fits the weights and the likeliest θ of a negative binomial model in turns, as R's <c>glm.nb</c> does. It starts
/// from Poisson's model.
/// </summary>
/// <param name="options">The run's options.</param>
/// <param name="section">The name under which it keeps its progress.</param>
internal sealed class ThetaSearch(TrainingOptions options, string section) : IAnalysis<ThetaProgress>
{
    public const int MaxTurns = 50;

    /// <summary>
    /// Newton's method ends far inside its tolerance. The others' weights are only as exact as its root.
    /// </summary>
    private double SettledChange => options.Lambda == 0 ? 1e-7 : Math.Max(1e-7, Math.Sqrt(options.Tolerance));

    public async Routine<ThetaProgress> Run(Federation federation, PreparedData data)
    {
        var progress = federation.Progress.Find<ThetaProgress>(section)
            ?? new(ThetaEstimate.Poisson, Weights: [], Turns: 0, HasSettled: false);
        while (!progress.HasSettled && progress.Turns < MaxTurns && !federation.Progress.WasStopped)
        {
            var theta = progress.Estimate.Theta;
            var trial = new ModelFit(options with { Separation = Separation.Limit }, progress.Weights)
            {
                IsTrial = true,
            };
            var fit = (await trial.Run(federation, data.WithTheta(theta)))[0];
            if (fit.StopReason == StopReason.Diverged)
            {
                break;
            }

            var next = await new ThetaFit(federation.Gate, data.Rows.Labelled!, fit.Best.Weights).Run(theta);
            var hasSettled = next.Theta == theta || Math.Abs(Math.Log(next.Theta / theta)) < SettledChange;
            progress = federation.Progress.Keep(
                section,
                new ThetaProgress(next, fit.Limit is null ? [fit.Best.Weights] : [], progress.Turns + 1, hasSettled)
            );
        }

        return progress;
    }
}

/// <summary>How far the search for θ has got.</summary>
/// <param name="Estimate">The latest θ.</param>
/// <param name="Weights">Good weights to start from, if there are any.</param>
/// <param name="Turns">How many fits it has taken.</param>
/// <param name="HasSettled">Whether θ has stopped changing.</param>
internal sealed record ThetaProgress(ThetaEstimate Estimate, List<double[]> Weights, int Turns, bool HasSettled)
    : IPackable<ThetaProgress>
{
    public IEnumerable<string> Warnings =>
        (HasSettled, Estimate.Theta) switch
        {
            (false, _) => [Invariant($"θ has not settled in {Turns} turns, so it is not the likeliest one.")],
            (_, double.PositiveInfinity) =>
            [
                "the counts vary no more than Poisson's, so θ is infinite, and this is Poisson's model.",
            ],
            _ => [],
        };

    public static ThetaProgress Unpack(Unpacker from) =>
        new(ThetaEstimate.Unpack(from), from.Vectors(), from.Int(), from.Flag());

    public void Pack(Packer to) => to.Item(Estimate).Vectors(Weights).Int(Turns).Flag(HasSettled);
}
