using Dvr.Terminal;

namespace Dvr.Tests;

/// <summary>The time that the progress line says is left.</summary>
public class TimeLeftTests
{
    private const double Tolerance = 1e-6;

    [Fact]
    public void A_relative_gap_that_falls_steadily_is_extrapolated_to_the_tolerance()
    {
        var left = EstimateAfterTenSeconds(Check(10, objective: 2, gap: 2e-1), Check(20, objective: 1, gap: 1e-2));

        // It has fallen tenfold in ten seconds, and must do so four more times.
        Assert.Equal(40, Assert.NotNull(left), 1e-9);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(0.999999999999, 0.999999999999)]
    [InlineData(0.5, 0.5)]
    [InlineData(1, 0.99)]
    [InlineData(1, 3)]
    [InlineData(1, double.PositiveInfinity)]
    [InlineData(0, 0)]
    public void A_relative_gap_that_has_hardly_fallen_gives_no_estimate(double objective, double gap) =>
        Assert.Null(EstimateAfterTenSeconds(Check(10, objective: 1, gap: 1), Check(20, objective, gap)));

    private static double? EstimateAfterTenSeconds(TrainingProgress first, TrainingProgress second)
    {
        var estimator = new TimeLeftEstimator(Tolerance);
        estimator.Update(first, seconds: 1);
        return estimator.Update(second, seconds: 11);
    }

    private static TrainingProgress Check(int passes, double objective, double gap) =>
        new()
        {
            Passes = passes,
            Objective = objective,
            Gap = gap,
        };
}
