using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Dvr.Families;

namespace Dvr.Tests;

/// <summary>Coefficients in the user's units, and their uncertainty.</summary>
public class CoefficientTests : ToolTest
{
    private const string Label = "--label readmitted";

    public static TheoryData<string> FitsOfR => [.. KnownFit.OfGeneratedTables().Select(fit => fit.Name)];

    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData]
    [InlineData("--processes")]
    public async Task Real_tables_give_the_coefficients_and_errors_of_statsmodels(params string[] how)
    {
        Needs.Data(KnownFit.RealTerms);
        foreach (var fit in KnownFit.OfRealTables())
        {
            AssertKnownTerms(fit, await ToolProcess.Run([.. ToolProcess.Dvr, .. fit.Arguments, .. how]));
        }
    }

    [Fact]
    public async Task Site_processes_give_the_coefficients_and_errors_of_R()
    {
        var fit = KnownFit.OfGeneratedTable("gamma with weights");
        AssertKnownTerms(fit, await ToolProcess.Run([.. ToolProcess.Dvr, .. fit.Arguments, "--processes"]));
    }

    [Theory]
    [MemberData(nameof(FitsOfR))]
    public void Errors_deviance_and_AIC_are_those_of_R(string name)
    {
        var fit = KnownFit.OfGeneratedTable(name);

        var byModel = Tool.Run(fit.Arguments);
        var robust = Tool.Run([.. fit.Arguments, "--errors robust"]);

        Assert.Equal(fit.Terms.Select(term => term.Name), ByTerm(byModel).Keys);
        foreach (var term in fit.Terms)
        {
            var found = ByTerm(byModel)[term.Name];
            AssertFigure(term.Estimate, found, "estimate");
            AssertFigure(term.StdError, found, "std_error");
            AssertFigure(term.PValue, found, "p_value");
            AssertFigure(term.RobustError, ByTerm(robust)[term.Name], "std_error");
        }

        var statistics = byModel.Json.GetProperty("statistics");
        AssertFigure(fit.Deviance, statistics, "deviance");
        AssertFigure(fit.NullDeviance, statistics, "null_deviance");
        AssertFigure(fit.Aic, statistics, "aic");

        static void AssertFigure(double? inR, JsonElement parent, string figure)
        {
            var expected = Assert.NotNull(inR);
            Assert.Equal(expected, Figure(parent, figure), 1e-4 * Math.Abs(expected));
        }
    }

    /// <summary>With one text column the model is saturated, so each log odds has the variance Σ 1/count.</summary>
    [Theory]
    [InlineData("model")]
    [InlineData("robust")]
    public void A_multinomial_fit_has_the_errors_of_a_table_of_counts(string errors)
    {
        (string Row, int Count)[] cells = [("a,p", 10), ("a,q", 20), ("a,r", 5), ("b,p", 8), ("b,q", 4), ("b,r", 16)];
        var data = Scratch.Write(
            "data",
            "g,y\n" + string.Concat(cells.SelectMany(cell => Enumerable.Repeat(cell.Row + "\n", cell.Count)))
        );
        var ended = Tool.Run("train", data, $"--loss multinomial --lambda 0 --json --errors {errors}");
        var last = ended.Json.GetProperty("coefficients").EnumerateArray().Last();
        Assert.Equal("r g=b", $"{last.GetProperty("class")} {last.GetProperty("term")}");
        Assert.Equal(Math.Log(16.0 / 8 / (5.0 / 10)), Figure(last, "estimate"), 1e-6);
        Assert.Equal(Math.Sqrt((1.0 / 16) + (1.0 / 8) + (1.0 / 5) + (1.0 / 10)), Figure(last, "std_error"), 1e-6);
    }

    [Theory]
    [InlineData("--lambda 0")]
    [InlineData("--lambda 0 --site-effects --reference smoker=never,site=west")]
    [InlineData("--no-intercept")]
    [InlineData("--l1-ratio 0.5 --site-effects --method dvr-auto")]
    public void Applying_the_coefficients_by_hand_gives_the_prediction(string options)
    {
        Tool.Run(["train", .. Clinics, Label, options, "--model", Scratch["model"]]);
        var terms = ByTerm(Tool.Run("show", Scratch["model"], "--json"))
            .ToDictionary(term => term.Key, term => Figure(term.Value, "estimate"));
        string[] present = ["(intercept)", "sex=M", "smoker=former", "site=south"];
        var margin = (71 * terms["age"]) + (30.5 * terms["bmi"]) + present.Sum(terms.GetValueOrDefault);

        var row = Scratch.Write("row", "age,sex,smoker,bmi\n71,M,former,30.5\n");
        var site = options.Contains("site-effects") ? "--site south" : "";
        var predicted = Tool.Run("predict", Scratch["model"], row, "--probabilities", site);
        Assert.Equal(1 / (1 + Math.Exp(-margin)), Parse(predicted.Output.Split(',')[2]), 1e-12);
    }

    [Fact]
    public void A_new_site_gets_the_mean_of_the_intercepts_over_the_training_rows()
    {
        Tool.Run(["train", .. Clinics, Label, "--lambda 0 --site-effects --model", Scratch["model"]]);
        var model = Model.Load(Scratch["model"]);
        Dictionary<string, string> row = new()
        {
            ["age"] = "50",
            ["sex"] = "F",
            ["smoker"] = "never",
            ["bmi"] = "22",
        };
        var sites = model.Training!.Sites;
        var mean = sites.Sum(site => site.Used * model.ForSite(site.Name).Predict(row).Value) / model.Training.Rows;
        Assert.Equal(mean, model.Predict(row).Value, 1e-12);
        Assert.Equal([420, 310, 180], sites.Select(site => site.Used + site.LeftOut));
        Assert.Contains("as for a new site", Tool.Run("predict", Scratch["model"], Clinics[0]).Error);
        AssertRefused(
            Tool.Run("predict", Scratch["model"], Clinics[0], "--site east"),
            "its sites are north, south, west"
        );
    }

    [Fact]
    public void A_penalised_fit_has_no_p_values_and_says_how_to_get_them()
    {
        var ended = Tool.Run(["train", .. Clinics, Label, "--coefficients", Scratch["csv"]]);
        Assert.Contains("no honest p-values or intervals; --lambda 0 gives them", ended.Output);
        Assert.DoesNotContain("simulated", ended.Output);
        var lines = File.ReadAllLines(Scratch["csv"]);
        Assert.Equal("term,estimate,std_error,statistic,p_value,conf_low,conf_high", lines[0]);
        Assert.Equal(
            ByTerm(Tool.Run(["train", .. Clinics, Label, "--json"])).Keys,
            lines[1..].Select(line => line.Split(',')[0])
        );
        Assert.Contains(lines, line => line.StartsWith("age,", StringComparison.Ordinal));
        Assert.All(lines[1..], line => Assert.EndsWith(",,,,,", line));
        Assert.Contains("simulated time", Tool.Run("train", Small, "--nodes 9").Output);
    }

    /// <summary>
    /// The p-values are those of R. No row lies beyond the hinge, so that fit is least squares with robust errors.
    /// </summary>
    [Theory]
    [InlineData("logistic", 0.272581)]
    [InlineData("squared-hinge", 0.056210)]
    [InlineData("squared", 0.326164)]
    public void The_options_that_a_penalised_fit_suggests_give_p_values(string loss, double pValue)
    {
        var data = Scratch.Write("data", "x,y\n1,0\n2,1\n3,0\n4,0\n5,1\n6,1\n");
        var penalised = Tool.Run("train", data, "--loss", loss).Output;
        var suggested = Regex.Match(penalised, "intervals; (.+) gives them").Groups[1].Value;
        var terms = ByTerm(Tool.Run("train", data, "--loss", loss, suggested, "--json"));
        Assert.Equal(pValue, Figure(terms["x"], "p_value"), 1e-5);
    }

    [Theory]
    [InlineData("own")]
    [InlineData("poisson")]
    public void No_options_are_suggested_for_a_users_loss(string name)
    {
        var options = new TrainingOptions { Loss = Loss.Regression(name, new SquaredLoss()) };
        LockstepNetwork.Train([Dataset.Load(Small)], options).Model.Save(Scratch["model"]);
        var shown = Tool.Run("show", Scratch["model"]);
        Assert.Contains("no honest p-values or intervals.", shown.Output);
    }

    /// <summary>
    /// The intercept is the mean label of the group a. Each group has two labels 0.04 apart, so its standard error is
    /// 0.02, and t with 2 degrees of freedom puts the ends of the interval 0.086 away.
    /// </summary>
    [Fact]
    public void A_narrow_interval_around_a_large_coefficient_has_enough_digits()
    {
        var data = Scratch.Write("data", "g,y\na,2000.10\na,2000.14\nb,2001.10\nb,2001.14\n");
        var ended = Tool.Run("train", data, "--loss squared --lambda 0");
        Assert.Matches(@"\(intercept\) +2000\.12 .* 2000\.03 to 2000\.21\n", ended.Output);
    }

    [Fact]
    public void A_collinear_term_has_no_error_and_leaves_the_others_as_they_were()
    {
        var data = Scratch.Write("data", "x,twice,y\n1,2,1\n2,4,3\n3,6,2\n4,8,5\n");
        var terms = ByTerm(Tool.Run("train", data, "--loss squared --lambda 0 --json"));
        Assert.Equal(JsonValueKind.Null, terms["twice"].GetProperty("std_error").ValueKind);
        Assert.Equal(Math.Sqrt(2.7 / 2 / 5), Figure(terms["x"], "std_error"), 1e-9);
    }

    [Fact]
    public void Show_says_where_a_model_came_from_and_opens_old_ones()
    {
        var trained = Tool.Run(["train", .. Clinics, Label, "--lambda 0 --errors robust --model", Scratch["model"]]);
        var shown = Tool.Run("show", Scratch["model"]).Output;
        Assert.Contains(trained.Output.Split("\n\n")[1], shown);
        Assert.Matches(@"south +\d+ +\d+", shown);
        Assert.Matches(@"by dvr \d+\.\d+\.\d+, with loss = logistic, lambda = 0, errors = robust", shown);
        foreach (var kind in (string[])["csv", "libsvm"])
        {
            var old = InRepository($"tests/Dvr.Host.Tests/Samples/{kind}-v1.model");
            Assert.Contains("records no sites or settings", Tool.Run("show", old).Output);
            Assert.Contains("(intercept)", Tool.Run("show", old, "--json").Output);
        }
    }

    [Fact]
    public void Markup_and_formulas_in_names_stay_text()
    {
        string[] values = ["[red]a", "</text><script>", "\u001b[31m^{b}"];
        var rows = Enumerable
            .Range(0, 60)
            .Select(row => Invariant($"{row * 7 % 13},{values[row % 3]},{row * row % 7 % 2}\n"));
        var data = Scratch.Write("data", "=SUM(A1),@<b>,y\n" + string.Concat(rows));
        var ended = Tool.Run("train", data, "--lambda 0 --coefficients", Scratch["csv"], "--report", Scratch["page"]);
        Assert.Contains("@<b>=[red]a", ended.Output);
        Assert.DoesNotContain('\u001b', ended.Output + File.ReadAllText(Scratch["csv"]));
        Assert.Equal(
            ["(intercept)", "'=SUM(A1)", "'@<b>=</text><script>", "'@<b>=[red]a"],
            File.ReadLines(Scratch["csv"]).Skip(1).Select(line => line.Split(',')[0])
        );
        var page = File.ReadAllText(Scratch["page"]);
        Assert.Matches("<text[^>]*>@&lt;b&gt;=&lt;/text&gt;&lt;script&gt;<", page);
        Assert.DoesNotMatch("<script|<b>", page);
    }

    [Theory]
    [InlineData("--errors robust", "a penalised fit has no standard errors; give --lambda 0")]
    [InlineData("--reference age=50", "read as numbers; add it to --categorical")]
    [InlineData("--reference smoke=never", "there is no such column")]
    [InlineData("--reference smoker=often", "give a value such as current, former, never")]
    [InlineData("--reference smoker", "must be a list of COLUMN=VALUE")]
    [InlineData("--site-effects", "needs two sites or more")]
    [InlineData("--folds 1", "from 2 to 1000")]
    [InlineData("--folds 500", "only 420 rows")]
    public void A_wish_that_cannot_be_met_is_refused(string options, string words) =>
        AssertRefused(Tool.Run("train", Clinics[0], Label, options, "--quiet"), words);

    private static double Parse(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static double Figure(JsonElement parent, string name) => parent.GetProperty(name).GetDouble();

    private static Dictionary<string, JsonElement> ByTerm(ProcessResult ended) =>
        ended
            .Json.GetProperty("coefficients")
            .EnumerateArray()
            .ToDictionary(term => term.GetProperty("term").GetString()!);

    private static void AssertKnownTerms(KnownFit fit, ProcessResult ended)
    {
        var found = ByTerm(ended);
        Assert.NotEmpty(fit.Terms);
        Assert.Equal(fit.Terms.Select(term => term.Name).Order(), found.Keys.Order());
        foreach (var term in fit.Terms)
        {
            Assert.Equal(term.Estimate, Figure(found[term.Name], "estimate"), 1e-4 * term.StdError);
            Assert.Equal(term.StdError, Figure(found[term.Name], "std_error"), 1e-4 * term.StdError);
            Assert.Equal(term.PValue, Figure(found[term.Name], "p_value"), 1e-3 * term.PValue);
        }
    }
}
