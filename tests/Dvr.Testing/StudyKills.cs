using System.Text.Json.Nodes;

namespace Dvr.Testing;

/// <summary>
/// Studies through a relay, during which sites, the relay and the analyst are killed and started again.
/// </summary>
internal sealed class StudyKills : IDisposable
{
    private const string Policy = "min-count = 3, small-cells = allow";

    /// <summary>A study has about twice as many writes as this.</summary>
    private const int MaxWrites = 40;

    private static readonly string Folder = Path.Combine(RealData.Repository, "examples", "study");

    private readonly string[] _tables = [.. Directory.GetFiles(Folder, "*.csv").Order()];
    private readonly StandingCluster _sites;

    public StudyKills()
    {
        _sites = new(_tables, Policy, SiteCluster.LoopbackRelay);
        _sites.StartRelay();
        _sites.Start(_sites.All);
    }

    /// <summary>How often a site, the relay and the analyst have been killed while a study was under way.</summary>
    public int[] Kills { get; } = new int[3];

    /// <summary>Runs one study, and returns its figures and those of the same plan on local files.</summary>
    /// <param name="seed">
    /// Decides who is killed when. It also makes the plan new, so that nothing has an answer yet.
    /// </param>
    public async Task<(string Disturbed, string Undisturbed)> Run(int seed)
    {
        var random = new Random(seed);
        var plan = File.ReadAllText(Path.Combine(Folder, "plan.conf"))
            .Replace("\"age >= 18\"", Invariant($"\"age >= 18\", \"age < {200 + seed}\""));
        string[] command = [.. ToolProcess.Dvr, .. _sites.RunArguments(plan)];
        var analyst = new ToolProcess(command);
        try
        {
            await analyst.WaitForText("At north, south, west: its operator has not approved");
            _sites.ApproveAll();
            for (var kills = random.Next(1, 4); kills > 0 && await IsAtWork(analyst, random); kills--)
            {
                var victim = random.Next(Kills.Length);
                Kills[victim]++;
                analyst = Kill(victim, analyst, command, random);
            }

            var ended = await analyst.WaitForExit();
            var local = Tool.Run([
                "study run --json",
                command[^7],
                .. _tables,
                "--policy",
                _sites.Policy(0),
                "--out",
                _sites.Out("local"),
            ]);
            return (
                ended.Status == 0 ? StandingCluster.FiguresOf(_sites.Results()) : ended.Output + ended.Error,
                StandingCluster.FiguresOf(JsonNode.Parse(local.Output)!)
            );
        }
        finally
        {
            analyst.Dispose();
        }
    }

    public void Dispose() => _sites.Dispose();

    private ToolProcess Kill(int victim, ToolProcess analyst, string[] command, Random random)
    {
        switch (victim)
        {
            case 0:
                _sites.Start(random.Next(_tables.Length));
                return analyst;
            case 1:
                _sites.StartRelay();
                return analyst;
            default:
                analyst.Dispose();
                return new(command);
        }
    }

    /// <summary>
    /// Waits until a site has written to its audit file a random number of times more, or the study has ended.
    /// </summary>
    private async Task<bool> IsAtWork(ToolProcess analyst, Random random)
    {
        var remaining = random.Next(1, MaxWrites);
        var reached = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var watcher = new FileSystemWatcher(_sites.State(random.Next(_tables.Length)), "audit.jsonl");
        watcher.Changed += (_, _) => _ = Interlocked.Decrement(ref remaining) == 0 && reached.TrySetResult();
        watcher.EnableRaisingEvents = true;
        await Task.WhenAny(reached.Task, analyst.WaitForExit());
        return !analyst.HasExited;
    }
}
