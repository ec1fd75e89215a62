using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace Dvr.Tests;

/// <summary>Studies on local files, as an analyst runs them.</summary>
public class StudyTests : ToolTest
{
    private static readonly string Example = File.ReadAllText(InRepository("examples/study/plan.conf"));

    private static readonly string[] Tables = [.. Directory.GetFiles(InRepository("examples/study"), "*.csv").Order()];

    private JsonNode Results => JsonNode.Parse(File.ReadAllText(Scratch["out/results.json"]))!;

    [Fact]
    public void The_example_gives_all_files_and_its_model_predicts_rows_of_the_plan()
    {
        var ended = Run(Example, "--policy", InRepository("examples/study/policy.conf"));

        Assert.True(ended.Status == 0, ended.Output + ended.Error);
        Assert.Equal(1300, (int)Results["flow"]![0]!["rows"]!);
        Assert.Equal(
            ["(intercept)", "smoker=former", "smoker=current"],
            File.ReadLines(Scratch["out/crude.csv"]).Skip(1).Select(line => line.Split(',')[0])
        );
        Assert.Equal(0, Tool.Run("predict", Scratch["out/adjusted.model"], Tables[0]).Status);
        Assert.All(Directory.GetFiles(Scratch["out"], "*.svg"), file =>
            Assert.Equal("svg", XDocument.Load(file).Root!.Name.LocalName)
        );
        var report = File.ReadAllText(Scratch["out/report.html"]);
        Assert.All(
            [
                "Table 1. Characteristics, by Smoking",
                "Odds ratios for Readmission (yes against no)",
                "own part (adjusted).",
                (string)Results["plan_sha256"]!,
            ],
            words => Assert.Contains(words, report)
        );
        var ids = Regex.Matches(report, " id=\"([^\"]+)\"").Select(match => match.Value).ToList();
        Assert.Equal(ids.Distinct(), ids);
    }

    [Fact]
    public void A_second_run_repeats_only_what_has_changed()
    {
        var plan = WithAnalyses(
            "a { formula = \"readmitted ~ sex\" }, b { formula = \"readmitted ~ bmi\" }, c { describe = obese }"
        );
        Run(plan);
        Assert.Equal([], Unchanged());

        Run(plan.Replace("label = Sex", "label = Gender").Replace("bmi >= 30", "bmi >= 35"));
        Assert.Equal(["a", "b"], Unchanged());
        Assert.Contains("Gender", File.ReadAllText(Scratch["out/report.html"]));

        var changed = Scratch.Write("north.csv", Regex.Replace(File.ReadAllText(Tables[0]), @",2[0-9]\.5,", ",30.5,"));
        Tool.Run("study run", Scratch["plan"], changed, Tables[1], Tables[2], "--out", Scratch["out"]);
        Assert.Equal(["a"], Unchanged());

        Run(plan, "--policy", Scratch.Write("policy", "policy { min-count = 4 }"));
        Assert.Equal([], Unchanged());

        List<string> Unchanged() =>
            [
                .. Results["analyses"]!
                    .AsObject()
                    .Where(analysis => (bool)analysis.Value!["unchanged"]!)
                    .Select(analysis => analysis.Key),
            ];
    }

    [Fact]
    public void A_failed_analysis_stops_no_other_and_leaves_no_earlier_file()
    {
        var plan = WithAnalyses(
            "a { formula = \"readmitted ~ log(age)\" }, b { describe = bmi }, c { formula = \"readmitted ~ sex\" }"
        );
        Run(plan);

        Assert.Equal(1, Run(plan.Replace("log(age)", "log(age - 50)").Replace("[10, 80]", "[20, 80]")).Status);
        Assert.Equal(
            ["failed", "failed", "done"],
            Results["analyses"]!.AsObject().Select(analysis => (string)analysis.Value!["status"]!)
        );
        Assert.Contains("not finite", (string)Results["analyses"]!["a"]!["reason"]!);
        Assert.Contains("At north, bmi: ", (string)Results["analyses"]!["b"]!["reason"]!);
        Assert.Equal(["c.csv"], Directory.GetFiles(Scratch["out"], "*.csv").Select(Path.GetFileName));
    }

    [Fact]
    public void Each_fault_of_the_tables_is_printed_once_on_a_line_of_its_own()
    {
        var plan = WithAnalyses("a { describe = bmi }, b { formula = \"readmitted ~ bmi\" }");

        var printed = Run(plan.Replace("[10, 80]", "[20, 80]")).Output;

        Assert.Matches(
            "^a: failed:\n  At north, bmi.*\n  At south, bmi.*\n  At west, bmi.*\nb: failed, for causes listed above",
            printed
        );
    }

    [Fact]
    public void A_declined_model_names_the_small_cells_of_every_site()
    {
        var printed = RunWithRareLevel("m { formula = \"y ~ group\", by-site = true }").Output;

        Assert.Matches(
            "^m: declined:\n  a.csv: .* fewer than 5 rows.\n  b.csv: .*\n  c.csv: .*\n  The policy's small-cells",
            printed.Replace(Scratch[""] + "/", "")
        );
    }

    [Fact]
    public void A_level_that_is_rare_at_every_site_keeps_its_name_and_draws_no_warning()
    {
        var ended = RunWithRareLevel("m { formula = \"y ~ group\" }");

        Assert.Contains("group=rare,", File.ReadAllText(Scratch["out/m.csv"]));
        Assert.DoesNotContain("(other)", ended.Error);
    }

    [Fact]
    public void A_site_with_few_of_the_levels_and_few_events_draws_no_warning_and_shows_no_count()
    {
        const string Plan =
            "study { name = s, variables { y { levels = [0, 1] }, g { levels = [p, q, r, s] } }, "
            + "analyses { m { formula = \"y ~ g\" } } }";
        var full =
            "y,g\n" + string.Concat(Enumerable.Range(0, 80).Select(row => $"{"01"[row / 40]},{"pqrs"[row % 4]}\n"));
        var small =
            "y,g\n" + string.Concat(Enumerable.Range(0, 20).Select(row => $"{"01"[row / 17]},{"pq"[row % 2]}\n"));
        string[] tables = [Scratch.Write("a.csv", full), Scratch.Write("b.csv", full), Scratch.Write("c.csv", small)];
        var policy = Scratch.Write("policy", "policy { min-count = 5 }");

        Tool.Run(["study run", Scratch.Write("plan", Plan), .. tables, "--policy", policy, "--out", Scratch["out"]]);

        Assert.Equal(180, (int)Results["analyses"]!["m"]!["used_rows"]!);
        Assert.Empty(Results["analyses"]!["m"]!["warnings"]!.AsArray());
    }

    [Theory]
    [InlineData("whole { describe = group }", true)]
    [InlineData("whole { describe = y, by = group }", true)]
    [InlineData("whole { describe = y }", false)]
    public void A_table_that_can_give_away_what_another_suppresses_draws_a_warning(string other, bool isWarned)
    {
        var ended = RunWithRareLevel($"parts {{ describe = group, by = site }}, {other}");

        Assert.Equal(0, ended.Status);
        Assert.Equal(isWarned, ended.Error.Contains("the tables parts, whole each count group, so a count"));
    }

    [Theory]
    [InlineData("never = [height]", "describe = obese", "lists 'height' under never")]
    [InlineData("figures-by-site = refuse", "describe = age, by = site", "refuses figures by site")]
    [InlineData("figures-by-site = refuse", "describe = age, where = \"site != 'west'\"", "refuses figures by site")]
    [InlineData("require-mask = true", "describe = age, sites = [north, west]", "require-mask")]
    [InlineData("min-rows = 600", "describe = age, where = \"age > 70\"", "fewer usable rows than the 600")]
    [InlineData("min-count = 10", "formula = \"readmitted ~ I(age == 95)\"", "small-cells refuses small cells")]
    public void A_policy_declines_an_analysis_and_the_others_run(string rule, string analysis, string words)
    {
        var ended = Run(
            WithAnalyses($"a {{ {analysis} }}, b {{ describe = sex }}"),
            "--policy",
            Scratch.Write("policy", $"policy {{ {rule} }}")
        );

        Assert.Equal(3, ended.Status);
        Assert.Matches($"^a: declined: .*{words}.*\nb: done", ended.Output.Replace("\n  ", " "));
        Assert.Equal(
            rule is "figures-by-site = refuse" or "min-rows = 600",
            Results["site_profiles"]!.AsArray().Count == 0
        );
    }

    [Fact]
    public void Two_sites_with_rows_are_not_masked_unless_the_plan_insists()
    {
        var plan = WithAnalyses("a { formula = \"readmitted ~ sex\", where = \"site != 'west'\" }");

        AssertAllEnd([Run(plan)], 0, "its sums were not masked");
        Assert.False((bool)Results["analyses"]!["a"]!["masked"]!);
        Assert.Contains("the plan has mask = true", Run(plan.Replace("include =", "mask = true, include =")).Output);
    }

    [Fact]
    public void The_first_level_is_the_reference_of_a_term_and_of_the_response()
    {
        var plan = WithAnalyses("a { formula = \"readmitted ~ smoker\" }");
        var usual = Estimates(plan);
        var reversed = Estimates(
            plan.Replace("[no, yes]", "[yes, no]").Replace("[never, former, current]", "[current, never, former]")
        );

        Assert.Equal(usual["smoker=current"], reversed["smoker=never"], 1e-7);

        Dictionary<string, double> Estimates(string text)
        {
            Run(text);
            return Results["analyses"]!["a"]!["result"]!["coefficients"]!
                .AsArray()
                .ToDictionary(term => (string)term!["term"]!, term => (double)term!["estimate"]!);
        }
    }

    [Fact]
    public void A_wrong_unit_within_the_range_stands_out()
    {
        var weeks = Scratch.Write("west.csv", File.ReadAllText(Tables[2]));
        Scratch.Write(
            "west.map",
            File.ReadAllText(Path.ChangeExtension(Tables[2], "map")).Replace("column = Alter", "from = \"Alter / 2\"")
        );

        AssertAllEnd(
            [
                Tool.Run(
                    "study run",
                    Scratch.Write("plan", WithAnalyses("a { describe = age }")),
                    Tables[0],
                    Tables[1],
                    weeks,
                    "--out",
                    Scratch["out"]
                ),
            ],
            0,
            "at west the median of 'age' is 2"
        );
    }

    [Fact]
    public void Users_text_stays_text()
    {
        var plan = Scratch.Write(
            "plan",
            """
            study {
              name = "<b>", title = "<script>alert(1)</script>"
              variables { "=x" { levels = ["<i>", "=1+1", "-"], label = "</td><img src=x>^{" }, y { levels = [0, 1] } }
              include = ["`=x` != '<i>' | y < 2"]
              analyses { t { describe = ["=x"], by = y }, m { formula = "y ~ `=x`" } }
            }
            """
        );
        Tool.Run("study check", plan, "--dummy", Scratch["data"]);

        Assert.Equal(
            0,
            Tool.Run([
                "study run",
                plan,
                .. Directory.GetFiles(Scratch["data"], "*.csv"),
                "--out",
                Scratch["out"],
            ]).Status
        );
        Assert.DoesNotMatch("<script|<img|<i>|<b>", File.ReadAllText(Scratch["out/report.html"]));
        Assert.All(Directory.GetFiles(Scratch["out"], "*.svg"), file =>
            Assert.DoesNotContain(XDocument.Load(file).Descendants(), element => element.Name.LocalName is "i" or "img")
        );
        Assert.All(Directory.GetFiles(Scratch.Folder, "*.csv", SearchOption.AllDirectories), file =>
            Assert.DoesNotMatch("(?m)(^|,)\"?=", File.ReadAllText(file))
        );
    }

    [Fact]
    public void An_analysis_cannot_replace_a_table()
    {
        var table = Scratch.Write("crude.csv", File.ReadAllText(Tables[0]));

        AssertRefused(
            Tool.Run("study run", Scratch.Write("plan", Example), table, "--out", Scratch.Folder),
            "reads or writes the same file"
        );
    }

    [Fact]
    public async Task The_library_runs_a_study_on_columns()
    {
        var plan = StudyPlan.Parse(
            "study { name = s, variables { x {} }, include = [\"x > 0\"], analyses { t { describe = x } } }"
        );
        var site = StudySite.FromColumns(
            "only",
            [TableColumn.OfNumbers("tenths", [-10, 10, 20, 60])],
            "map { x { from = \"tenths / 10\" } }"
        );
        var result = await new Study(plan).RunAsync([site]);

        Assert.Equal([4, 3], result.Flow.Select(step => step.Rows));
        Assert.Equal(
            (3, 1.5, 2),
            (result["t"].Cells[0].Mean, result["t"].Cells[0].Q1!.Value, result["t"].Cells[0].Median!.Value)
        );
    }

    private static string WithAnalyses(string analyses) =>
        $"{Example[..Example.IndexOf("analyses {", StringComparison.Ordinal)]}analyses {{ {analyses} }} }}";

    private ProcessResult Run(string plan, params string[] more) =>
        Tool.Run(["study run", Scratch.Write("plan", plan), .. Tables, "--out", Scratch["out"], .. more]);

    /// <summary>Three sites each have four rows of one level, and a min-count of 5.</summary>
    private ProcessResult RunWithRareLevel(string analyses)
    {
        const string Variables = "variables { y { levels = [0, 1] }, group { levels = [common, rare] } }";
        var rows = Enumerable.Range(0, 40).Select(row => Invariant($"{row % 2},{(row < 4 ? "rare" : "common")}\n"));
        var tables = "abc".Select(site => Scratch.Write($"{site}.csv", "y,group\n" + string.Concat(rows)));
        var plan = Scratch.Write("plan", $"study {{ name = s, {Variables}, analyses {{ {analyses} }} }}");
        var policy = Scratch.Write("policy", "policy { min-count = 5 }");
        return Tool.Run(["study run", plan, .. tables, "--policy", policy, "--out", Scratch["out"]]);
    }
}
