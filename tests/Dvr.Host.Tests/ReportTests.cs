using System.Text.Json;
using System.Text.RegularExpressions;

namespace Dvr.Tests;

public class ReportTests : ToolTest
{
    [Fact]
    public void Compare_names_each_outcome_and_writes_its_files()
    {
        var ended = Tool.Run(
            "compare",
            Small,
            "--lambda 1e-6 --nodes 9 --seeds 2 --max-passes 400 --methods auto,extra,dvr-catalyst:printed --out",
            Scratch["out"]
        );
        Assert.Equal(0, ended.Status);
        Assert.Equal(
            ["auto converged", "extra out of budget"],
            Summary().Take(2).Select(method => $"{method.GetProperty("method")} {method.GetProperty("status")}")
        );
        Assert.All(Summary(), method =>
            Assert.All(["passes", "rounds", "simulated_time"], key =>
                Assert.True(method.GetProperty(key).GetDouble() > 0)
            )
        );
        var traces = File.ReadLines(Scratch["out/traces.csv"]).Skip(1).Select(line => line.Split(','));
        Assert.Equal(6, traces.DistinctBy(cells => (Method: cells[0], Seed: cells[1])).Count());
        Assert.All(["gradients", "rounds", "time", "total-time", "numbers", "graph"], name =>
            Assert.Equal("svg", System.Xml.Linq.XDocument.Load(Scratch[$"out/{name}.svg"]).Root!.Name.LocalName)
        );
    }

    [Fact]
    public void An_interrupted_comparison_keeps_the_methods_that_have_finished()
    {
        using var cancellation = new CancellationTokenSource();
        var ended = Tool.Run(
            cancellation,
            line => (line.Contains("auto, seed 1") ? cancellation : null)?.Cancel(),
            "compare",
            Small,
            "--methods auto,extra --out",
            Scratch["out"]
        );
        Assert.Equal(3, ended.Status);
        Assert.Equal("auto", Assert.Single(Summary()).GetProperty("method").GetString());
    }

    [SkippableFact]
    [Trait("Suite", "Counts")]
    public void On_the_RCV1_subset_the_default_method_is_far_ahead_and_EXTRA_takes_its_known_count()
    {
        Tool.Run(
            "compare",
            Needs.Data(RealData.Rcv1),
            "--nodes 16 --lambda 1e-5 --tau 250 --no-intercept --methods auto,dvr-catalyst,extra --out",
            Scratch["out"]
        );
        var times = Summary().ConvertAll(method => method.GetProperty("simulated_time").GetDouble());
        Assert.InRange(Summary()[2].GetProperty("passes").GetDouble(), 3020 / 1.5, 3020 * 1.5);
        Assert.InRange(times[0], 0, Math.Min(times[1] / 5, times[2] / 30));
    }

    [SkippableFact]
    public async Task A_browser_finds_the_plots_and_the_users_text_and_makes_no_request()
    {
        var browser = Needs.Program("chromium");
        string[] labels = ["<img src=x>", "b^{", "c"];
        var rows = Enumerable.Range(0, 40).Select(row => Invariant($"{row * 7 % 13},{labels[row % 3]}\n"));
        var data = Scratch.Write("<script>.csv", "<script>alert(1)</script>,y\n" + string.Concat(rows));
        Tool.Run("train", data, "--nodes 3 --method dvr-auto --test", data, "--report", Scratch["run.html"]);
        Tool.Run("compare", data, "--methods auto,auto:edge-async,extra --out", Scratch["out"]);
        AssertSafePage(
            await Browse(browser, "run.html"),
            figures: ["forest", "roc", "gap", "disagreement", "loads", "graph"]
        );
        AssertSafePage(
            await Browse(browser, "out/report.html"),
            figures: ["gradients", "rounds", "time", "total-time", "numbers", "graph"]
        );
    }

    [Theory]
    [InlineData(1, "auto and auto:edge-async are level in simulated time")]
    [InlineData(9, "auto beats auto:edge-async by a factor of")]
    public void A_comparison_names_a_winning_mode_only_if_there_is_one(int nodes, string verdict)
    {
        var options = Invariant($"--nodes {nodes} --topology star --tau 250 --methods auto,auto:edge-async --out");

        Tool.Run("compare", Small, options, Scratch["out"]);

        var report = File.ReadAllText(Scratch["out/report.html"]);
        Assert.Contains(verdict, report);
        Assert.Contains("how well the network is connected", report);
    }

    private static void AssertSafePage(ProcessResult shown, string[] figures)
    {
        var shownFigures = Regex.Matches(shown.Output, "<figure id=\"([\\w-]+)\"[^>]*><svg");
        Assert.Equal(figures, shownFigures.Select(match => match.Groups[1].Value));
        Assert.Contains("&lt;script&gt;", shown.Output);
        Assert.DoesNotMatch("<script|<img", shown.Output);

        // The page's policy forbids every request. The browser logs each attempt and each script error to its console.
        Assert.Contains("default-src 'none'", shown.Output);
        Assert.DoesNotContain(":CONSOLE", shown.Error);
    }

    private Task<ProcessResult> Browse(string browser, string page) =>
        ToolProcess.Run([
            browser,
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            $"--user-data-dir={Scratch["profile"]}",
            "--enable-logging=stderr",
            "--dump-dom",
            new Uri(Scratch[page]).AbsoluteUri,
        ]);

    private List<JsonElement> Summary() =>
        [.. JsonDocument.Parse(File.ReadAllText(Scratch["out/summary.json"])).RootElement.EnumerateArray()];
}
