namespace Dvr.Cluster;

/// <summary>
/// What one site concludes from the others' statuses and from time: who is lost, whether the run has failed, and when the site may leave.
/// It has no actor and no clock, and outlives the site's actor systems.
/// </summary>
/// <remarks>
/// A site stores at most one result. Where sites can be left behind, it reports success only when a majority has stored the same one, so
/// two halves of a partition cannot both succeed. Elsewhere only one result is possible.
/// </remarks>
internal sealed class Council(ClusterOptions cluster, Roll roll, List<Setting> settings, Action<string> notify)
{
    /// <summary>How long a site that already knows the end goes on saying so.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);

    /// <summary>An absence during the run that is too short to mention, such as that of a site whose welcome to the Akka cluster is on its way.</summary>
    private static readonly TimeSpan Blink = TimeSpan.FromSeconds(1);

    private readonly TimeSpan?[] _absentSince = new TimeSpan?[roll.Configured];
    private readonly HashSet<string> _informed = [];
    private string _lastNotice = "";
    private TimeSpan _now;
    private TimeSpan _endedAt;
    private TimeSpan _stay = cluster.Linger;
    private bool _begun;

    public Stage Stage { get; private set; }

    public Fault? Fault { get; private set; }

    /// <summary>The hash of the stored result, or 0.</summary>
    public long Result { get; private set; }

    public bool AllHaveStored => Result != 0 && roll.Others.All(HasStored);

    public bool MayLeave => Stage switch
    {
        Stage.Settled => roll.Others.All(site => roll.Heard[site]?.Stage == Stage.Settled) || _now - _endedAt > _stay,
        Stage.Failed => roll.Others.All(site => _informed.Contains(cluster.Sites[site].Name)) || _now - _endedAt > _stay,
        _ => false,
    };

    public List<Setting> Settings => settings;

    /// <summary>Word of the start can come before Akka counts its sender as a member, so time spent waiting for it is no absence.</summary>
    public void Begin()
    {
        if (!_begun)
        {
            Array.Clear(_absentSince);
            _lastNotice = "";
        }

        (_begun, Stage) = (true, Stage == Stage.Joining ? Stage.Begun : Stage);
    }

    public void Stored(long result, bool knownToStand)
    {
        if (Stage < Stage.Stored)
        {
            (Result, Stage, _endedAt, _stay) = (result, knownToStand ? Stage.Settled : Stage.Stored, _now, knownToStand ? Farewell : cluster.Linger);
        }
    }

    /// <summary>Ends the run here. The site stays until the others have heard, unless nobody is left to tell.</summary>
    public void Fail(Fault fault, bool staying = true)
    {
        if (Stage < Stage.Settled)
        {
            (Fault, Stage, _endedAt, _stay) = (fault, Stage.Failed, _now, staying ? cluster.Linger : TimeSpan.Zero);
        }
    }

    /// <summary>A site cannot work with this one. Before the run has begun that ends it; afterwards only the newcomer gives up.</summary>
    public void Mismatch(string text, bool staying = true)
    {
        if (_begun)
        {
            Notify(text);
        }
        else
        {
            Fail(new(FaultKind.Mismatch, text), staying);
        }
    }

    /// <summary>Returns the site's number if its status counts, and otherwise −1.</summary>
    public int Hear(SiteStatus status)
    {
        var site = cluster.Sites.Select(known => known.Name).ToList().IndexOf(status.Name);
        if (site >= 0 && !roll.Roster[site])
        {
            return -1;
        }

        var difference = Fingerprint.Difference(settings, status.Settings);
        if (status.Stage == Stage.Failed || (difference is not null && status.Stage > Stage.Joining))
        {
            _informed.Add(status.Name);
        }

        if (difference is not null || site < 0 || site == roll.Self || status.Roster.Length != roll.Configured)
        {
            Mismatch($"site {status.Name} has other settings: {difference ?? "it has the same name as this one"}; give every site the same file.");
            return -1;
        }

        if (!roll.Accept(site, status))
        {
            return -1;
        }

        if (status.Stage is > Stage.Joining and < Stage.Failed)
        {
            Begin();
        }

        Narrow(status.Roster);
        if (status.Fault is { Kind: < FaultKind.Mismatch } fault && Stage < Stage.Stored)
        {
            Fail(fault);
        }

        return site;
    }

    public void Narrow(IReadOnlyList<bool> roster)
    {
        if (!roll.Narrow(roster))
        {
            return;
        }

        var missing = roll.Names(Enumerable.Range(0, roll.Configured).Except(roll.Sites));
        if (!roll.Roster[roll.Self])
        {
            Fail(new(FaultKind.Alone, $"the other sites have gone on without {missing}, so this site is excluded and its rows are not in their model."),
                staying: false);
        }
        else if (!roll.IsMajority(roll.Sites.Length))
        {
            Fail(new(FaultKind.Failure, $"without {missing}, fewer than a majority of the sites remain."));
        }
        else
        {
            Notify($"going on without {missing}.");
        }
    }

    public void Tick(TimeSpan now, Func<int, bool> isPresent)
    {
        _now = now;
        foreach (var site in roll.Others)
        {
            _absentSince[site] = isPresent(site) ? null : _absentSince[site] ?? now;
        }

        if (Stage == Stage.Stored)
        {
            Settle();
        }
        else if (Stage < Stage.Stored)
        {
            Attend([.. roll.Others.Where(site => _absentSince[site] is not null)]);
        }
    }

    private bool HasStored(int site) => roll.Heard[site]?.Result == Result;

    private void Settle()
    {
        var stands = cluster.OnLostSite != OnLostSite.Continue || roll.IsMajority(1 + roll.Others.Count(HasStored))
            || roll.Others.Any(site => HasStored(site) && roll.Heard[site]!.Stage == Stage.Settled);
        if (AllHaveStored || (stands && _now - _endedAt > cluster.Linger))
        {
            Stage = Stage.Settled;
        }
        else if (_now - _endedAt > cluster.Linger + cluster.JoinTimeout)
        {
            Fail(new(FaultKind.Alone,
                "a model is stored here, but no majority of the sites confirmed it, so they may have gone on without this one; compare it with theirs."),
                    staying: false);
        }
    }

    private void Attend(int[] absent)
    {
        if (absent.Length == 0)
        {
            Notify(_lastNotice.StartsWith("waiting", StringComparison.Ordinal) ? "all sites are here." : _lastNotice);
            return;
        }

        var (names, shortest, longest) =
            (roll.Names(absent), _now - absent.Max(site => _absentSince[site]!.Value), _now - absent.Min(site => _absentSince[site]!.Value));
        var patience = _begun ? cluster.LostAfter : cluster.JoinTimeout;
        var awaited = string.Join(", ", absent.Select(site => $"{cluster.Sites[site].Name} ({cluster.Sites[site].Address})"));
        if (!_begun || longest > Blink)
        {
            Notify($"waiting for {awaited}{(_begun ? $": contact is lost, and {Policy()}" : "")}.");
        }

        if (cluster.OnLostSite == OnLostSite.Continue && roll.IsMajority(roll.Sites.Length - absent.Length))
        {
            // One site proposes, so that sites which notice losses at different times do not strike off more than they must.
            if (shortest > patience && roll.Sites.Except(absent).First() == roll.Self)
            {
                Narrow([.. Enumerable.Range(0, roll.Configured).Select(site => !absent.Contains(site))]);
            }
        }
        else if (!_begun && longest > patience)
        {
            var text = Invariant($"gave up waiting for {names} after {patience.TotalSeconds:G4} s; check that each is running, that every site can ")
                + "reach every other's address through any firewall, and that all have certificates from one authority.";
            Fail(new(FaultKind.Alone, text), staying: false);
        }
        else if (cluster.OnLostSite == OnLostSite.Stop && longest > patience)
        {
            _informed.UnionWith(absent.Select(site => cluster.Sites[site].Name));
            Fail(new(FaultKind.LostSite, $"{names} was lost, and on-lost-site is stop"));
        }
        else if (cluster.OnLostSite == OnLostSite.Continue && shortest > patience + cluster.JoinTimeout)
        {
            Fail(new(FaultKind.Alone, $"without {names}, the sites here are not a majority, so they cannot go on."), staying: false);
        }
    }

    private string Policy() => cluster.OnLostSite == OnLostSite.Wait
        ? "the run holds until it is back"
        : Invariant($"on-lost-site is {Spelling.Of(cluster.OnLostSite)} after {cluster.LostAfter.TotalSeconds:G4} s");

    private void Notify(string notice)
    {
        if (notice != _lastNotice)
        {
            notify(_lastNotice = notice);
        }
    }
}
