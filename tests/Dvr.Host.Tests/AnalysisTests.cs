using System.Globalization;

namespace Dvr.Tests;

/// <summary>The analyses that follow a fit, through the library and against the stored answers of R.</summary>
public class AnalysisTests : ToolTest
{
    private const string Spline = "sick ~ ns(x, knots = 60, Boundary.knots = c(52, 68)) + group";

    private static readonly string[] Visits = [Answer("visits_east.csv"), Answer("visits_west.csv")];

    [Fact]
    public async Task The_covariance_and_the_intervals_of_predictions_survive_a_model_file()
    {
        (await Fit(Spline, new())).Model.Save(Scratch["model"]);
        var model = Model.Load(Scratch["model"]);
        var lines = Tool.Run("predict", Scratch["model"], Visits[0], "--keep group,x --interval").Output.Split('\n');

        AssertAnswer("covariance", model.Covariance!.SelectMany(row => row));
        Assert.Equal("group,x,prediction,probability,conf_low,conf_high", lines[0]);
        Assert.StartsWith("b,55.31,", lines[1]);
        AssertAnswer("interval", lines[1..21].SelectMany(line => line.Split(',')[^2..]).Select(Number));
    }

    [Fact]
    public async Task A_term_has_an_F_test_with_a_dispersion_and_Wald_s_with_robust_errors()
    {
        var amounts = await Fit("amount ~ x + group", new() { Loss = Loss.Gamma, TermTests = true });
        var counts = await Fit(
            "count ~ x + group",
            new()
            {
                Loss = Loss.Poisson,
                TermTests = true,
                Errors = StandardErrors.Robust,
            }
        );

        AssertAnswer("f_tests", amounts.TermTests.SelectMany(test => new[] { test.Statistic, test.PValue }));
        AssertAnswer("wald_tests", counts.TermTests.Select(test => test.Statistic));
        Assert.Equal([("x", 1), ("group", 2)], counts.TermTests.Select(test => (test.Term, test.Df)));
    }

    [Fact]
    public async Task The_negative_binomial_takes_weights_and_offsets()
    {
        var model = (await Fit("count ~ x + offset(shift)", new() { Loss = Loss.NegativeBinomial }, weight: "w")).Model;
        model.Save(Scratch["model"]);

        var loaded = Model.Load(Scratch["model"]);

        var statistics = loaded.Statistics!;
        double?[] figures = [loaded.Theta, statistics.ThetaStdError, statistics.LogLikelihood, statistics.Aic];
        AssertAnswer(
            "negative_binomial",
            [.. loaded.Coefficients.Select(term => term.Estimate), .. figures.Cast<double>()]
        );
        Assert.Equal(model.Evaluate(Visits[0]).Deviance, loaded.Evaluate(Visits[0]).Deviance);
    }

    [Fact]
    public async Task Counts_that_vary_less_than_Poisson_s_have_an_infinite_theta()
    {
        var result = await Fit("w ~ x", new() { Loss = Loss.NegativeBinomial });

        Assert.Equal(double.PositiveInfinity, result.Model.Theta);
        Assert.Contains(result.Warnings, warning => warning.Contains("this is Poisson's model"));
        Assert.Equal((await Fit("w ~ x", new() { Loss = Loss.Poisson })).Objective, result.Objective, 1e-14);
    }

    [Fact]
    public async Task Trials_take_offsets_and_the_site_as_a_term()
    {
        var model = (await Fit("cbind(count, w) ~ x * site + offset(shift)", new())).Model;

        var statistics = model.Statistics!;
        double?[] figures = [statistics.Deviance, statistics.Aic, statistics.Events];
        AssertAnswer("trials", [.. model.Coefficients.Select(term => term.Estimate), .. figures.Cast<double>()]);
        Assert.Equal("x:site=visits_west", model.Coefficients[^1].Term);
        Assert.Contains(
            "needs each row's site",
            Assert.Throws<InputException>(() => model.Evaluate(Visits[0])).Message
        );
        Assert.True(model.ForSite("visits_east").Evaluate(Visits[0]).Weighted!.Deviance > 0);
    }

    [Fact]
    public async Task Leaving_out_each_site_gives_the_Brier_score_and_the_calibration()
    {
        var measures = (await Fit("sick ~ x + group", new() { FoldsBySite = true })).Validation!;

        AssertAnswer(
            "calibration",
            [measures.Brier!.Value, measures.CalibrationSlope!.Value, measures.CalibrationIntercept!.Value]
        );
    }

    [Fact]
    public async Task The_variance_between_sites_is_the_restricted_likeliest()
    {
        var result = await Fit(
            "count + (site == 'visits_west') ~ 1",
            new() { Loss = Loss.Poisson, BySite = true },
            weight: "w"
        );

        var expected = Answers("tau2").Single();
        Assert.True(expected > 1e-3);
        Assert.Equal(expected, Assert.Single(result.Heterogeneity).Tau2, 1e-3 * expected);
    }

    [Fact]
    public async Task A_site_without_the_reference_level_has_no_estimate_for_the_other_levels()
    {
        var options = new DataOptions { Formula = "sick ~ x + group", Where = "site == 'visits_east' | group != 'a'" };

        var result = await new Trainer(new() { BySite = true }, Tool.System).TrainAsync(
            Array.ConvertAll(Visits, file => Dataset.Load(file, options))
        );

        Assert.Equal(["x"], result.BySite.Where(own => own.Site == "visits_west").Select(own => own.Term));
        Assert.Equal(4, result.BySite.Count(own => own.Site == "visits_east"));
    }

    [Theory]
    [InlineData("sick", "logistic")]
    [InlineData("cbind(count, w)", "logistic")]
    [InlineData("count", "negative-binomial")]
    [InlineData("count", "poisson")]
    [InlineData("log(amount)", "squared")]
    [InlineData("sick", "squared-hinge")]
    [InlineData("cut(amount, c(0, 5, 12, Inf))", "multinomial")]
    public async Task Every_method_reaches_the_same_penalised_optimum(string response, string loss)
    {
        var formula = $"{response} ~ ns(x, 2) * group + log(w)";
        var options = new TrainingOptions
        {
            Loss = Loss.BuiltIn.Single(known => known.Name == loss),
            Lambda = 0.01,
            Tolerance = 1e-9,
        };
        string[] methods = loss == "multinomial" ? ["subspace", "lbfgs"] : ["subspace", "lbfgs", "dvr-auto"];
        var expected = await Fit(formula, options with { Method = "newton" });

        foreach (var method in methods)
        {
            var result = await Fit(formula, options with { Method = method });

            // Each method has its own θ, which is as exact as its weights are.
            Assert.Equal(TrainingStatus.Converged, result.Status);
            Assert.Equal(
                expected.Objective,
                result.Objective,
                (result.Model.Theta is null ? 1e-8 : 1e-4) * expected.Objective
            );
        }
    }

    [Fact]
    public void The_report_draws_each_spline_and_the_sites_and_writes_thousands_plainly()
    {
        var config = Scratch.Write(
            "conf",
            "dvr { formula = \"I(1000 * amount) ~ ns(I(100 * x), 3) + group\", loss = squared }"
        );

        var run = Tool.Run(["train", .. Visits, "--by-site --config", config, "--report", Scratch["report"]]);

        var report = File.ReadAllText(Scratch["report"]);
        Assert.Equal(0, run.Status);
        Assert.Contains("<figure id=\"spline-0\"", report);
        Assert.Contains("<figure id=\"by-site-4\"", report);
        Assert.Contains(">6,000<", report);
        Assert.DoesNotContain("E+0", report);
    }

    private static string Answer(string name) => InRepository($"tests/Dvr.Host.Tests/Answers/{name}");

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static IEnumerable<double> Answers(string name) =>
        File.ReadLines(Answer("analyses.tsv"))
            .Select(line => line.Split('\t'))
            .Where(cells => cells[0] == name)
            .Select(cells => Number(cells[1]));

    private static void AssertAnswer(string name, IEnumerable<double> actual) =>
        Assert.Equal(Answers(name), actual, (expected, own) =>
            Math.Abs(expected - own) <= 1e-6 * Math.Max(1, Math.Abs(expected))
        );

    private static Task<TrainingResult> Fit(string formula, TrainingOptions options, string? weight = null) =>
        new Trainer(options, Tool.System).TrainAsync(
            Array.ConvertAll(Visits, file => Dataset.Load(file, new() { Formula = formula, Weight = weight }))
        );
}
