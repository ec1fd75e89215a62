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
        // REML's criteria of two designs cannot be compared.
        var options = federation.Options with { Separation = Separation.Limit, AvoidsReml = true };
        var whole = full.RandomIntercept?.ResidualVariance is null
            ? full
            : (await new ModelFit(options, start: []).Run(federation, data))[0];
        var fitting = new ModelFit(options, full.Limit is null ? [full.Best.Weights] : []);
        var tests = new List<TermTest>();
        foreach (var term in Outermost(data.Schema))
        {
            tests.Add(statistics.Errors == StandardErrors.Robust ? ByWald(term) : await ByLeavingOut(term));
        }

        return new(tests);

        async Routine<TermTest> ByLeavingOut(PlacedTerm term)
        {
            var reduced = await fitting.Run(
                federation,
                data with
                {
                    Problem = data.Problem with { LeftOut = term.Slots },
                }
            );
            return Compare(term, whole, reduced[0], data);
        }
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

    private TermTest Compare(PlacedTerm term, FitResult whole, FitResult reduced, PreparedData data)
    {
        var freedom = (reduced.Collinear.Length - full.Collinear.Length) * Math.Max(1, data.Schema.VectorCount - 1);
        var rise = 2 * data.Problem.Rows * (reduced.Best.Check.Objective - whole.Best.Check.Objective);
        var test = TermTest.ByChiSquared(
            term.Term.Name,
            freedom,
            (whole.StopReason, reduced.StopReason) is (StopReason.Converged, StopReason.Converged)
                ? Math.Max(0, rise)
                : double.NaN
        );
        if (!data.Rows.Family.HasDispersion || full.RandomIntercept is not null)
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
            return TermTest.ByChiSquared(term.Term.Name, slots.Length, double.NaN);
        }

        var system = new LinearSystem([.. statistics.WeightCovariance], slots);
        return TermTest.ByChiSquared(
            term.Term.Name,
            slots.Length,
            system.IsSingular ? double.NaN : VectorMath.Dot(weights, system.Solve(weights))
        );
    }
}
