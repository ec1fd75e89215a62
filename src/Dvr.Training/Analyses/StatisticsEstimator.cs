using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Models;
using Dvr.Problems;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>
/// Works out the standard errors, deviance and AIC of a fit without a penalty, with one sum for each fit.
/// </summary>
internal sealed class StatisticsEstimator(List<FitResult> fits) : IAnalysis<FitStatistics?>
{
    /// <summary>It holds no more about the rows than the sums of Newton's method, which such a fit has sent.</summary>
    private static readonly Subject Information = new("information matrix") { Content = NewtonSolver.PassSum.Content };

    public static FollowUp FollowUp { get; } =
        new FollowUp<FitStatistics>(RunOutcome.StatisticsKey, Information, model =>
            model.Outcome is { Problem.Lambda: 0, StopReason: StopReason.Converged or StopReason.RoundingLimit }
                ? new StatisticsEstimator(model.Outcome.Fits)
                : null
        )
        {
            IsWanted = run =>
                run.Options.Lambda == 0
                && (run.Options.Loss.Family.IsLikelihood || run.Options.Errors == StandardErrors.Robust),
        };

    public async Routine<FitStatistics?> Run(Federation federation, PreparedData data)
    {
        var options = federation.Options;
        var family = options.Loss.Family;
        var ofEach = new List<FitStatistics>();
        foreach (var (vector, fit) in fits.Index())
        {
            var local = (ModelProblem)data.Rows.ProblemFor(vector);
            var own = InformationSums.Of(local, fit.Best.Weights, family, options.Errors == StandardErrors.Robust);
            ofEach.Add(await federation.Gate.AllReduce(Information, new Totals(own.Numbers), Decide));

            FitStatistics Decide(Totals totals) =>
                Estimate(local, fit, new(local.Dimension, totals.Sums), data, options);
        }

        if (fits is [var only] && family.IsLikelihood)
        {
            return ofEach[0] with { NullDeviance = await NullDeviance(only, federation, data) };
        }

        return ofEach[0] with
        {
            Deviance = null,
            Aic = null,
            ErrorsBySlot = [.. ofEach.SelectMany(own => own.ErrorsBySlot)],
        };
    }

    /// <summary>Collinear terms are not estimated, and neither is the first class of a multinomial model.</summary>
    private static int[] EstimatedSlots(LocalProblem local, FitResult fit)
    {
        var first = local.VectorCount > 1 ? local.VectorLength : 0;
        var collinear = fit.Collinear.ToHashSet();
        return
        [
            .. Enumerable
                .Range(first, local.Dimension - first)
                .Where(slot => !collinear.Contains(slot % local.VectorLength)),
        ];
    }

    private static double? IfFinite(double? number) => number is { } known && double.IsFinite(known) ? known : null;

    private static FitStatistics Estimate(
        LocalProblem local,
        FitResult fit,
        InformationSums sums,
        PreparedData data,
        TrainingOptions options
    )
    {
        var family = options.Loss.Family;
        var units = new UserUnits(data.Schema, options.Intercept);
        var estimated = EstimatedSlots(local, fit);
        var residuals = sums.Residuals;
        var freedom = Math.Max(0, (long)residuals.Rows - estimated.Length);
        var hasDispersion = family.HasDispersion;
        var dispersion = hasDispersion ? residuals.Pearson / freedom : 1;
        var covariance = new Covariance(sums, estimated, options.Errors == StandardErrors.Robust ? null : dispersion);

        var deviance = 2 * data.Problem.Rows * fit.Best.Check.Objective;
        var parameters = estimated.Length + (hasDispersion ? 1 : 0);
        var errors = Enumerable
            .Range(0, local.Dimension)
            .Select(slot => covariance.StandardError(Combination(local, units, slot)));
        return new()
        {
            Errors = options.Errors,
            Deviance = deviance,
            Aic = IfFinite((2 * parameters) - (2 * family.LogLikelihood(deviance, residuals))),
            Dispersion = hasDispersion ? IfFinite(dispersion) : null,
            ResidualDegreesOfFreedom = freedom,
            ErrorsBySlot = [.. errors.Chunk(local.VectorLength)],
        };
    }

    /// <summary>The coefficient of a slot, as a combination of all the fit's weights.</summary>
    private static double[] Combination(LocalProblem local, UserUnits units, int slot)
    {
        var combination = new double[local.Dimension];
        var inVector = slot % local.VectorLength;
        foreach (var part in units.Combination(inVector))
        {
            combination[slot - inVector + part.Slot] = part.Factor;
        }

        return combination;
    }

    /// <summary>Newton's method starts from the null model, if the loss has an exact formula for that.</summary>
    private static async Routine<double> NullDeviance(FitResult fit, Federation federation, PreparedData data)
    {
        var options = federation.Options;
        var loss = (ISecondOrderLoss)options.Loss.Family.Formulas;
        if (options.Intercept && !loss.IsInterceptExact(data.Census.HasOffsets))
        {
            return 2 * await InterceptOnlyFit.TotalLoss(federation.Gate, (LinearProblem)data.Rows.ProblemFor(0));
        }

        return 2 * data.Problem.Rows * fit.Trace[0].Objective;
    }
}
