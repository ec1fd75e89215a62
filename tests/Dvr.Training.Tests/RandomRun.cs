using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>A run of three to five sites on a faulty network. A seed decides all that happens to it.</summary>
internal sealed class RandomRun : IDisposable
{
    /// <summary>This is longer than any chain of the protocol's timeouts.</summary>
    private const int SecondsToEnd = 1500;

    private readonly Random _random;
    private readonly List<SimulatedSite> _killedProcesses = [];
    private readonly Dictionary<(SimulatedSite Receiver, long Sender), long> _newestStatus = [];

    public RandomRun(int seed, OnLostSite policy, bool hasFolders, bool masks = false)
    {
        _random = new(seed);
        var faults = new NetworkFaults(_random.Next())
        {
            Loss = 0.2 * _random.NextDouble(),
            Duplication = 0.3 * _random.NextDouble(),
            Reordering = _random.NextDouble(),
            LongestDelay = TimeSpan.FromSeconds(2 * _random.NextDouble()),
        };
        Cluster = new(count: _random.Next(3, 6), policy, faults, hasFolders, masks);
        Training = new(Cluster, _random, heartbeatsOfWork: _random.Next(4, 40));
    }

    public SimulatedCluster Cluster { get; }

    public SimulatedTraining Training { get; }

    /// <summary>The different models that any process has stored, whether or not it went on to succeed.</summary>
    public string[] StoredModels => ModelsOf(Cluster.Sites.Concat(_killedProcesses));

    /// <summary>The different models with which sites have reported success.</summary>
    public string[] SettledModels => ModelsOf(Cluster.Sites.Where(site => site.Stage == SiteStage.Settled));

    public bool HaveAllLeft => Cluster.Sites.All(site => site.HasLeft);

    /// <summary>Lets time pass until the condition holds, which it must do in the end.</summary>
    public void RunUntil(Func<bool> isDone)
    {
        RunAtMost(SecondsToEnd, isDone);
        Assert.True(isDone(), $"The sites are stuck in the stages {string.Join(", ", Cluster.Stages)}.");
    }

    /// <summary>Lets a random time pass, up to so many seconds.</summary>
    public void RunUpTo(int seconds) => RunAtMost(_random.Next(seconds + 1), () => HaveAllLeft);

    /// <summary>Runs to some moment of the first attempt. Mostly, that is just as its outcome spreads.</summary>
    public void RunIntoTraining()
    {
        RunUntil(() => Training.HasOutcome || Cluster.Attempts.All(attempt => attempt is not null));
        if (_random.Next(3) > 0)
        {
            RunUntil(() => Training.HasOutcome);
        }

        RunUpTo(seconds: _random.Next(3) == 0 ? 2 : 0);
    }

    /// <summary>Cuts off fewer than half of the sites, and returns the others.</summary>
    public int[] CutOffMinority()
    {
        var sites = Cluster.All;
        _random.Shuffle(sites);
        var size = _random.Next(1, (sites.Length + 1) / 2);
        Cluster.CutOff(sites[..size]);
        return [.. sites[size..].Order()];
    }

    /// <summary>Replaces the partition with a clean one, or with random links that are cut in one direction.</summary>
    public void ChangePartition()
    {
        Cluster.Network.Heal();
        if (_random.Next(2) == 0)
        {
            Cluster.CutOff(Array.FindAll(Cluster.All, _ => _random.Next(2) == 0));
            return;
        }

        foreach (var from in Cluster.All)
        {
            foreach (var to in Cluster.All.Where(to => to != from && _random.Next(4) == 0))
            {
                Cluster.Network.Cut(from, to);
            }
        }
    }

    /// <summary>Half the time, kills a site and starts it again. One that has ended would begin a new run.</summary>
    public void MaybeRestartSite()
    {
        var site = _random.Next(Cluster.Sites.Length);
        if (_random.Next(2) == 0 && !Cluster[site].Run.Lifecycle.HasEnded)
        {
            _killedProcesses.Add(Cluster[site]);
            Cluster.Restart(site);
        }
    }

    /// <summary>What must hold at any moment, whatever the network has done.</summary>
    public void AssertSafe()
    {
        // The protocol turns an exception into a failure of its site, which must not pass for a proper end.
        Assert.All(Cluster.Sites.Concat(_killedProcesses), site => Assert.Null(site.Run.OwnError));
        Assert.True(Cluster.Sites.All(site => site.StoredResults.Count <= 1), "A site has stored two results.");
        Assert.True(SettledModels.Length <= 1, "Sites have succeeded with different results.");
        if (Cluster.Options.OnLostSite != OnLostSite.Continue)
        {
            Assert.True(StoredModels.Length <= 1, "Sites have stored different results.");
        }
    }

    public void Dispose() => Cluster.Dispose();

    private static string[] ModelsOf(IEnumerable<SimulatedSite> sites) =>
        [.. sites.SelectMany(site => site.StoredResults).Select(result => result.Model.WeightsSha256).Distinct()];

    private void RunAtMost(int seconds, Func<bool> isDone)
    {
        for (var heartbeat = 0; heartbeat < seconds * SimulatedCluster.HeartbeatsPerSecond && !isDone(); heartbeat++)
        {
            Training.RunOneHeartbeat();
            Cluster.RunOneHeartbeat();
            Array.ForEach(Cluster.Sites, AssertNoStatusWentBack);
        }
    }

    /// <summary>A status that comes late must not replace a newer one of the same process.</summary>
    private void AssertNoStatusWentBack(SimulatedSite site)
    {
        foreach (var status in Cluster.All.Select(site.Run.Peers.View.LastStatus).OfType<SiteStatus>())
        {
            var newest = _newestStatus.GetValueOrDefault((site, status.Incarnation));
            Assert.True(status.Sequence >= newest, "A site has gone back to an older status of another.");
            _newestStatus[(site, status.Incarnation)] = status.Sequence;
        }
    }
}
