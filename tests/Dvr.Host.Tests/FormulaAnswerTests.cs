using System.Globalization;
using System.Text.Json;

namespace Dvr.Tests;

/// <summary>Formulas on real tables, against the numbers that R gives for them.</summary>
public class FormulaAnswerTests : ToolTest
{
    private const string Interaction = "disease ~ sex * age + factor(cp) + log(thalach)";
    private const string Spline = "disease ~ sex + ns(age, knots = c(47, 54, 60), Boundary.knots = c(35, 70))";
    private const string Trials = "cbind(incidence, size - incidence) ~ factor(period)";

    [SkippableTheory]
    [InlineData("interaction", "heart_*", Interaction, "term-tests = true")]
    [InlineData("interaction", "heart_*", Interaction, "term-tests = true, mask = true, min-count = 3")]
    [InlineData("spline", "heart_*", Spline, "where = \"chol > 0\"")]
    [InlineData("trials", "cbpp", Trials, "")]
    [InlineData("clustered", "cbpp", Trials + " + cluster(herd)", "")]
    [InlineData("negative-binomial", "quine", "Days ~ Eth + Sex + Age + Lrn", "loss = negative-binomial")]
    [InlineData("by-site", "heart_*", "disease ~ sex + age", "by-site = true")]
    public void A_fit_has_the_figures_of_R(string id, string data, string formula, string settings)
    {
        var answers = File.ReadLines(Needs.Data("tables/answers.tsv"))
            .Select(line => line.Split('\t'))
            .Where(cells => cells[0] == id)
            .ToList();
        var config = Scratch.Write("conf", $"dvr {{ formula = \"{formula}\"\n{settings} }}");

        var run = Tool.Run(["train", .. Files(data), "--json --config", config]);

        Assert.True(run.Status == 0, run.Error);
        Assert.NotEmpty(answers);
        foreach (var (position, cells) in answers.Index())
        {
            var (estimate, error) = FigureOf(run.Json, cells[3], position);
            AssertClose(cells[4], estimate);
            AssertClose(cells[5], error);
        }

        static void AssertClose(string expected, double? actual)
        {
            if (expected.Length > 0)
            {
                var number = double.Parse(expected, CultureInfo.InvariantCulture);
                Assert.Equal(number, actual!.Value, 1e-6 * Math.Max(1, Math.Abs(number)));
            }
        }
    }

    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData(Interaction, "term-tests = true, by-site = true")]
    [InlineData(Spline, "where = \"chol > 0\"")]
    [InlineData("disease ~ sex * site + ns(age, 3)", "mask = true")]
    public async Task Four_real_sites_give_the_bits_and_the_findings_of_train(string formula, string settings)
    {
        // The files have the names of the sites, so that the term on the site is the same.
        string[] files =
        [
            .. Files("heart_*")
                .Select((file, site) => Scratch.Write(Invariant($"s{site}.csv"), File.ReadAllText(file))),
        ];
        using var sites = new SiteCluster(files, $"formula = \"{formula}\"\n{settings}");
        sites.Start(sites.All);

        var ends = await sites.End(sites.All);

        var together = sites.TrainTogether(sites.All);
        AssertAllEnd(ends, 0, "");
        Assert.All(ends, ended => Assert.Equal(Findings(together), Findings(ended)));

        static List<string> Findings(ProcessResult run) =>
            [
                .. run
                    .Json.EnumerateObject()
                    .Where(key =>
                        key.Name is "weights_sha256" or "coefficients" or "knots" or "term_tests" or "by_site"
                    )
                    .Select(key => $"{key}"),
            ];
    }

    [SkippableFact]
    public void An_empty_cell_is_infinite_and_the_other_coefficients_are_those_of_the_remaining_rows()
    {
        var file = Needs.Data("../cases/empty-cell.csv");

        var limit = Tool.Run("train", file, "--lambda 0 --separation limit --json");
        var failed = Tool.Run("train", file, "--lambda 0 --json");

        Assert.Equal((0, 1), (limit.Status, failed.Status));
        Assert.Contains("3 row(s) are predicted perfectly, among them all with centre=D", limit.Error);
        Assert.Contains("all with centre=D", failed.Json.GetProperty("reason").GetString());
        var terms = limit
            .Json.GetProperty("coefficients")
            .EnumerateArray()
            .ToDictionary(term => term.GetProperty("term").GetString()!);
        Assert.Equal(
            (JsonValueKind.Null, "-"),
            (terms["centre=D"].GetProperty("estimate").ValueKind, terms["centre=D"].GetProperty("infinite").GetString())
        );
        Assert.Equal(0.03992, terms["age"].GetProperty("estimate").GetDouble(), 5e-6);
        Assert.Equal(0.01402, terms["age"].GetProperty("std_error").GetDouble(), 5e-6);
    }

    private static string[] Files(string name) =>
        [.. Directory.GetFiles(Path.GetDirectoryName(Needs.Data("tables/answers.tsv"))!, $"{name}.csv").Order()];

    /// <summary>R's coefficients are in our order, and come first.</summary>
    private static (double Estimate, double? Error) FigureOf(JsonElement result, string term, int position)
    {
        var statistics = result.GetProperty("statistics");
        return term.Split(": ") switch
        {
            ["log-likelihood"] => Read(statistics, "log_likelihood"),
            ["theta"] => Read(statistics, "theta", "theta_std_error"),
            [_, var tested] => Read(Entry("term_tests", "term", tested == "factor(cp)" ? "cp" : tested), "statistic"),
            ["sex, common effect"] => Read(Entry("heterogeneity", "term", "sex"), "common", "common_std_error"),
            ["sex, Q"] => Read(Entry("heterogeneity", "term", "sex"), "q"),
            _ when term.Split(" at ") is [var name, var site] => Read(
                Entries("by_site", "site", site).Single(own => own.GetProperty("term").GetString() == name),
                "estimate",
                "std_error"
            ),
            _ => Read(result.GetProperty("coefficients")[position], "estimate", "std_error"),
        };

        IEnumerable<JsonElement> Entries(string list, string key, string value) =>
            result.GetProperty(list).EnumerateArray().Where(entry => entry.GetProperty(key).GetString() == value);

        JsonElement Entry(string list, string key, string value) => Entries(list, key, value).Single();

        static (double, double?) Read(JsonElement entry, string estimate, string? error = null) =>
            (entry.GetProperty(estimate).GetDouble(), error is null ? null : entry.GetProperty(error).GetDouble());
    }
}
