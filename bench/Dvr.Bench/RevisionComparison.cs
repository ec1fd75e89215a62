using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;
using Dvr.Defaults;
using Dvr.Terminal;

namespace Dvr.Bench;

/// <summary>
/// Compares this tool with another build of it: the results and the models of every method, loss, penalty and mode,
/// and the time on large files.
/// </summary>
internal static class RevisionComparison
{
    private const int Turns = 9;

    private static readonly string[] IgnoredKeys = ["seconds", "dvr_version", "checksum"];

    public static async Task<int> Run(string otherTool)
    {
        using var scratch = new ScratchFolder();
        var differences = await CompareResults(otherTool, scratch);
        var large = scratch.Generate("large", new(Rows: 196_830, Features: 47_236, Entries: 75));
        foreach (var layout in (string[])["--nodes 2 --no-intercept", "--nodes 4", "--nodes 81 --no-intercept"])
        {
            await CompareTimes(otherTool, large, $"--lambda 1e-5 {layout}");
        }

        await CompareManyNodes(otherTool);
        return differences == 0 ? 0 : 1;
    }

    private static async Task CompareManyNodes(string otherTool)
    {
        var arguments = Arguments(RealData.Path("a9a.gz"), "--nodes 1024 --method dvr-auto");
        var seconds = await Timing.Medians(
            turns: 3,
            status: 0,
            [.. ToolProcess.Dvr, .. arguments],
            [otherTool, .. arguments]
        );
        Console.WriteLine(
            $"a9a on 1,024 nodes: {seconds[0]:F1} s against {seconds[1]:F1} s, {seconds[0] / seconds[1]:F2} times"
        );
    }

    /// <summary>Returns the number of runs that differ in more than their real time.</summary>
    private static async Task<int> CompareResults(string otherTool, ScratchFolder scratch)
    {
        var table = scratch.Write("table.csv", Table());
        var runs = 0;
        var refusals = 0;
        var differences = 0;
        foreach (var options in Combinations())
        {
            var arguments = Arguments(table, $"{options} --nodes 5 --max-passes 100 --quiet");
            var both = await Task.WhenAll(
                Outcome([.. ToolProcess.Dvr, .. arguments], scratch["ours"]),
                Outcome([otherTool, .. arguments], scratch["theirs"])
            );
            runs++;
            refusals += (int)both[1]["status"]! == (int)ExitStatus.BadInput ? 1 : 0;
            if (Differences(both[0], both[1], path: "").Distinct().ToList() is [_, ..] paths)
            {
                differences++;
                Console.WriteLine($"With {options.Trim()}, these differ: {string.Join(", ", paths)}");
            }
        }

        Console.WriteLine(
            $"{runs - differences} of {runs} runs give equal results and models; {refusals} are refusals."
        );
        return differences;
    }

    private static async Task<JsonObject> Outcome(string[] command, string modelPath)
    {
        File.Delete(modelPath);
        var ended = await ToolProcess.Run([.. command, "--model", modelPath]);
        return new()
        {
            ["status"] = ended.Status,
            ["result"] = ended.Output == "" ? null : JsonNode.Parse(ended.Output),
            ["model"] = File.Exists(modelPath) ? JsonNode.Parse(await File.ReadAllTextAsync(modelPath)) : null,
        };
    }

    /// <summary>The paths at which the values differ, or at which only one side has a key.</summary>
    private static IEnumerable<string> Differences(JsonNode? ours, JsonNode? theirs, string path) =>
        (ours, theirs) switch
        {
            (JsonObject own, JsonObject other) => own.Select(entry => entry.Key)
                .Union(other.Select(entry => entry.Key))
                .Except(IgnoredKeys)
                .SelectMany(key =>
                    own.ContainsKey(key) && other.ContainsKey(key)
                        ? Differences(own[key], other[key], $"{path}.{key}")
                        : [$"{path}.{key}"]
                ),
            (JsonArray own, JsonArray other) when own.Count == other.Count => own.Zip(other)
                .SelectMany(items => Differences(items.First, items.Second, path)),
            _ => JsonNode.DeepEquals(ours, theirs) ? [] : [path],
        };

    /// <summary>A table whose label serves every loss, as three classes or as a number above 0.</summary>
    private static string Table()
    {
        var random = new Random(1);
        var text = new StringBuilder("age,dose,ward,y\n");
        for (var row = 0; row < 300; row++)
        {
            var age = random.Next(20, 80);
            var label = 1 + Math.Clamp((age + random.Next(-40, 20)) / 25, 0, 2);
            text.Append(
                CultureInfo.InvariantCulture,
                $"{age},{random.NextDouble():F3},{"ABC"[random.Next(3)]},{label}\n"
            );
        }

        return text.ToString();
    }

    /// <summary>Each method with each loss, penalty and mode that it is able to take.</summary>
    private static IEnumerable<string> Combinations()
    {
        (string Flags, TrainingOptions Options)[] penalties =
        [
            ("--lambda 0.01", new()),
            ("--lambda 0.01 --l1-ratio 0.5", new() { L1Ratio = 0.5 }),
            ("--lambda 0.01 --l1-ratio 1", new() { L1Ratio = 1 }),
            ("--lambda 0", new() { Lambda = 0 }),
        ];
        (string Flags, TrainingMode Mode)[] modes =
        [
            ("", TrainingMode.Sync),
            ("--mode edge-async", TrainingMode.EdgeAsync),
            ("--mode edge-async --edge-order random", TrainingMode.EdgeAsync),
        ];
        return from method in MethodCatalog.Names
            from loss in Loss.BuiltIn.Except([Loss.NegativeBinomial])
            from penalty in penalties
            from mode in modes
            let needs = ProblemRequirements.Of(penalty.Options with { Loss = loss, Mode = mode.Mode })
            where
                MethodCatalog.All.Any(able => (method == MethodCatalog.Auto || able.Name == method) && able.Can(needs))
            select $"--method {method} --loss {loss} {penalty.Flags} {mode.Flags}";
    }

    /// <summary>Each turn has its own seed, since the passes of one build vary by a third from seed to seed.</summary>
    private static async Task CompareTimes(string otherTool, string file, string options)
    {
        var ratios = new List<double>();
        for (var seed = 1; seed <= Turns; seed++)
        {
            var arguments = Arguments(file, $"{options} --seed {seed}");
            var seconds = await Timing.Medians(
                turns: 1,
                status: 0,
                [.. ToolProcess.Dvr, .. arguments],
                [otherTool, .. arguments]
            );
            ratios.Add(seconds[0] / seconds[1]);
        }

        var mean = Math.Exp(ratios.Average(Math.Log));
        Console.WriteLine($"{options}: mean ratio {mean:F3}, from {ratios.Min():F2} to {ratios.Max():F2}");
    }

    private static string[] Arguments(string file, string options) =>
        ["train", file, "--json", .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)];
}
