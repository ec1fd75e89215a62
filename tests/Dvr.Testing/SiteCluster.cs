using Dvr.Checkpoints;
using Dvr.Commands;

namespace Dvr.Testing;

/// <summary>
/// A cluster of real site processes named s0, s1, …, each with its own model file and checkpoint folder.
/// </summary>
internal sealed class SiteCluster : IDisposable
{
    /// <summary>Among the settings, this stands for a relay at a free port on loopback.</summary>
    public const string LoopbackRelay = "cluster.relay = loopback";

    private readonly ScratchFolder _scratch = new();
    private readonly string[] _files;
    private readonly ToolProcess?[] _processes;
    private ToolProcess? _relay;

    /// <param name="files">Each site's data.</param>
    /// <param name="settings">Lines inside <c>dvr { }</c>.</param>
    /// <param name="tls">Whether the sites get certificates.</param>
    /// <param name="place">Given a site's number and a free port, its address and bind. By default it listens on
    /// loopback.</param>
    public SiteCluster(string[] files, string settings, bool tls = false, Func<int, int, string>? place = null)
    {
        _files = files;
        _processes = new ToolProcess?[files.Length];
        Ports = SiteProcesses.FreePorts(files.Length + 1);
        place ??= (_, port) => At("127.0.0.1", port);
        var sites = All.Select(site => Invariant($"{{ name = s{site}\n{place(site, Ports[site])} }}"));
        settings = settings.Replace(LoopbackRelay, Invariant($"cluster.relay = \"127.0.0.1:{Ports[^1]}\""));
        var text = $$"""
            dvr {
              cluster.sites = [ {{string.Join(", ", sites)}} ]
              {{(tls ? "cluster.certificates = certs" : "")}}
              {{settings}}
            }
            """;
        Config = _scratch.Write("cluster.conf", text);
        if (tls)
        {
            SiteCertificates.Create(Certificates, ["relay", .. All.Select(site => Invariant($"s{site}"))]);
        }
    }

    public string Config { get; }

    public string Certificates => _scratch["certs"];

    /// <summary>A free port for each site, and then one for the relay.</summary>
    public int[] Ports { get; }

    public ToolProcess Relay => _relay!;

    public int[] All => [.. Enumerable.Range(0, _files.Length)];

    /// <summary>What a site's command starts with, such as <c>ip netns exec</c>.</summary>
    public Func<int, string[]> Prefix { get; init; } = _ => [];

    public bool KeepsCheckpoints { get; init; } = true;

    public ToolProcess this[int site] => _processes[site]!;

    public static string At(string host, int port) => Invariant($"address = \"{host}:{port}\"");

    /// <summary>The place of a site that only dials the relay.</summary>
    public static string Nowhere(int site, int port) => "";

    public void StartRelay(params string[] prefix)
    {
        _relay?.Dispose();
        _relay = new([.. prefix, .. ToolProcess.Dvr, "relay", "--config", Config]);
    }

    public string Model(int site) => _scratch[Invariant($"s{site}.model")];

    public string State(int site) => _scratch[Invariant($"state{site}")];

    public void Start(params int[] sites) => Array.ForEach(sites, site => StartWith(site));

    public void StartWith(int site, params string[] more)
    {
        _processes[site]?.Dispose();
        string[] checkpoints = KeepsCheckpoints ? ["--checkpoint", State(site)] : [];
        _processes[site] = new([
            .. Prefix(site),
            .. ToolProcess.Dvr,
            "site",
            _files[site],
            "--config",
            Config,
            "--name",
            Invariant($"s{site}"),
            "--json",
            "--model",
            Model(site),
            .. checkpoints,
            .. more,
        ]);
    }

    public Task<ProcessResult[]> End(params int[] sites) =>
        Task.WhenAll(sites.Select(site => this[site].WaitForExit()));

    /// <summary>The same settings in one process.</summary>
    public ProcessResult TrainTogether(params int[] sites) =>
        Tool.Run(["train", .. sites.Select(site => _files[site]), "--config", Config, "--json --min-count 3"]);

    /// <summary>Waits until a site has saved a checkpoint of this epoch or a later one, or has ended.</summary>
    public async Task WaitForCheckpoint(int site, long epoch)
    {
        Directory.CreateDirectory(State(site));
        using var changed = new SemaphoreSlim(0);
        using var watcher = new FileSystemWatcher(State(site));
        var ended = this[site].WaitForExit();
        watcher.Renamed += (_, _) => Signal(changed);
        watcher.EnableRaisingEvents = true;
        while (!ended.IsCompleted && !Directory.GetFiles(State(site)).Any(IsLateEnough))
        {
            await Task.WhenAny(changed.WaitAsync(), ended);
        }

        bool IsLateEnough(string file) => CheckpointId.FromFileName(Path.GetFileName(file))?.Position.Value >= epoch;
    }

    public void Dispose()
    {
        Array.ForEach(_processes, process => process?.Dispose());
        _relay?.Dispose();
        _scratch.Dispose();
    }

    private static void Signal(SemaphoreSlim changed)
    {
        try
        {
            changed.Release();
        }
        catch (ObjectDisposedException)
        {
            // The wait is over.
        }
    }
}
