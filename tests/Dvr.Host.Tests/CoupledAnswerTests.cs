using System.Globalization;
using System.Text.Json.Nodes;
using Dvr.Studying;

namespace Dvr.Tests;

/// <summary>Cox's model, Kaplan–Meier curves and random intercepts, against R's survival and lme4.</summary>
public class CoupledAnswerTests : ToolTest
{
    [SkippableTheory]
    [InlineData("cox-efron", "")]
    [InlineData("cox-breslow", "ties = breslow")]
    [InlineData("cox-strata", "")]
    [InlineData("cox-start-stop", "")]
    [InlineData("mixed-reml", "loss = squared")]
    [InlineData("mixed-logistic", "")]
    public void A_fit_has_the_stored_figures_of_R(string id, string settings)
    {
        var answers = Answers(id);
        var config = Scratch.Write("conf", $"dvr {{ formula = \"{answers[0][2]}\"\n{settings} }}");
        var result = JsonNode.Parse(
            Tool.Run("train", Needs.Data($"tables/{answers[0][1]}.csv"), "--json --config", config).Output
        )!;
        var isMixed = result["variances"] is not null;

        foreach (var (position, cells) in answers.Index())
        {
            var found = cells[3].Split([": ", ", "], StringSplitOptions.None) switch
            {
                ["log-likelihood"] => result["statistics"]!["log_likelihood"],
                ["concordance"] => result["statistics"]!["concordance"],
                ["proportional hazards", ..] => result["proportional_hazards"]!.AsArray()[^1]!["statistic"],
                ["variance", var group] => result["variances"]![group.ToLowerInvariant()],
                _ => result["coefficients"]![position]!["estimate"],
            };
            Assert.Equal(Number(cells[4]), (double)found!, isMixed ? 1e-4 : 1e-6);
            if (cells[5].Length > 0)
            {
                Assert.Equal(
                    1,
                    (double)result["coefficients"]![position]!["std_error"]! / Number(cells[5]),
                    isMixed ? 1e-2 : 1e-6
                );
            }
        }

        Assert.Equal(isMixed, result["gap"] is null);
    }

    [SkippableFact]
    public async Task Curves_have_the_stored_figures_of_R()
    {
        var answers = Answers("curves");
        var plan = StudyPlan.Parse(
            $$"""
            study {
              name = s
              variables { time {}, status {}, sex { levels = [1, 2] } }
              analyses { k { curves = "{{answers[0][2]}}", step = 1 } }
            }
            """
        );
        var curves = (await new Study(plan).RunAsync([StudySite.FromFile(Needs.Data("tables/lung.csv"))]))["k"];

        foreach (var cells in answers[..^1])
        {
            var words = cells[3].Split('=', ' ');
            var point = curves.Points.Last(point => point.Group == words[1] && point.Time <= Number(words[3]));
            Assert.Equal(Number(cells[4]), point.Survival, 1e-6);
            Assert.Equal(Number(cells[5]), point.StdError!.Value, 1e-6);
        }

        Assert.Equal(Number(answers[^1][4]), curves.LogRank!.Statistic, 1e-6);
    }

    /// <summary>The last site has no events. A model's arguments in R follow its formula.</summary>
    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData("Surv(time, event) ~ dose * treated + factor(stage)", "", "")]
    [InlineData("Surv(floor(time / 20), event + 1) ~ dose + treated + strata(stage)", "mask = true", "")]
    [InlineData(
        "Surv(floor(time / 20), event) ~ dose + treated + offset(stage / 3)",
        "ties = breslow, weight = share",
        "ties = 'breslow', weights = share, robust = FALSE,"
    )]
    [InlineData(
        "Surv(start, floor(time) + 1, event) ~ dose + treated + cluster(ward)",
        "weight = share, mask = true",
        "weights = share,"
    )]
    [InlineData(
        "Surv(start, floor(time) + 1, event) ~ dose + treated + strata(stage)",
        "errors = robust",
        "robust = TRUE, id = seq_along(time),"
    )]
    public async Task Real_sites_have_the_Cox_model_of_R_with_strata_of_the_site(
        string formula,
        string settings,
        string arguments
    )
    {
        var cohorts = Cohort.ThreeSites(seed: 1);
        var files = Write([
            .. cohorts,
            new Cohort(new(2), site: 3, wards: 4, rowsInWard: 5).Change("event", (_, _) => 0),
        ]);
        var result = await RunAtSites(files, formula, settings);
        var inR = await AskR($"coxph({formula} + strata(site), rows, {arguments} control = exact)", files);

        AssertClose(inR["estimate"], Column(result["coefficients"], "estimate"), 1e-6);
        AssertClose(inR["std_error"], Column(result["coefficients"], "std_error"), 1e-6);
        AssertClose(inR["log_likelihood"], [(double)result["statistics"]!["log_likelihood"]!], 1e-6);
        AssertClose(inR["concordance"], [(double)result["statistics"]!["concordance"]!], 1e-6);
        AssertClose(inR["proportional_hazards"], Column(result["proportional_hazards"], "statistic"), 1e-6);
    }

    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData(
        "score ~ dose * treated + factor(stage) + (1 | ward)",
        "loss = squared, weight = share, mask = true",
        "lmer(@, rows, weights = share)"
    )]
    [InlineData("score ~ treated + (1 | site)", "loss = squared", "lmer(@, rows)")]
    [InlineData(
        "ill ~ dose + treated + (1 | ward)",
        "mask = true",
        "glmer(@, rows, binomial, glmerControl('bobyqa'), nAGQ = 25)"
    )]
    [InlineData(
        "visits ~ dose + treated + offset(log(share)) + (1 | ward)",
        "loss = poisson",
        "glmer(@, rows, poisson, glmerControl('bobyqa'), nAGQ = 25)"
    )]
    [InlineData("treated ~ stage + (1 | site)", "", "glmer(@, rows, binomial, glmerControl('bobyqa'), nAGQ = 25)")]
    public async Task Real_sites_have_the_mixed_model_of_R(string formula, string settings, string call)
    {
        var files = Write(Cohort.ThreeSites(seed: 3));
        var result = await RunAtSites(files, formula, $"term-tests = true, {settings}");
        var inR = await AskR(call.Replace("@", formula), files);

        AssertClose(inR["estimate"], Column(result["coefficients"], "estimate"), 1e-4);
        if (inR.TryGetValue("p_value", out var bySatterthwaite))
        {
            AssertClose(bySatterthwaite, Column(result["coefficients"], "p_value"), 1e-4);
        }

        AssertClose(
            inR["variances"],
            [.. result["variances"]!.AsObject().Select(variance => (double)variance.Value!)],
            1e-4
        );
        AssertClose(inR["log_likelihood"], [(double)result["statistics"]!["log_likelihood"]!], 1e-4);
        AssertClose(inR["term_tests"], Column(result["term_tests"], "statistic"), 1e-3);
        AssertClose(
            [.. inR["std_error"].Select(_ => 1.0)],
            [.. Column(result["coefficients"], "std_error").Zip(inR["std_error"], (own, other) => own / other)],
            1e-2
        );
    }

    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Curves_over_three_sites_are_those_of_R(bool isMasked)
    {
        var files = Write(
            Array.ConvertAll(Cohort.ThreeSites(seed: 4), cohort => cohort.Change("time", (_, time) => Math.Floor(time)))
        );
        var plan = $$"""
            study {
              name = s, mask = {{isMasked}}
              variables { time {}, event {}, stage { levels = [1, 2, 3] } }
              analyses { k { curves = "Surv(time, event) ~ stage", step = 1 } }
            }
            """;
        var curves = JsonNode.Parse(
            Tool.Run(["study run --json", Scratch.Write("plan", plan), .. files, "--out", Scratch["out"]]).Output
        )!["analyses"]!["k"]!;
        var inR = await AskR("survfit(Surv(time, event) ~ stage, rows)", files);

        string[] keysOfR = ["time", "n.risk", "n.event", "surv", "std.err", "lower", "upper"];
        Assert.All(keysOfR.Zip(StudyJson.OfPoint), pair =>
            AssertClose(inR[pair.First], Column(curves["points"], pair.Second.Name), 1e-9)
        );
        string[] ofMedians = ["medians", "medians_low", "medians_high"];
        AssertClose(
            inR["medians"],
            [
                .. ofMedians.SelectMany(
                    key => curves[key]!.AsObject(),
                    (_, median) => (double?)median.Value ?? double.NaN
                ),
            ],
            1e-9
        );
        AssertClose(inR["log_rank"], [(double)curves["log_rank"]!["statistic"]!], 1e-9);
    }

    private static List<string[]> Answers(string id) =>
        [
            .. File.ReadLines(Needs.Data("tables/answers.tsv"))
                .Select(line => line.Split('\t'))
                .Where(cells => cells[0] == id),
        ];

    private static double Number(string text) =>
        double.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    private static double[] Column(JsonNode? list, string key) =>
        [.. list!.AsArray().Select(entry => (double?)entry![key] ?? double.NaN)];

    private static void AssertClose(double[] expected, double[] actual, double tolerance) =>
        Assert.Equal(expected, actual, (one, other) => one.Equals(other) || Math.Abs(one - other) <= tolerance);

    private static async Task<Dictionary<string, double[]>> AskR(string call, string[] files)
    {
        var rscript = Needs.Program("Rscript");
        Needs.Require(
            (await ToolProcess.Run([rscript, "-e", "find.package(c('survival', 'lmerTest'))"])).Status == 0,
            "R lacks survival or lmerTest."
        );
        var ended = await ToolProcess.Run([
            rscript,
            InRepository("tests/Dvr.Host.Tests/Answers/coupled.R"),
            call,
            .. files,
        ]);
        Assert.True(ended.Status == 0, ended.Error);
        return ended
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split('\t', StringSplitOptions.RemoveEmptyEntries))
            .ToDictionary(cells => cells[0], cells => Array.ConvertAll(cells[1..], Number));
    }

    /// <summary>All sites must have the bits of one process.</summary>
    private static async Task<JsonNode> RunAtSites(string[] files, string formula, string settings)
    {
        using var sites = new SiteCluster(files, $"formula = \"{formula}\"\n{settings}");
        sites.Start(sites.All);
        var ends = await sites.End(sites.All);
        var together = sites.TrainTogether(sites.All);

        AssertAllEnd(ends, 0, "");
        Assert.All(ends, ended => Assert.Equal(together.Hash, ended.Hash));
        return JsonNode.Parse(ends[^1].Output)!;
    }

    private string[] Write(Cohort[] cohorts) =>
        [.. cohorts.Select((cohort, site) => Scratch.Write(Invariant($"s{site}.csv"), cohort.Csv))];
}
