using System.IO.Compression;

namespace Dvr.Bench;

/// <summary>
/// The total time of each method's certified run, with one thing changed at a time from a common setting.
/// </summary>
internal static class Rivals
{
    /// <summary>A baseline that gossips is stopped when it has taken this many times as long as the best.</summary>
    public const double LongestRatio = 20;

    public static readonly string[] Methods =
    [
        "default",
        "dvr-auto",
        "dvr-auto:edge-async",
        "subspace",
        "newton",
        "lbfgs",
        "adfs",
        "opapc",
    ];

    private static readonly TrainingOptions Common = new()
    {
        Nodes = 16,
        Tau = 250,
        Lambda = 1e-5,
        Intercept = false,
    };

    private static readonly Case[] Cases =
    [
        new("16 nodes, τ = 250, λ = 1e-5", Common),
        new("τ = 1", Common with { Tau = 1 }),
        new("τ = 25", Common with { Tau = 25 }),
        new("τ = 2,500", Common with { Tau = 2500 }),
        new("4 nodes", Common with { Nodes = 4 }),
        new("81 nodes", Common with { Nodes = 81 }),
        new("a quarter of the rows", Common, EveryNthRow: 4),
        new("a sixteenth of the rows", Common, EveryNthRow: 16),
        new("λ = 1e-3", Common with { Lambda = 1e-3 }),
        new("λ = 1e-7", Common with { Lambda = 1e-7 }),
        new(
            "one node ten times slower",
            Common with
            {
                Network = new() { Speeds = new Dictionary<int, double> { [0] = 0.1 } },
            }
        ),
        new(
            "nodes that stall",
            Common with
            {
                Network = new() { StallProbability = 0.05, StallTime = 20_000 },
            }
        ),
    ];

    public static async Task<int> Run(string figurePath)
    {
        var panels = new List<string>();
        foreach (
            var (title, file) in new[]
            {
                ("RCV1 subset: 26,962 features", RealData.Rcv1),
                ("a9a: 123 features", "a9a.gz"),
            }
        )
        {
            Console.WriteLine($"{title, -30} {string.Join(' ', Methods.Select(method => $"{method, 20}"))}");
            var rows = new List<(string, double[])>();
            foreach (var setting in Cases)
            {
                var times = await TotalTimes(Load(file, setting.EveryNthRow), setting.Options);
                var best = times.Where(double.IsFinite).Min();
                rows.Add((setting.Name, Array.ConvertAll(times, time => time / best)));
                Console.WriteLine(
                    $"{setting.Name, -30} "
                        + $"{string.Join(' ', times.Select(time => $"{time, 12:0.00e0} {time / best, 6:F2}×"))}"
                );
            }

            panels.Add(RivalsFigure.Panel($"panel{panels.Count}", title, rows));
        }

        await File.WriteAllTextAsync(figurePath, RivalsFigure.SideBySide(panels));
        Console.WriteLine($"Wrote {figurePath}.");
        return 0;
    }

    private static Dataset Load(string file, int everyNthRow)
    {
        using var scratch = new ScratchFolder();
        using var text = new StreamReader(
            new GZipStream(File.OpenRead(RealData.Path(file)), CompressionMode.Decompress)
        );
        var lines = text.ReadToEnd().Split('\n').Where((_, number) => number % everyNthRow == 0);
        return Dataset.Load(scratch.Write("rows", string.Join('\n', lines)));
    }

    /// <summary>NaN stands for a method that cannot solve the problem, or has not within its budget.</summary>
    private static async Task<double[]> TotalTimes(Dataset data, TrainingOptions options)
    {
        double[] times =
        [
            await TotalTime(data, options),
            await TotalTime(data, options with { Method = "dvr-auto" }),
            await TotalTime(data, options with { Method = "dvr-auto", Mode = TrainingMode.EdgeAsync }),
            await TotalTime(data, options with { Method = "subspace" }),
            await TotalTime(data, options with { Method = "newton" }),
            await TotalTime(data, options with { Method = "lbfgs" }),
        ];
        var longest = LongestRatio * times.Where(double.IsFinite).Min();
        var limited = options with
        {
            MaxPasses = (long)(longest * options.Nodes!.Value / data.Count),
            MaxRounds = (long)(longest / options.Tau!.Value),
        };
        return
        [
            .. times,
            await TotalTime(data, limited with { Method = "adfs" }),
            await TotalTime(data, limited with { Method = "opapc" }),
        ];
    }

    private static async Task<double> TotalTime(Dataset data, TrainingOptions options)
    {
        try
        {
            var result = await new Trainer(options, Tool.System).TrainAsync(data);
            return result.Status == TrainingStatus.Converged ? result.TotalTime : double.NaN;
        }
        catch (InputException) when (options.Method == "newton")
        {
            return double.NaN;
        }
    }

    private sealed record Case(string Name, TrainingOptions Options, int EveryNthRow = 1);
}
