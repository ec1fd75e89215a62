namespace Dvr.Tests;

/// <summary>Intercepts, unpenalised fits and their conventions, on tables.</summary>
public class RegressionTests : ReaderTest
{
    private static readonly TrainingOptions LeastSquares = new() { Loss = Loss.Squared, Lambda = 0 };

    [Theory]
    [InlineData("auto", "newton")]
    [InlineData("dvr-auto", "dvr-auto")]
    public void Adding_to_the_label_moves_only_the_intercept_and_the_default_is_ridge(string method, string solver)
    {
        var problem = DenseProblem.Random(3, rows: 200, features: 3, "squared", lambda: 1.0 / 200);
        var options = new TrainingOptions
        {
            Loss = Loss.Squared,
            Method = method,
            Standardize = false,
            Tolerance = 1e-9,
        };
        var ridge = (problem.WithIntercept() with { HasFreeIntercept = true }).Solve();

        foreach (var shift in (double[])[0, 100_000])
        {
            var lines = problem.Rows.Zip(problem.Targets, (row, target) =>
                (object?[])[.. row.Cast<object>(), target + shift]
            );
            var result = Train(
                TableFiles.Csv([
                    ["a", "b", "c", "y"],
                    .. lines,
                ]),
                options: options
            );

            Assert.Equal((TrainingStatus.Converged, solver), (result.Status, result.Solver));
            Assert.Equal([.. ridge[..^1], ridge[^1] + shift], result.Model.Vectors[0], IsNear);
        }
    }

    [Theory]
    [InlineData("1 1:1\n-1 1:2\n", "logistic", null, 0, false)]
    [InlineData("1 1:1\n-1 1:2\n", "logistic", null, 0.5, true)]
    [InlineData("1 1:1\n-1 1:2\n", "squared", null, 0, true)]
    [InlineData("x,y\n1,1\n2,-1\n", "logistic", null, 0, true)]
    [InlineData("x,y\n1,1\n2,-1\n", "squared", 1.0, 0, false)]
    public void The_intercept_is_free_unless_the_model_is_one_of_LIBLINEAR(
        string data,
        string loss,
        double? cost,
        double ratio,
        bool isFree
    )
    {
        var options = new TrainingOptions
        {
            Loss = Loss.BuiltIn.Single(known => known.Name == loss),
            C = cost,
            L1Ratio = ratio,
        };
        Assert.Equal(isFree, Train(data, options: options).Model.Training!.HasFreeIntercept);
    }

    [Theory]
    [InlineData("dvr", InterceptKind.Auto, 2000, true)]
    [InlineData("dvr", InterceptKind.Auto, 0, false)]
    [InlineData("dvr", InterceptKind.Penalized, 2000, false)]
    [InlineData("auto", InterceptKind.Auto, 2000, false)]
    public void An_unasked_penalty_on_a_large_intercept_gets_a_warning(
        string method,
        InterceptKind kind,
        double shift,
        bool warns
    )
    {
        var problem = DenseProblem.Random(3, rows: 200, features: 3, "squared", lambda: 1.0 / 200);
        var data = Dataset.FromRows(problem.Rows, [.. problem.Targets.Select(target => target + shift)]);
        var options = new TrainingOptions
        {
            Loss = Loss.Squared,
            Method = method,
            InterceptKind = kind,
        };

        var result = LockstepNetwork.Train([data], options);

        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.Equal(warns, result.Warnings.Any(warning => warning.Contains("or use InterceptKind.Free")));
    }

    [Fact]
    public void Without_a_penalty_the_first_value_is_the_reference_and_rows_with_gaps_are_left_out()
    {
        const string Table = "dose,y\n10,7\n9,1\n10,9\n9,3\n100,20\nNA,50\n";
        var asText = new DataOptions { Categorical = ["dose"] };
        var result = Train(Table, asText, LeastSquares);

        Assert.Equal(["dose = 10", "dose = 100"], result.Model.FeatureNames);
        Assert.Equal([6, 18, 2], result.Model.Vectors[0], IsNear);
        Assert.Equal(5, result.Rows);
        AssertWarns(result, "left out 1 row(s)", "'dose'", "MissingCells.Impute");

        result.Model.Save(Scratch["model"]);
        var loaded = Model.Load(Scratch["model"]);
        Assert.Equal(2, Predict(loaded, "dose\n9\n")[0].Value, 1e-9);
        Assert.Empty(loaded.Evaluate(Scratch["rows"]).Notes);

        var imputed = Train(Table, asText, LeastSquares with { Missing = MissingCells.Impute });
        Assert.Equal(["dose = 10", "dose = 100", "dose = (missing)"], imputed.Model.FeatureNames);
        Assert.Equal(
            [2, 8, 20],
            Train(Table, asText, LeastSquares with { Intercept = false }).Model.Vectors[0],
            IsNear
        );
        Assert.Equal(5, Train(Table, asText, new() { Loss = Loss.Squared, Missing = MissingCells.Drop }).Rows);
        AssertRefused("a,b,y\n1,NA,1\nNA,2,2\n", 0, "no row is left", options: LeastSquares);
    }

    [Fact]
    public void A_term_that_earlier_ones_determine_is_left_out_and_named()
    {
        var lines = Enumerable
            .Range(0, 30)
            .Select(row => Invariant($"{row % 4},{row % 7},{(row % 4) - (2 * (row % 7))},5,{row % 5}\n"));
        var table = "a,b,both,same,y\n" + string.Concat(lines);
        var result = Train(table, options: LeastSquares);

        Assert.Equal(TrainingStatus.Converged, result.Status);
        AssertWarns(result, "left out 'both', 'same' as collinear");
        Assert.Equal([0, 0], result.Model.Vectors[0][2..4]);
        Assert.Equal(
            Train(table, new() { Ignore = ["both", "same"] }, LeastSquares).Objective,
            result.Objective,
            1e-12
        );
    }

    [Fact]
    public void A_rare_category_that_common_ones_determine_is_found_among_many_rows()
    {
        var common = Enumerable.Range(0, 40_000).Select(row => $"{(row % 7 < 3 ? 1 : 0)} {(row % 3 == 0 ? 1 : 2)}:1\n");
        var result = Train(string.Concat(common) + "0 3:1\n1 3:1\n", options: new() { Lambda = 0, Nodes = 1 });

        Assert.Equal(TrainingStatus.Converged, result.Status);
        AssertWarns(result, "left out '3' as collinear");
    }

    [Theory]
    [InlineData("squared", "x,y\n1,3.1\n2,5.2\n4,9.4\n")]
    [InlineData("poisson", "x,y\na,3\nb,7\nc,1\n")]
    [InlineData("gamma", "x,y\na,3\nb,7\nc,1\n")]
    public void A_perfect_fit_converges(string loss, string table)
    {
        var result = Train(
            table,
            options: LeastSquares with
            {
                Loss = Loss.BuiltIn.Single(known => known.Name == loss),
            }
        );
        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.InRange(result.Objective, 0, 1e-18);
    }

    [Theory]
    [InlineData("logistic", "x,y\n1,0\n2,0\n3,1\n4,1\n", "'x'")]
    [InlineData("logistic", "x,y\n1,0\n2,0\n2,1\n4,1\n", "'x'")]
    [InlineData("squared-hinge", "x,y\n1,0\n2,0\n3,1\n4,1\n", "'x'")]
    [InlineData("logistic", "x,g,y\n1,a,0\n2,a,1\n3,a,0\n4,a,1\n1,b,1\n3,b,1\n", "'g = b'")]
    [InlineData("logistic", "g,y\na,1\na,1\nb,0\nb,1\nc,0\nc,1\nc,1\n", "'g = b', 'g = c'")]
    [InlineData("multinomial", "g,y\na,p\na,q\na,r\nb,p\nb,q\n", "'g = b'")]
    [InlineData("poisson", "x,y\n1,0\n2,0\n4,0\n", "'(intercept)'")]
    public void Separation_is_found_and_its_terms_are_named(string loss, string table, string terms)
    {
        var options = new TrainingOptions { Loss = Loss.BuiltIn.Single(known => known.Name == loss), Lambda = 0 };
        var result = Train(table, options: options);

        Assert.Equal(TrainingStatus.Failed, result.Status);
        Assert.Contains($"the weights of {terms} grow", result.Reason);
        Assert.Equal(TrainingStatus.Converged, Train(table, options: options with { Lambda = null }).Status);
    }

    [Fact]
    public void An_intercept_that_would_be_infinite_is_penalised_with_a_warning() =>
        AssertWarns(Train("x,y\n1,0\n2,0\n4,0\n", options: new() { Loss = Loss.Poisson }), "all counts are 0");

    [Fact]
    public void A_label_that_the_loss_cannot_fit_is_refused_with_its_line()
    {
        AssertRefused("x,y\n1,2\n2,-1\n", 3, "a count from 0 up", options: new() { Loss = Loss.Poisson });
        AssertRefused("x,y\n1,2\n2,0\n", 3, "an amount above 0", options: new() { Loss = Loss.Gamma });
        AssertRefused("2 1:1\n\n0 1:2\n", 3, "an amount above 0", options: new() { Loss = Loss.Gamma });
    }

    [Fact]
    public void An_offset_is_added_to_the_margin_in_training_and_in_prediction()
    {
        var withOffset = Train("x,o,y\n1,10,13\n2,-5,0\n4,0.5,9.5\n", new() { Offset = "o" }, LeastSquares).Model;
        Assert.Equal(107, Predict(withOffset, "o,x\n100,3\n")[0].Value, 1e-9);
        Assert.Equal(7, withOffset.Predict(new Dictionary<string, string> { ["x"] = "3", ["o"] = "0" }).Value, 1e-9);
    }

    [Fact]
    public void A_multinomial_model_gives_the_shares_of_the_classes_as_probabilities()
    {
        const string Table = "g,y\na,p\na,q\na,r\na,r\nb,p\nb,p\nb,p\nb,q\nb,r\n";
        Train(Table, options: new() { Loss = Loss.Multinomial, Lambda = 0 }).Model.Save(Scratch["model"]);
        var predicted = Predict(Model.Load(Scratch["model"]), "g\na\nb\n");

        Assert.Equal([0.25, 0.25, 0.5], predicted[0].Probabilities, IsNear);
        Assert.Equal([0.6, 0.2, 0.2], predicted[1].Probabilities, IsNear);
    }

    private static bool IsNear(double expected, double actual) => Math.Abs(expected - actual) < 1e-4;
}
