namespace Dvr.Tests;

/// <summary>Newton's method without a penalty, where most rows have no curvature at some point of the fit.</summary>
public class VanishingCurvatureTests : ReaderTest
{
    private static readonly DataOptions WithOffset = new() { Offset = "o" };

    public static TheoryData<string> RegressionLosses =>
        [
            .. Loss
                .BuiltIn.Where(loss => loss is { IsClassifier: false, Family.HasSecondOrder: true })
                .Select(loss => loss.Name),
        ];

    /// <summary>
    /// The weight of g can cancel the offset, so the optimum is that of the same table without it. At the start, only
    /// the rows of one group have curvature.
    /// </summary>
    [Theory]
    [InlineData("poisson", 100)]
    [InlineData("gamma", 100)]
    [InlineData("logistic", 100)]
    [InlineData("logistic", 600)]
    [InlineData("squared-hinge", 100)]
    public void A_large_offset_hides_no_term(string loss, double offset)
    {
        var options = Unpenalised(loss);
        var table = Table("g,x,o,y", row => [row % 2, row % 7, offset * (row % 2), row % 3 == 0 ? 2 : 1]);

        var result = Train(table, WithOffset, options);

        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.Empty(result.Warnings);
        Assert.Equal(Train(table, new() { Ignore = ["o"] }, options).Objective, result.Objective, 1e-9);
    }

    [Fact]
    public void A_collinear_term_is_still_found_beside_one_that_an_offset_hides()
    {
        var table = Table("g,x,twice,o,y", row => [row % 2, row % 7, 2 * (row % 7), 100 * (row % 2), row % 3]);
        AssertWarns(Train(table, WithOffset, Unpenalised("poisson")), "left out 'twice' as collinear");
    }

    /// <summary>The best fit is the mean amount. There, the slopes of the tiny amounts round to 1.</summary>
    [Fact]
    public void A_gamma_fit_with_amounts_far_below_the_rest_is_proven()
    {
        var table = Table("x,y", row => [row % 2, row % 3 == 0 ? 1e-20 : 3]);

        var result = Train(table, options: Unpenalised("gamma"));

        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.Equal(2, Predict(result.Model, "x\n1\n")[0].Value, 1e-6);
    }

    /// <summary>The classes are drawn at random, so no table is separable.</summary>
    [Fact]
    public void A_long_last_step_under_the_squared_hinge_is_not_separation()
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var table = Table("a,b,o,y", _ =>
                [random.NextDouble(), random.NextDouble(), 300 * (random.NextDouble() - 0.5), random.Next(2)]
            );
            Assert.Equal(TrainingStatus.Converged, Train(table, WithOffset, Unpenalised("squared-hinge")).Status);
        }
    }

    /// <summary>
    /// The sign of a + b gives the class, but three points near the origin have both classes, so an optimum exists.
    /// </summary>
    [Fact]
    public void Nearly_separable_classes_converge()
    {
        double[][] mixed =
        [
            [0, 0, 0],
            [0, 0, 1],
            [0.01, 0, 0],
            [0.01, 0, 1],
            [0, 0.01, 0],
            [0, 0.01, 1],
        ];
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var table = Table("a,b,y", row => row < mixed.Length ? mixed[row] : SeparableRow(random));
            Assert.Equal(TrainingStatus.Converged, Train(table, options: Unpenalised("logistic")).Status);
        }

        static double[] SeparableRow(Random random)
        {
            var a = random.NextDouble() - 0.5;
            var b = random.NextDouble() - 0.5;
            return [a, b, a + b > 0 ? 1 : 0];
        }
    }

    /// <summary>The term g has one row, which a step puts on the hinge, on whichever side it is rounded to.</summary>
    [Fact]
    public void A_separated_row_that_lands_on_the_hinge_is_reported()
    {
        for (var seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            var table = Table("x,g,y", row => [random.NextDouble(), row == 0 ? 1 : 0, random.Next(2)]);
            Assert.Contains("separation", Train(table, options: Unpenalised("squared-hinge")).Reason);
        }
    }

    /// <summary>A loss whose curvature vanishes may stop early here, but must claim nothing false.</summary>
    [Theory]
    [MemberData(nameof(RegressionLosses))]
    public void Labels_on_a_large_scale_give_neither_collinearity_nor_separation(string loss)
    {
        var random = new Random(1);
        var table = Table("a,b,y", row => [row % 5, row % 7, 1e4 * (1 + (row % 5) + random.NextDouble())]);

        var result = Train(table, options: Unpenalised(loss));

        Assert.NotEqual(TrainingStatus.Failed, result.Status);
        Assert.Empty(result.Warnings);
    }

    [Theory]
    [InlineData("poisson", 730)]
    [InlineData("gamma", -730)]
    public void An_offset_that_cannot_be_a_logarithm_is_refused_with_its_line(string loss, double offset)
    {
        var table = Table("x,o,y", row => [row % 7, row == 3 ? offset : 0, 1 + (row % 3)]);
        AssertRefused(table, line: 5, "use DataOptions.Exposure", WithOffset, Unpenalised(loss));
    }

    private static TrainingOptions Unpenalised(string loss) =>
        new() { Loss = Loss.BuiltIn.Single(known => known.Name == loss), Lambda = 0 };

    private static string Table(string header, Func<int, double[]> cellsOfRow)
    {
        var rows = Enumerable.Range(0, 60).Select(row => cellsOfRow(row).Select(cell => Invariant($"{cell}")));
        return string.Join('\n', [header, .. rows.Select(cells => string.Join(',', cells))]);
    }
}
