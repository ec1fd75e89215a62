using Dvr.Inference;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Survival;

namespace Dvr.Tests;

/// <summary>Cox's partial likelihood on a few rows, against sums that are written out.</summary>
public class CoxProblemTests
{
    /// <summary>At this weight, a row with the feature 1 has the risk 2, and one with 0 has the risk 1.</summary>
    private static readonly double[] Doubling = [Math.Log(2)];

    [Theory]
    [InlineData(Ties.Breslow, 6.0, 4.0)]
    [InlineData(Ties.Efron, 4.5, 3.0)]
    public void Two_tied_events_leave_together_or_by_halves(Ties ties, double secondRisk, double ofOnesInIt)
    {
        // The first two rows end together, while all four are at risk. The last is censored at that time too.
        var problem = new CoxProblem(Rows(features: [1, 0, 1, 0], stops: [1, 1, 2, 1], events: [1, 1, 0, 0]), ties);
        var (first, second) = (4 / 6.0, ofOnesInIt / secondRisk);

        AssertSums(
            problem,
            Math.Log(2 / 6.0 / secondRisk),
            first + second - 1,
            (first * (1 - first)) + (second * (1 - second))
        );
    }

    [Fact]
    public void A_row_is_not_at_risk_at_its_start()
    {
        // At time 2 the third row has not started. At time 4 the first has gone.
        var rows = Rows(features: [1, 0, 1, 1], stops: [2, 4, 5, 3], events: [1, 1, 0, 0], starts: [0, 0, 2, 1]);

        AssertSums(new(rows, Ties.Efron), Math.Log(2 / 5.0 / 3), (4 / 5.0) - 1 + (2 / 3.0), (4 / 25.0) + (2 / 9.0));
        Assert.Equal((1.5, 3), new CoxInference(new(rows, Ties.Efron), Doubling).Pairs());
    }

    [Fact]
    public void Tied_events_count_with_the_mean_of_their_weights()
    {
        // The weighted risks are 2, 3 and 4. Half of the first two is gone at the second event.
        var rows = Rows(features: [1, 0, 1], stops: [1, 1, 2], events: [1, 1, 0]) with { Weights = [1, 3, 2] };
        var (first, second) = (6 / 9.0, 5 / 6.5);

        AssertSums(
            new(rows, Ties.Efron),
            Math.Log(2) - (2 * Math.Log(9 * 6.5)),
            (2 * (first + second)) - 1,
            2 * ((first * (1 - first)) + (second * (1 - second)))
        );
    }

    [Fact]
    public void A_row_with_a_huge_risk_leaves_no_rounding_error_behind()
    {
        // The last row is only at risk after the others, and is alone there.
        var rows = Rows(features: [1, 0, 0, 90], stops: [1, 3, 3, 3], events: [1, 0, 0, 1], starts: [0, 0, 0, 2]);

        AssertSums(new(rows, Ties.Efron), Math.Log(2 / 4.0), (2 / 4.0) - 1, 1 / 4.0);
    }

    [Fact]
    public void Times_that_only_rounding_has_parted_are_tied()
    {
        var sets = RiskSets.Of(Rows(features: [1, 0], stops: [0.1 + 0.2, 0.3], events: [1, 1]));

        Assert.Equal(2, Assert.Single(sets.Times).Events);
    }

    private static LabelledRows Rows(double[] features, double[] stops, double[] events, double[]? starts = null)
    {
        var rows = Array.ConvertAll(features, value => new SparseRow([0], [value], 0, 1));
        return new(new(rows, 1, false), events, VectorMath.Filled(events.Length, 1))
        {
            Times = new(starts, stops, new int[stops.Length]),
        };
    }

    private static void AssertSums(CoxProblem problem, double logLikelihood, double slope, double curvature)
    {
        var sums = new SecondOrderSums(dimension: 1);
        problem.ToSecondOrder().Evaluate(Doubling, new(Doubling, Whole: [0], Fraction: 1), sums);

        Assert.Equal(logLikelihood, problem.At(Doubling).HighestLikelihood - sums.Loss, 1e-12);
        Assert.Equal(slope, sums.Gradient[0], 1e-12);
        Assert.Equal(curvature, sums.Hessian(0, 0), 1e-10);
    }
}
