using System.Text.Json.Nodes;
using Dvr.Commands;
using Dvr.Standing;

namespace Dvr.Testing;

/// <summary>Real standing sites, each named as its table is, with the analysts ana and bob.</summary>
internal sealed class StandingCluster : IDisposable
{
    private readonly ScratchFolder _scratch = new();
    private readonly string[] _tables;
    private readonly ToolProcess?[] _processes;
    private ToolProcess? _relay;

    /// <param name="tables">Each site's table.</param>
    /// <param name="policy">The lines inside each site's <c>policy { }</c>.</param>
    /// <param name="relay">The settings of the relay, or null for sites that listen on loopback.</param>
    public StandingCluster(string[] tables, string policy, string? relay = null)
    {
        _tables = tables;
        _processes = new ToolProcess?[tables.Length];
        Names = Array.ConvertAll(tables, table => Path.GetFileNameWithoutExtension(table));
        var ports = SiteProcesses.FreePorts(tables.Length + 1);
        var sites = Names.Select(
            (name, site) => $"{{ name = {name}\n{(relay is null ? SiteCluster.At("127.0.0.1", ports[site]) : "")} }}"
        );
        Config = _scratch.Write(
            "cluster.conf",
            $$"""
            dvr.cluster {
              sites = [ {{string.Join(", ", sites)}} ]
              analysts = [ { name = ana }, { name = bob } ]
              certificates = certs
            }
            dvr { {{relay?.Replace(
                SiteCluster.LoopbackRelay,
                Invariant($"cluster.relay = \"127.0.0.1:{ports[^1]}\"")
            )}} }
            """
        );
        SiteCertificates.Create(_scratch["certs"], ["relay", "ana", "bob", "eve", .. Names]);
        Array.ForEach(All, site => SetPolicy(site, policy));
    }

    public string[] Names { get; }

    public string Config { get; }

    public int[] All => [.. Enumerable.Range(0, _tables.Length)];

    /// <summary>What the command of a site starts with, such as <c>ip netns exec</c>.</summary>
    public Func<int, string[]> Prefix { get; init; } = _ => [];

    public ToolProcess this[int site] => _processes[site]!;

    public ToolProcess Relay => _relay!;

    public string State(int site) => _scratch[$"{Names[site]}.state"];

    public string Policy(int site) => _scratch[$"{Names[site]}.policy"];

    public string Out(string analyst = "ana") => _scratch[$"{analyst}.out"];

    public string Audit(int site)
    {
        using var reader = new StreamReader(
            new FileStream(
                Path.Combine(State(site), "audit.jsonl"),
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite
            )
        );
        return reader.ReadToEnd();
    }

    public JsonNode Results(string analyst = "ana") =>
        JsonNode.Parse(File.ReadAllText(Path.Combine(Out(analyst), "results.json")))!;

    public void SetPolicy(int site, string policy) => File.WriteAllText(Policy(site), $"policy {{ {policy} }}");

    public string[] ServeArguments(int site) =>
        [
            "serve",
            _tables[site],
            "--config",
            Config,
            "--name",
            Names[site],
            "--state",
            State(site),
            "--policy",
            Policy(site),
        ];

    public string[] RunArguments(string plan, string analyst = "ana") =>
        [
            "study",
            "run",
            _scratch.Write($"{analyst}.plan", plan),
            "--config",
            Config,
            "--name",
            analyst,
            "--out",
            Out(analyst),
        ];

    /// <summary>Starts the relay, after killing any that is running.</summary>
    public void StartRelay(params string[] prefix)
    {
        _relay?.Dispose();
        _relay = new([.. prefix, .. ToolProcess.Dvr, "relay", "--config", Config]);
    }

    /// <summary>The same for some sites.</summary>
    public void Start(params int[] sites)
    {
        foreach (var site in sites)
        {
            _processes[site]?.Dispose();
            _processes[site] = new([.. Prefix(site), .. ToolProcess.Dvr, .. ServeArguments(site)]);
        }
    }

    public Task StartAll()
    {
        Start(All);
        return Task.WhenAll(All.Select(site => this[site].WaitForText("serving as")));
    }

    /// <summary>The analyst's command, in this process. It does not wait for any operator.</summary>
    public ProcessResult Ask(string plan, string analyst = "ana") =>
        Tool.Run([.. RunArguments(plan, analyst), "--no-wait"]);

    public JsonArray Review(int site) =>
        JsonNode.Parse(Tool.Run("study review --json --state", State(site)).Output)!.AsArray();

    /// <summary>Each operator approves the last plan that ana has sent, which must be waiting.</summary>
    public void ApproveAll(string more = "") => Array.ForEach(All, site => Approve(site, more));

    public ProcessResult Approve(int site, string more = "")
    {
        var sent = ReceivedPlan.IdOf("ana", StudyPlan.Load(_scratch["ana.plan"]).Text);
        var id = Review(site).Select(plan => (string)plan!["id"]!).Single(waiting => waiting == sent);
        return Tool.Run("study approve", id, "--state", State(site), more);
    }

    /// <summary>The figures of some results, without what depends on how and when they were found.</summary>
    public static string FiguresOf(JsonNode results)
    {
        var analyses = results["analyses"]!.AsObject().Select(analysis => analysis.Value!);
        var figures = analyses.SelectMany(analysis =>
            new[]
            {
                analysis["status"],
                analysis["used_rows"],
                analysis["cells"],
                analysis["points"],
                analysis["result"]?["coefficients"],
                analysis["result"]?["weights_sha256"],
                analysis["result"]?["term_tests"],
            }
        );
        return string.Join(
            '\n',
            figures.Prepend(results["flow"]).Append(results["site_profiles"]).Select(figure => figure?.ToJsonString())
        );
    }

    public void Dispose()
    {
        Array.ForEach(_processes, process => process?.Dispose());
        _relay?.Dispose();
        _scratch.Dispose();
    }
}
