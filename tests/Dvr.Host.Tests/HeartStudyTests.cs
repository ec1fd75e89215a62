using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Dvr.Plans;

namespace Dvr.Tests;

/// <summary>A whole study on real hospitals, against R on the pooled rows and against <c>dvr train</c>.</summary>
[Trait("Suite", "Answers")]
public class HeartStudyTests : ToolTest
{
    private static readonly string[] Quartiles = ["q1", "median", "q3"];

    [SkippableTheory]
    [InlineData(1, true)]
    [InlineData(5, true)]
    [InlineData(5, false)]
    public async Task The_study_has_the_figures_of_R(int minCount, bool isMasked)
    {
        var results = RunStudy(minCount, isMasked);
        var ended = await ToolProcess.Run([
            Needs.Program("Rscript"),
            InRepository("tests/Dvr.Host.Tests/Answers/study.R"),
            .. HeartStudy.Write(Scratch["plain"], recodes: false),
        ]);
        var inR = ended
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split('\t'))
            .ToDictionary(cells => cells[0], cells => double.Parse(cells[1], CultureInfo.InvariantCulture));
        var analyses = results["analyses"]!;

        Assert.Equal(
            [inR["flow|0"], inR["flow|1"], inR["flow|2"]],
            results["flow"]!
                .AsArray()
                .Select(step => (double?)step!["rows"])
                .Select((rows, k) => minCount > 1 ? rows ?? inR[Invariant($"flow|{k}")] : rows!.Value)
        );
        foreach (var name in (string[])["table1", "by_site"])
        {
            var cells = analyses[name]!["cells"]!.AsArray();
            var suppressed = cells.Count(cell => cell!["n"] is null);
            Assert.InRange(
                suppressed,
                0,
                minCount == 1 ? 0 : cells.Count * (isMasked && name == "table1" ? 0.15 : 0.8)
            );
            Assert.All(cells, cell =>
                AssertCell(
                    cell!,
                    figure => inR[$"{name}|{cell!["variable"]}|{cell["group"]}|{cell["level"]}|{figure}"],
                    minCount
                )
            );
        }

        foreach (var name in (string[])["crude", "adjusted", "elderly", "pressure"])
        {
            Assert.Equal(inR[$"{name}|rows"], (double)analyses[name]!["used_rows"]!);
            foreach (var (k, coefficient) in analyses[name]!["result"]!["coefficients"]!.AsArray().Index())
            {
                AssertClose(inR[Invariant($"{name}|{k}|estimate")], (double)coefficient!["estimate"]!);
                AssertClose(inR[Invariant($"{name}|{k}|std_error")], (double)coefficient["std_error"]!);
            }
        }
    }

    [SkippableTheory]
    [InlineData(1)]
    [InlineData(5)]
    public void Each_model_has_the_bits_of_a_masked_train(int minCount)
    {
        var analyses = RunStudy(minCount, isMasked: true)["analyses"]!;
        var files = HeartStudy.Write(Scratch["plain"], recodes: false);
        foreach (var model in StudyPlan.Parse(HeartStudy.Plan).Analyses.OfType<PlannedModel>())
        {
            var formula = Regex.Replace(model.Reading.Formula!, @"\b(sex|cp|exang)\b", "factor($1)");
            var settings = Scratch.Write(
                "conf",
                $"dvr {{ formula = \"{formula}\", where = \"age >= 35 & !is.na(thalach) & "
                    + $"{model.Reading.Where ?? "TRUE"}\" }}"
            );
            var trained = Tool.Run([
                "train",
                .. files,
                "--config",
                settings,
                Invariant($"--mask --json --min-count {minCount} --loss {model.Options.Loss}"),
            ]);
            Assert.Equal(trained.Hash, (string)analyses[model.Name]!["result"]!["weights_sha256"]!);
        }
    }

    [SkippableFact]
    public async Task Four_standing_sites_behind_a_relay_give_the_bits_of_local_files()
    {
        var local = RunStudy(minCount: 5, isMasked: true);
        using var sites = new StandingCluster(
            HeartStudy.Write(Scratch["data"], recodes: true),
            "min-count = 5, small-cells = allow",
            SiteCluster.LoopbackRelay
        );
        sites.StartRelay();
        await sites.StartAll();
        var plan = File.ReadAllText(Scratch["plan"]);

        // Rows that lack a value make small differences between the analyses, which the operators accept beforehand.
        using var analyst = new ToolProcess([.. ToolProcess.Dvr, .. sites.RunArguments(plan)]);
        await analyst.WaitForText($"At {string.Join(", ", HeartStudy.Names)}: its operator has not approved");
        sites.ApproveAll($"--accept {string.Join(',', StudyPlan.Parse(plan).AnalysisNames)}");
        AssertAllEnd([await analyst.WaitForExit()], 0, "");
        Assert.Equal(StandingCluster.FiguresOf(local), StandingCluster.FiguresOf(sites.Results()));

        var amended = plan.Replace("disease ~ sex\"", "disease ~ sex + age\"");
        Assert.Equal(3, sites.Ask(amended).Status);
        sites.ApproveAll();
        Assert.Equal(6, Regex.Count(sites.Ask(amended).Output, @"\(unchanged\)"));
        Assert.Equal("done", (string)sites.Results()["analyses"]!["crude"]!["status"]!);
    }

    private static void AssertCell(JsonNode cell, Func<string, double> inR, int minCount)
    {
        foreach (var figure in ((string[])["n", "missing"]).Where(figure => cell[figure] is not null))
        {
            Assert.Equal(inR(figure), (double)cell[figure]!);
            Assert.False(inR(figure) > 0 && inR(figure) < minCount);
        }

        foreach (var figure in ((string[])["percent", "mean", "sd", "smd"]).Where(figure => cell[figure] is not null))
        {
            AssertClose(inR(figure), (double)cell[figure]!);
        }

        foreach (
            var figure in Quartiles.Where(figure =>
                cell[figure] is not null || (minCount == 1 && cell["level"] is null)
            )
        )
        {
            Assert.InRange(inR(figure), (double)cell[$"{figure}_low"]!, (double)cell[$"{figure}_high"]!);
            Assert.InRange((double)cell[figure]!, (double)cell[$"{figure}_low"]!, (double)cell[$"{figure}_high"]!);
            Assert.True(minCount > 1 || Math.Abs(inR(figure) - (double)cell[figure]!) < 1e-9);
        }

        Assert.True(minCount > 1 || cell[cell["level"] is null ? "mean" : "percent"] is not null);
    }

    private static void AssertClose(double expected, double actual) =>
        Assert.Equal(expected, actual, 1e-6 * Math.Abs(expected));

    private JsonNode RunStudy(int minCount, bool isMasked)
    {
        Needs.Data("tables/heart_va.csv");
        var plan = Scratch.Write("plan", HeartStudy.Plan.Replace("name = heart", $"name = heart, mask = {isMasked}"));
        var policy = Scratch.Write("policy", Invariant($"policy {{ min-count = {minCount}, small-cells = allow }}"));
        var ended = Tool.Run([
            "study run",
            plan,
            .. HeartStudy.Write(Scratch["data"], recodes: true),
            "--policy",
            policy,
            "--out",
            Scratch["out"],
        ]);
        Assert.True(ended.Status == 0, ended.Output + ended.Error);
        return JsonNode.Parse(File.ReadAllText(Scratch["out/results.json"]))!;
    }
}
