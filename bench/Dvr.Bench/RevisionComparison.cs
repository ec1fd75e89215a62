using Dvr.Defaults;

namespace Dvr.Bench;

/// <summary>
/// Compares this tool with another build of it: the weights of the paper's methods and the baselines, and the time on a
/// large file.
/// </summary>
internal static class RevisionComparison
{
    private const int Turns = 9;

    public static async Task<int> Run(string otherTool)
    {
        var differences = await CompareWeights(otherTool);
        using var scratch = new ScratchFolder();
        var large = scratch.Generate("large", new(Rows: 196_830, Features: 47_236, Entries: 75));
        foreach (var layout in (string[])["--nodes 2 --no-intercept", "--nodes 4", "--nodes 81 --no-intercept"])
        {
            await CompareTimes(otherTool, large, $"--lambda 1e-5 {layout}");
        }

        return differences == 0 ? 0 : 1;
    }

    /// <summary>Returns the number of runs in which the weights differ.</summary>
    private static async Task<int> CompareWeights(string otherTool)
    {
        var examples = Path.Combine(RealData.Repository, "examples");
        var runs = 0;
        var differences = 0;
        foreach (var (file, reading) in new[] { ("small.libsvm", ""), ("orchard.csv", "--label variety") })
        {
            foreach (var method in MethodsInEachMode())
            {
                var arguments = Arguments(
                    Path.Combine(examples, file),
                    $"{method} --nodes 6 --max-passes 300 {reading}"
                );
                var ours = await ToolProcess.Run([.. ToolProcess.Dvr, .. arguments]);
                var theirs = await ToolProcess.Run([otherTool, .. arguments]);
                runs++;
                if (ours.Hash != theirs.Hash)
                {
                    differences++;
                    Console.WriteLine($"The weights differ on {file} with {method}.");
                }
            }
        }

        Console.WriteLine($"{runs - differences} of {runs} runs give equal weights.");
        return differences;
    }

    private static IEnumerable<string> MethodsInEachMode()
    {
        // The default method and Newton's are not held to another build's bits.
        foreach (
            var method in MethodCatalog.All.Where(method =>
                method.Name is not ("dvr-auto" or "newton" or "lbfgs" or "opapc")
            )
        )
        {
            yield return $"--method {method.Name}";
            if (method.Can(Abilities.EdgeAsync))
            {
                yield return $"--method {method.Name} --mode edge-async";
                yield return $"--method {method.Name} --mode edge-async --edge-order random";
            }
        }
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
