using Dvr.Checkpoints;
using Dvr.Commands;

namespace Dvr.Testing;

/// <summary>
/// A cluster of real site processes named s0, s1, …, each with its own model file and checkpoint folder.
/// </summary>
internal sealed class SiteCluster : IDisposable
{
    private readonly ScratchFolder _scratch = new();
    private readonly string[] _files;
    private readonly ToolProcess?[] _processes;

    /// <param name="files">Each site's data.</param>
    /// <param name="settings">Lines inside <c>dvr { }</c>.</param>
    /// <param name="tls">Whether the sites get certificates.</param>
    /// <param name="hosts">Each site's host, if not loopback.</param>
    public SiteCluster(string[] files, string settings, bool tls = false, string[]? hosts = null)
    {
        _files = files;
        _processes = new ToolProcess?[files.Length];
        Ports = SiteProcesses.FreePorts(files.Length);
        var sites = Ports.Select(
            (port, site) => Invariant($"{{ name = s{site}, address = \"{hosts?[site] ?? "127.0.0.1"}:{port}\" }}")
        );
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
            SiteCertificates.Create(_scratch["certs"], [.. All.Select(site => Invariant($"s{site}"))]);
        }
    }

    public string Config { get; }

    public int[] Ports { get; }

    public int[] All => [.. Enumerable.Range(0, _files.Length)];

    /// <summary>What a site's command starts with, such as <c>ip netns exec</c>.</summary>
    public Func<int, string[]> Prefix { get; init; } = _ => [];

    public bool KeepsCheckpoints { get; init; } = true;

    public ToolProcess this[int site] => _processes[site]!;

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
        Tool.Run(["train", .. sites.Select(site => _files[site]), "--config", Config, "--json"]);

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
