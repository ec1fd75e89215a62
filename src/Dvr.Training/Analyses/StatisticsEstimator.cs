using Dvr.Collectives;
using Dvr.Families;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Models;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Terms;

namespace Dvr.Analyses;

/// <summary>
/// Works out the standard errors, deviance and AIC of a fit without a penalty, with one sum for each fit.
/// </summary>
internal sealed class StatisticsEstimator(
    ICommunicator communicator,
    Schema schema,
    TrainingOptions options,
    SiteCensus census
)
{
    private readonly long _rows = census.Entries.Sum(site => site.Used);
    private readonly Family _family = options.Loss.Family;
    private readonly bool _isRobust = options.Errors == StandardErrors.Robust;
    private readonly UserUnits _units = new(schema, options.Intercept);

    /// <summary>It is null if the loss has no likelihood, unless robust errors are asked for.</summary>
    public async Routine<FitStatistics?> Run(NodeData data, List<FitResult> fits)
    {
        if (!_family.IsLikelihood && !_isRobust)
        {
            return null;
        }

        var ofEach = new List<FitStatistics>();
        foreach (var (vector, fit) in fits.Index())
        {
            var local = (ModelProblem)data.ProblemFor(vector);
            var own = InformationSums.Of(local, fit.Best.Weights, _family, _isRobust);
            ofEach.Add(
                await communicator.AllReduce(new("information matrix"), new Totals(own.Numbers), totals =>
                    Estimate(local, fit, new(local.Dimension, totals.Sums))
                )
            );
        }

        if (fits is [var only] && _family.IsLikelihood)
        {
            return ofEach[0] with { NullDeviance = await NullDeviance(data.ProblemFor(0), only) };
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

    private FitStatistics Estimate(LocalProblem local, FitResult fit, InformationSums sums)
    {
        var estimated = EstimatedSlots(local, fit);
        var residuals = sums.Residuals;
        var freedom = Math.Max(0, (long)residuals.Rows - estimated.Length);
        var hasDispersion = _family.HasDispersion;
        var dispersion = hasDispersion ? residuals.Pearson / freedom : 1;
        var covariance = new Covariance(sums, estimated, _isRobust ? null : dispersion);

        var deviance = 2 * _rows * fit.Best.Check.Objective;
        var parameters = estimated.Length + (hasDispersion ? 1 : 0);
        var errors = Enumerable
            .Range(0, local.Dimension)
            .Select(slot => covariance.StandardError(Combination(local, slot)));
        return new()
        {
            Errors = options.Errors,
            Deviance = deviance,
            Aic = IfFinite((2 * parameters) - (2 * _family.LogLikelihood(deviance, residuals))),
            Dispersion = hasDispersion ? IfFinite(dispersion) : null,
            ResidualDegreesOfFreedom = freedom,
            ErrorsBySlot = [.. errors.Chunk(local.VectorLength)],
        };
    }

    /// <summary>The coefficient of a slot, as a combination of all the fit's weights.</summary>
    private double[] Combination(LocalProblem local, int slot)
    {
        var combination = new double[local.Dimension];
        var inVector = slot % local.VectorLength;
        foreach (var part in _units.Combination(inVector))
        {
            combination[slot - inVector + part.Slot] = part.Factor;
        }

        return combination;
    }

    /// <summary>
    /// Newton's method starts from the null model, unless offsets make that start inexact.
    /// </summary>
    private async Routine<double> NullDeviance(LocalProblem local, FitResult fit)
    {
        var isInexact = _family.Formulas is ISecondOrderLoss { IsInterceptExactWithOffsets: false };
        if (options.Intercept && census.HasOffsets && isInexact)
        {
            return 2 * await InterceptOnlyFit.TotalLoss(communicator, (LinearProblem)local);
        }

        return 2 * _rows * fit.Trace[0].Objective;
    }
}
