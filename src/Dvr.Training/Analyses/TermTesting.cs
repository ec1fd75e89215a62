using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Numerics;
using Dvr.Results;
using Dvr.Terms;
using MathNet.Numerics;

namespace Dvr.Analyses;

/// <summary>Tests each term that no interaction holds, as R's <c>drop1</c> does, with one fit for each.</summary>
internal sealed class TermTesting(FitResult full, FitStatistics statistics) : IAnalysis<TermTestList?>
{
    /// <summary>Its fits send what the model's own fit has sent.</summary>
    public static FollowUp FollowUp { get; } =
        new FollowUp<TermTestList>(RunOutcome.TermTestsKey, sends: [], model =>
            model.Results.Find<FitStatistics>(RunOutcome.StatisticsKey) is { } statistics
                ? new TermTesting(model.Outcome.Fits[0], statistics)
                : null
        )
        {
            IsWanted = run => run.Options.TermTests,
        };

    public async Routine<TermTestList?> Run(Federation federation, PreparedData data)
    {
        var tests = new List<TermTest>();
        foreach (var term in Outermost(data.Schema))
        {
            tests.Add(
                statistics.Errors == StandardErrors.Robust ? ByWald(term) : await ByLeavingOut(term, federation, data)
            );
        }

        return new(tests);
    }

    private static IEnumerable<PlacedTerm> Outermost(Schema schema)
    {
        if (schema.Features is not FormulaFeatures design)
        {
            return schema.PlacedTerms;
        }

        var products = design.Products.FindAll(product => product.Width > 0);
        return design.PlacedTerms.Where((_, position) => design.IsOutermost(products[position]));
    }

    private static TermTest ByChiSquared(PlacedTerm term, int freedom, double statistic) =>
        freedom > 0 && statistic >= 0
            ? new(
                term.Term.Name,
                freedom,
                statistic,
                SpecialFunctions.GammaUpperRegularized(freedom / 2.0, statistic / 2)
            )
            : new(term.Term.Name, freedom, double.NaN, double.NaN);

    private async Routine<TermTest> ByLeavingOut(PlacedTerm term, Federation federation, PreparedData data)
    {
        var without = data with { Problem = data.Problem with { LeftOut = term.Slots } };
        var fitting = new ModelFit(
            federation.Options with
            {
                Separation = Separation.Limit,
            },
            full.Limit is null ? [full.Best.Weights] : []
        );
        var reduced = (await fitting.Run(federation, without))[0];
        var freedom = (reduced.Collinear.Length - full.Collinear.Length) * Math.Max(1, data.Schema.VectorCount - 1);
        var rise = 2 * data.Problem.Rows * (reduced.Best.Check.Objective - full.Best.Check.Objective);
        var test = ByChiSquared(
            term,
            freedom,
            reduced.StopReason == StopReason.Converged ? Math.Max(0, rise) : double.NaN
        );
        if (!data.Rows.Family.HasDispersion)
        {
            return test;
        }

        var residual = statistics.ResidualDegreesOfFreedom;
        var ratio = test.Statistic / freedom / (statistics.Deviance!.Value / residual);
        var upperTail =
            double.IsFinite(ratio) && residual > 0
                ? SpecialFunctions.BetaRegularized(
                    residual / 2.0,
                    freedom / 2.0,
                    residual / (residual + (freedom * ratio))
                )
                : double.NaN;
        return new(test.Term, freedom, ratio, upperTail);
    }

    /// <summary>An infinite coefficient has no error, so its term has no such test.</summary>
    private TermTest ByWald(PlacedTerm term)
    {
        var weights = full.Best.Weights;
        var length = statistics.ErrorsBySlot[0].Length;
        var ofTerm = term.Slots.Except(full.Collinear).ToHashSet();
        int[] slots =
        [
            .. Enumerable
                .Range(0, weights.Length)
                .Where(slot => ofTerm.Contains(slot % length) && (weights.Length == length || slot >= length)),
        ];
        if (
            statistics.WeightCovariance.Count == 0
            || full.Limit?.NullVectors.Exists(vector => ofTerm.Any(slot => vector[slot] != 0)) == true
        )
        {
            return ByChiSquared(term, slots.Length, double.NaN);
        }

        var system = new LinearSystem([.. statistics.WeightCovariance], slots);
        return ByChiSquared(
            term,
            slots.Length,
            system.IsSingular ? double.NaN : VectorMath.Dot(weights, system.Solve(weights))
        );
    }
}
