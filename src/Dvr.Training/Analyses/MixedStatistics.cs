using Dvr.Families;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Models;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Analyses;

/// <summary>
/// The figures in which a model with a random intercept differs from others. The conventions are those of R's lme4.
/// </summary>
internal sealed class MixedStatistics(RandomInterceptFit fit, PreparedData data, ResidualSums sums)
{
    private const int FewGroups = 5;

    /// <summary>Beyond this variance, a group's likelihood can be too far from normal for the quadrature.</summary>
    private const double LargeVariance = 25;

    private bool IsLinear => fit.ResidualVariance is not null;

    /// <summary>
    /// The variance of a row on the scale of the margin. For counts it is the log-normal approximation.
    /// </summary>
    private double VarianceOfRow =>
        fit.ResidualVariance
        ?? (data.Rows.Family.Link == Link.Log ? Math.Log(1 + (sums.Weight / sums.Events)) : Math.PI * Math.PI / 3);

    /// <param name="statistics">The figures as any model has them.</param>
    /// <param name="estimated">The slots of the weights that were estimated.</param>
    public FitStatistics Complete(FitStatistics statistics, int[] estimated)
    {
        var logLikelihood =
            sums.FixedTerms - (statistics.Deviance!.Value / 2) - (IsLinear ? LogOfScales(estimated) : 0);
        var parameters = estimated.Length + (IsLinear ? 2 : 1);
        var group = ((FormulaFeatures)data.Schema.Features).Frame.Terms.Cluster!.Name;
        return statistics with
        {
            Deviance = null,
            FreedomBySlot = IsLinear ? Satterthwaite(estimated, statistics.ResidualDegreesOfFreedom) : [],
            LogLikelihood = logLikelihood,
            Aic = (2 * parameters) - (2 * logLikelihood),
            Cautions = [.. IsLinear ? [] : statistics.Cautions, .. Cautions(group)],
            RandomIntercept = new(group, fit.Groups, fit.Variance)
            {
                ResidualVariance = fit.ResidualVariance,
                Icc = fit.Variance / (fit.Variance + VarianceOfRow),
                Gradient = fit.LargestSlope,
                IsHessianDefinite = fit.IsDefinite,
            },
        };
    }

    /// <summary>
    /// Satterthwaite's degrees of freedom for each coefficient, from how uncertain its variance is, as in lmerTest.
    /// </summary>
    private double[] Satterthwaite(int[] estimated, double residualFreedom)
    {
        var system = new LinearSystem([.. fit.Information], estimated);
        var units = new UserUnits(data.Schema, hasIntercept: fit.Information.Count > data.Schema.FeatureCount);
        return [.. fit.Information.Select((_, slot) => FreedomOf(slot))];

        double FreedomOf(int slot)
        {
            var combination = new double[fit.Information.Count];
            units.Combination(slot).ToList().ForEach(part => combination[part.Slot] = part.Factor);
            var solved = system.Solve(combination);
            var change = solved.Zip(fit.InformationError, (entry, row) => entry * VectorMath.Dot(row, solved)).Sum();
            var relative = change == 0 ? 0 : change / VectorMath.Dot(combination, solved);
            return 2 / ((2 / Math.Max(1, residualFreedom)) + (relative * relative));
        }
    }

    /// <summary>REML's criterion depends on the units of the features, and is given in those of the user.</summary>
    private double LogOfScales(int[] estimated) =>
        data.Schema.PlacedTerms.Sum(placed =>
            placed.Slots.Intersect(estimated).Count() * Math.Log(placed.Term.Scaling.Scale)
        );

    private IEnumerable<string> Cautions(string group)
    {
        if (!fit.IsDefinite)
        {
            yield return $"the Hessian is not definite, so the rows do not determine the variance of '{group}'; "
                + "check that no term tells its groups apart.";
        }

        if (fit is { Variance: 0, IsDefinite: true })
        {
            yield return $"the variance of '{group}' is estimated as 0, which is a singular fit in lme4's words.";
        }

        if (fit.Groups < FewGroups)
        {
            yield return $"there are only {fit.Groups} groups, so their variance is rough, "
                + "and the errors of terms that are constant within a group tend to be too small.";
        }

        if (!IsLinear && fit.Variance > LargeVariance)
        {
            yield return $"the variance of '{group}' is so large that the quadrature may be inexact, "
                + "as when the label hardly varies within the groups.";
        }
    }
}
