using Dvr.Results;

namespace Dvr.Tests;

/// <summary>Stands in for the nodes of a simulated cluster, and ends an attempt only where real nodes could.</summary>
/// <remarks>
/// An attempt advances while all its sites run it and all links between them are open. One site then has the
/// outcome, and passes it on to the others one by one, so a partition can leave some of them without it.
/// </remarks>
/// <param name="cluster">The sites.</param>
/// <param name="random">Chooses when the outcome reaches each site.</param>
/// <param name="heartbeatsOfWork">For how many heartbeats an attempt must advance.</param>
internal sealed class SimulatedTraining(SimulatedCluster cluster, Random random, int heartbeatsOfWork)
{
    private const double ChanceOfOutcomePerHeartbeat = 0.3;

    private readonly Dictionary<long, Attempt> _attempts = [];

    /// <summary>While this is set, no attempt advances.</summary>
    public bool IsPaused { get; set; }

    /// <summary>Whether any attempt has ended at any site.</summary>
    public bool HasOutcome => _attempts.Values.Any(attempt => attempt.FinishedSites.Count > 0);

    public void RunOneHeartbeat()
    {
        var running = cluster.All.Where(site => cluster[site] is { HasLeft: false, Attempt: not null });
        foreach (var group in running.GroupBy(site => cluster[site].Attempt!.Value.Number))
        {
            int[] sites = [.. group];
            var attempt = FindOrAdd(group.Key, RosterAt(sites[0]));
            Assert.All(sites, site => Assert.Equal(attempt.Roster, RosterAt(site)));
            if (attempt.WorkDone >= heartbeatsOfWork)
            {
                PassOnOutcome(attempt, sites);
            }
            else if (!IsPaused && sites.SequenceEqual(attempt.Roster) && AreLinked(sites))
            {
                attempt.WorkDone++;
            }
        }
    }

    private int[] RosterAt(int site) => Array.FindAll(cluster.All, other => cluster[site].Run.AttemptRoster[other]);

    private bool AreLinked(int[] sites) => sites.All(from => sites.All(to => cluster.Network.IsOpen(from, to)));

    /// <summary>All sites together always get the same bits. Each attempt without some of them gets its own.</summary>
    private Attempt FindOrAdd(long number, int[] roster)
    {
        if (!_attempts.TryGetValue(number, out var attempt))
        {
            var weight = roster.Length == cluster.Sites.Length ? 0 : _attempts.Count + 1;
            attempt = new(roster, Root: roster[random.Next(roster.Length)], SampleOutcome.Of(features: 1, weight));
            _attempts.Add(number, attempt);
        }

        return attempt;
    }

    private void PassOnOutcome(Attempt attempt, int[] runningSites)
    {
        foreach (var site in runningSites.Except(attempt.FinishedSites))
        {
            var holders = runningSites.Intersect(attempt.FinishedSites);
            var canGetIt = site == attempt.Root || holders.Any(holder => cluster.Network.IsOpen(holder, site));
            if (canGetIt && random.NextDouble() < ChanceOfOutcomePerHeartbeat)
            {
                attempt.FinishedSites.Add(site);
                cluster[site].Protocol.OnAttemptFinished(attempt.Outcome);
            }
        }
    }

    private sealed record Attempt(int[] Roster, int Root, RunOutcome Outcome)
    {
        public int WorkDone { get; set; }

        public HashSet<int> FinishedSites { get; } = [];
    }
}
