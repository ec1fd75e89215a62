using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Models;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Survival;

namespace Dvr.Analyses;

/// <summary>
/// Each site fits the model to its own rows, and tells the others its finite coefficients and their errors.
/// </summary>
/// <param name="pooled">The fit to all rows.</param>
internal sealed class SiteComparison(FitResult pooled) : IAnalysis<SiteEstimateList?>
{
    public static Subject Merge { get; } =
        new("estimates of each site") { Content = "the site's own coefficients and their standard errors" };

    public static FollowUp FollowUp { get; } =
        new FollowUp<SiteEstimateList>(RunOutcome.BySiteKey, [Merge], model =>
            model.Outcome.StopReason == StopReason.Converged ? new SiteComparison(model.Outcome.Fits[0]) : null
        )
        {
            IsWanted = run => run.Options.BySite,
        };

    public async Routine<SiteEstimateList?> Run(Federation federation, PreparedData data)
    {
        var alone = federation.Alone(federation.Options with { Separation = Separation.Limit });
        var own =
            data.Rows.WeightedRowCount == 0
                ? []
                : await FitAlone(alone, data, data.Census.NameOf(federation.Node.Node));
        var sites = data.Census.Entries.ConvertAll(entry => entry.Name);
        return await federation.Gate.AllMerge(
            Merge,
            new SiteEstimateList(own),
            (one, other) => new([.. one.Estimates, .. other.Estimates]),
            all => new SiteEstimateList([.. all.Estimates.OrderBy(estimate => sites.IndexOf(estimate.Site))])
        );
    }

    private async Routine<List<SiteEstimate>> FitAlone(Federation alone, PreparedData all, string site)
    {
        var data = await all.With(all.Rows, alone);
        data = data with { Problem = data.Problem with { LeftOut = pooled.Collinear } };
        var fits = await new ModelFit(alone.Options, start: []).Run(alone, data);
        var statistics = fits[0] is { StopReason: StopReason.Converged, RandomIntercept: not { IsDefinite: false } }
            ? await new StatisticsEstimator(fits).Run(alone, data)
            : null;

        // A fit with hardly more rows than coefficients would give its rows away.
        if (statistics is null || statistics.ResidualDegreesOfFreedom < alone.Node.Partition.Data.Guard.MinCount)
        {
            return [];
        }

        var units = new UserUnits(data.Schema, alone.Options.Intercept);
        var open = OpenDirections(data.Rows.ProblemFor(0), fits[0]);
        var coefficients = new CoefficientList(
            data.Schema,
            alone.Options.Intercept,
            [fits[0].Best.Weights],
            statistics
        );
        return
        [
            .. coefficients
                .Where(
                    (coefficient, index) =>
                        coefficient.StdError is not null && units.IsUnmoved(coefficients.PlaceOf(index).Slot, open)
                )
                .Select(coefficient => new SiteEstimate(
                    site,
                    coefficient.Term,
                    coefficient.Estimate,
                    coefficient.StdError!.Value
                )),
        ];
    }

    /// <summary>
    /// The directions that a site's rows leave open. If it lacks a reference level, say, its other levels are not
    /// measured against the same one as elsewhere, and must not be compared.
    /// </summary>
    private List<double[]> OpenDirections(LocalProblem problem, FitResult own)
    {
        var dropped = own.Limit?.Dropped ?? own.Collinear;
        var products = new SecondOrderSums(problem.Dimension);
        if (problem is LinearProblem linear)
        {
            LinearSecondOrder.FillProducts(own.Limit?.Remaining(linear) ?? linear, products);
        }
        else
        {
            products = ((CoxProblem)problem).At(new double[problem.Dimension]).Sums;
        }

        var slots = Enumerable.Range(0, problem.Dimension);
        double[] sizes = [.. slots.Select(slot => Math.Sqrt(products.Hessian(slot, slot)))];
        return Collinearity.NullVectors(products, [.. slots.Except(dropped)], dropped.Except(pooled.Collinear), sizes);
    }
}
