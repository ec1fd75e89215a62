using Dvr.Collectives;
using Dvr.Common;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Models;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Survival;

namespace Dvr.Analyses;

/// <summary>
/// Works out the standard errors, deviance and AIC of a fit without a penalty, with one sum for each fit.
/// </summary>
internal sealed class StatisticsEstimator(List<FitResult> fits) : IAnalysis<FitStatistics?>
{
    private const int FewClusters = 10;

    /// <summary>A model with more weights keeps no covariance.</summary>
    private const int MaxCovarianceWeights = 500;

    private const string LeverageCaution =
        "a row has a leverage near 1, as the only one in its category would, so the robust errors of the terms "
        + "that it decides are far too small; merge rare categories, or use the model's own errors.";

    private const string WeightCaution =
        "some weights are not whole numbers, but the standard errors take them for counts of rows; "
        + $"for survey weights, use {OptionNames.RobustErrors}.";

    /// <summary>It holds no more about the rows than the sums of Newton's method, which such a fit has sent.</summary>
    private static readonly Subject Information = new("information matrix") { Content = NewtonSolver.PassSum.Content };

    private static readonly Subject Leverage = new("sites with a leverage near 1")
    {
        Content = "with robust errors, whether some row alone decides a coefficient",
    };

    public static FollowUp FollowUp { get; } =
        new FollowUp<FitStatistics>(RunOutcome.StatisticsKey, [Information, Leverage, InterceptOnlyFit.Sum], model =>
            model.Outcome is { Problem.Lambda: 0, StopReason: StopReason.Converged }
                ? new StatisticsEstimator(model.Outcome.Fits)
                {
                    Infinite = model.Results.Find<LimitFindings>(RunOutcome.LimitKey)?.Infinite ?? [],
                    ThetaStdError = model.ThetaStdError,
                    Concordance = model.Results.Find<Measures>(RunOutcome.TrainingKey)?.Concordance,
                }
                : null
        )
        {
            IsWanted = run =>
                run.Options.Lambda == 0
                && (run.Options.Loss.Family.IsLikelihood || run.Options.Errors == StandardErrors.Robust),
        };

    private List<string> Infinite { get; init; } = [];

    private double? ThetaStdError { get; init; }

    private double? Concordance { get; init; }

    public async Routine<FitStatistics?> Run(Federation federation, PreparedData data)
    {
        var options = federation.Options;
        var family = data.Rows.Family;
        var ofEach = new List<FitStatistics>();
        foreach (var (vector, fit) in fits.Index())
        {
            var local = data.Rows.ProblemFor(vector);
            var isRobust = options.Errors == StandardErrors.Robust;
            var own = local switch
            {
                CoxProblem cox => new CoxInference(cox, fit.Best.Weights).Information(family, isRobust),
                LinearProblem { Rows: { Groups: not null } rows } => InformationSums.OfLabels(
                    rows,
                    family,
                    local.Dimension,
                    isRobust
                ),
                _ => InformationSums.Of((ModelProblem)local, fit.Best.Weights, family, isRobust),
            };
            var (statistics, inverse) = await federation.Gate.AllReduce(Information, new Totals(own.Numbers), Decide);
            var hasLeverage =
                inverse.Count > 0 && await HasLeverageNearOne(federation.Gate, (ModelProblem)local, fit, inverse);
            statistics = statistics with
            {
                Infinite = Infinite,
                ThetaStdError = IfFinite(ThetaStdError),
                Concordance = Concordance,
            };
            ofEach.Add(hasLeverage ? statistics with { Cautions = [LeverageCaution] } : statistics);

            Estimated Decide(Totals totals) => Estimate(local, fit, new(local.Dimension, totals.Sums), data, options);
        }

        if (options.IsMixed)
        {
            return ofEach[0];
        }

        if (fits is [var only] && family.IsLikelihood)
        {
            return ofEach[0] with { NullDeviance = await NullDeviance(only, federation, data) };
        }

        return ofEach[0] with
        {
            Deviance = null,
            Aic = null,
            LogLikelihood = null,
            Events = null,
            WeightCovariance = fits.Count == 1 ? ofEach[0].WeightCovariance : [],
            NullVectors = [],
            ErrorsBySlot = [.. ofEach.SelectMany(own => own.ErrorsBySlot)],
            Cautions = [.. ofEach.SelectMany(own => own.Cautions).Distinct()],
        };
    }

    /// <summary>Collinear terms are not estimated, and neither is the first class of a multinomial model.</summary>
    private static int[] EstimatedSlots(LocalProblem local, int[] leftOut)
    {
        var first = local.VectorCount > 1 ? local.VectorLength : 0;
        var collinear = leftOut.ToHashSet();
        return
        [
            .. Enumerable
                .Range(first, local.Dimension - first)
                .Where(slot => !collinear.Contains(slot % local.VectorLength)),
        ];
    }

    private static List<string> CautionOfClusters(double clusters) =>
        clusters is > 0 and < FewClusters
            ?
            [
                Invariant(
                    $"there are only {clusters} cluster(s), and clustered errors from so few tend to be too small."
                ),
            ]
            : [];

    private static double? IfFinite(double? number) => number is { } known && double.IsFinite(known) ? known : null;

    /// <summary>Each node says only whether it has such a row.</summary>
    private static async Routine<bool> HasLeverageNearOne(
        Gate gate,
        ModelProblem local,
        FitResult fit,
        List<double[]> inverse
    )
    {
        var own = InformationSums.HasLeverageNearOne(local, fit.Best.Weights, inverse);
        return (await gate.AllReduce(Leverage, new Totals([own ? 1 : 0]))).Sums[0] > 0;
    }

    private static Estimated Estimate(
        LocalProblem local,
        FitResult fit,
        InformationSums sums,
        PreparedData data,
        TrainingOptions options
    )
    {
        var family = data.Rows.Family;
        var units = new UserUnits(data.Schema, options.Intercept);
        var estimated = EstimatedSlots(local, fit.Limit?.Dropped ?? fit.Collinear);

        // As in R, an infinite coefficient counts among the parameters.
        var rank = EstimatedSlots(local, fit.Collinear).Length;
        var residuals = sums.Residuals;
        var freedom = Math.Max(0, (long)residuals.Rows - rank);
        var hasDispersion = family.HasDispersion && !options.IsMixed;
        if (fit.RandomIntercept is { Information: var information })
        {
            sums.Fill(matrix: 0, (row, column) => information[row][column]);
        }

        var dispersion = hasDispersion ? residuals.Pearson / freedom : 1;
        var covariance = new Covariance(sums, estimated, options.Errors == StandardErrors.Robust ? null : dispersion)
        {
            CorrectsForClusters = !options.IsSurvival,
        };

        var deviance = 2 * data.Problem.Rows * fit.Best.Check.Objective;
        var parameters = rank + (hasDispersion || family.HasTheta ? 1 : 0);
        var logLikelihood = family.LogLikelihood(deviance, residuals);
        var errors = Enumerable
            .Range(0, local.Dimension)
            .Select(slot => covariance.StandardError(Combination(local, units, slot)));
        var isRobust = options.Errors == StandardErrors.Robust;
        var weightsClasses = options.BalanceClasses || options.ClassWeights.Count > 0;
        var statistics = new FitStatistics
        {
            Cautions =
                residuals.FractionalWeights > 0 && !(isRobust || hasDispersion || weightsClasses)
                    ? [WeightCaution]
                    : CautionOfClusters(residuals.Clusters),
            Errors = options.Errors,
            Deviance = deviance,
            Aic = IfFinite((2 * parameters) - (2 * logLikelihood)),
            LogLikelihood = IfFinite(logLikelihood),
            Events =
                family.Events(target: 0) is null || local.VectorCount > 1 || weightsClasses
                    ? null
                    : Math.Round(residuals.Events, 9),
            Clusters = residuals.Clusters > 0 ? (long)residuals.Clusters : null,
            WeightCovariance = local.Dimension <= MaxCovarianceWeights ? covariance.Matrix(local.Dimension) : [],
            NullVectors = fit.Limit?.NullVectors ?? [],
            Dispersion = hasDispersion ? IfFinite(dispersion) : null,
            ResidualDegreesOfFreedom = freedom,
            ErrorsBySlot = [.. errors.Chunk(local.VectorLength)],
        };

        if (fit.RandomIntercept is { } random)
        {
            statistics = new MixedStatistics(random, data, residuals).Complete(statistics, estimated);
        }

        // A run that an earlier release has begun sends no more than was previewed then.
        var checksLeverage =
            isRobust && residuals.Clusters == 0 && local is LinearProblem && data.Schema.Rules == CellRules.Third;
        return new(statistics, checksLeverage ? covariance.InverseInformation(local.Dimension) : []);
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
        if (
            options.Intercept && !((ISecondOrderLoss)data.Rows.Family.Formulas).IsInterceptExact(data.Census.HasOffsets)
        )
        {
            return 2 * await InterceptOnlyFit.TotalLoss(federation.Gate, (LinearProblem)data.Rows.ProblemFor(0));
        }

        return 2 * data.Problem.Rows * fit.Trace[0].Objective;
    }

    /// <summary>The statistics of one fit, and the inverse of its information if leverages are to be checked.</summary>
    private sealed record Estimated(FitStatistics Statistics, List<double[]> Inverse) : IPackable<Estimated>
    {
        public static Estimated Unpack(Unpacker from) => new(from.Item<FitStatistics>(), from.Vectors());

        public void Pack(Packer to) => to.Item(Statistics).Vectors(Inverse);
    }
}
