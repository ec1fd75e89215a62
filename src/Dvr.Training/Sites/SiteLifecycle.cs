using Dvr.Preparation;

namespace Dvr.Sites;

/// <summary>
/// The state machine of one site's stage. From the other sites' statuses and the passing of time, it decides who is
/// lost, whether the run has failed, and when this site may leave.
/// </summary>
/// <remarks>
/// A site stores at most one result. If sites may be left behind, it reports success only when a majority has stored
/// the same result, so the two sides of a network partition cannot both succeed. Otherwise only one result is possible.
/// <code>
/// Stage     Event                                                                        Next stage
/// Joining   An attempt starts, here or at another site                                   Training
///           It has an earlier process's result, and the sites will not train again       Stored, or Settled as before
///           Another process has its name, or two sites cannot reach each other           Failed
///           Another site has other settings (if that one trains, only this one fails)    Failed
///           join-timeout passes, and the run cannot start without the absent sites       Failed
/// Training  It has written the result, from its own node or from another site            Stored
///           A site is lost under "wait"                                                  Training, held
///           A site restarts, or is excluded under "continue"                             Training, a new attempt
///           A site is lost under "stop"; or this one is excluded, or in a minority       Failed
///           Its user stops it while the others cannot be reached                         Failed
/// Either    An error here, or one that another site reports                              Failed
/// Stored    All have stored it; or linger has passed, and no other result can win        Settled
///           Under "continue", no majority confirms it within linger plus join-timeout    Failed
/// Settled   All have settled, or linger has passed                                       It exits with the result
/// Failed    All know of it; linger has passed; or it is cut off, excluded or stopped     It exits with the fault
/// </code>
/// </remarks>
internal sealed class SiteLifecycle(
    ClusterOptions cluster,
    RosterView view,
    List<Setting> settings,
    PeerReachability reachability,
    UserNotifier notices
)
{
    /// <summary>How long a site stays if it already knew at its start that all sites have the result.</summary>
    private static readonly TimeSpan ShortLinger = TimeSpan.FromSeconds(2);

    private readonly JoinStallDetector _joinStalls = new(cluster, view, reachability, notices);
    private readonly TimeSpan?[] _absentSince = new TimeSpan?[view.ConfiguredCount];

    /// <summary>The names of the sites that need not be told of a failure here.</summary>
    private readonly HashSet<string> _informedSites = [];

    private TimeSpan _endedAt;
    private TimeSpan _linger = cluster.Linger;
    private bool _hasRunBegun;

    public SiteStage Stage { get; private set; }

    public SiteFault? Fault { get; private set; }

    /// <summary>The hash of the stored result, or 0.</summary>
    public long ResultHash { get; private set; }

    /// <summary>Whether the result is that of an earlier run, taken without the word of all sites.</summary>
    public bool IsResultReused { get; set; }

    /// <summary>The sites on the roster that could not be reached at the last tick.</summary>
    public int[] AbsentSites => [.. view.OtherActiveSites.Where(site => _absentSince[site] is not null)];

    /// <summary>The time of the last tick.</summary>
    public TimeSpan Now { get; private set; }

    /// <summary>The settings that every site must share.</summary>
    public List<Setting> Settings => settings;

    /// <summary>Whether the site has neither stored a result nor failed.</summary>
    public bool IsRunning => Stage is SiteStage.Joining or SiteStage.Training;

    /// <summary>Whether the stage can no longer change.</summary>
    public bool HasEnded => Stage is SiteStage.Settled or SiteStage.Failed;

    public bool HaveAllStored => ResultHash != 0 && view.OtherActiveSites.All(HasStored);

    /// <summary>A site that has ended stays until the others know of it, or for its linger time.</summary>
    public bool MayLeave => HasEnded && (view.OtherActiveSites.All(KnowsOfEnd) || TimeSinceEnd > _linger);

    private TimeSpan TimeSinceEnd => Now - _endedAt;

    /// <summary>An attempt has started, here or at another site.</summary>
    public void BeginTraining()
    {
        if (!_hasRunBegun)
        {
            // The time that was spent waiting for a late site must not count as its absence from the run.
            Array.Clear(_absentSince);
            notices.Reset();
            _hasRunBegun = true;
        }

        if (Stage == SiteStage.Joining)
        {
            Stage = SiteStage.Training;
        }
    }

    /// <param name="hash">The hash of the result that is now stored here.</param>
    /// <param name="wasSettledBefore">Whether an earlier process of this site saw all sites store it.</param>
    public void OnResultStored(long hash, bool wasSettledBefore)
    {
        if (IsRunning)
        {
            ResultHash = hash;
            var needsNobody = wasSettledBefore || (IsResultReused && cluster.OnLostSite != OnLostSite.Continue);
            Stage = needsNobody ? SiteStage.Settled : SiteStage.Stored;
            _endedAt = Now;
            _linger = needsNobody ? ShortLinger : cluster.Linger;
        }
    }

    /// <summary>
    /// Ends the run here. The site stays to tell the others, unless it is cut off or its user has stopped it.
    /// </summary>
    public void Fail(SiteFault fault, bool staysToInform = true)
    {
        if (!HasEnded)
        {
            Fault = fault;
            Stage = SiteStage.Failed;
            _endedAt = Now;
            _linger = staysToInform ? cluster.Linger : TimeSpan.Zero;
        }
    }

    /// <summary>
    /// Another site cannot work with this one. That ends a run that has not begun. Later, only the newcomer gives up.
    /// </summary>
    public void OnMismatch(SiteFault mismatch)
    {
        if (_hasRunBegun)
        {
            notices.RefusedNewcomer(mismatch);
        }
        else
        {
            Fail(mismatch);
        }
    }

    /// <summary>
    /// Acts on another site's status. It returns that site's number, or null if the status does not count.
    /// </summary>
    public int? OnStatus(SiteStatus status)
    {
        var site = view.Find(status.Name);
        if (site >= 0 && !view.Roster[site])
        {
            return null;
        }

        // A site with other settings that is already running will never fail on this one's account.
        var difference = RunSettings.Difference(settings, status.Settings);
        if (status.Stage == SiteStage.Failed || (difference is not null && status.Stage != SiteStage.Joining))
        {
            _informedSites.Add(status.Name);
        }

        var isAnotherKnownSite = site >= 0 && site != view.Self && status.Roster.Length == view.ConfiguredCount;
        if (difference is not null || !isAnotherKnownSite)
        {
            OnMismatch(SiteFaultFactory.OtherSettings(status.Name, difference));
            return null;
        }

        if (!view.TryAccept(site, status))
        {
            return null;
        }

        if (status.Stage is SiteStage.Training or SiteStage.Stored or SiteStage.Settled)
        {
            BeginTraining();
        }

        IntersectRoster(status.Roster);
        if (status.Fault is { SpreadsToOtherSites: true } fault && IsRunning)
        {
            Fail(fault);
        }

        return site;
    }

    /// <summary>
    /// Excludes the sites that <paramref name="roster"/> lacks, and fails if the run cannot go on here without them.
    /// </summary>
    public void IntersectRoster(IReadOnlyList<bool> roster)
    {
        if (!view.IntersectRoster(roster))
        {
            return;
        }

        var missing = view.NamesOf(view.ExcludedSites);
        if (!view.Roster[view.Self])
        {
            Fail(SiteFaultFactory.Excluded(missing), staysToInform: false);
        }
        else if (!view.IsMajority(view.ActiveSites.Length))
        {
            Fail(SiteFaultFactory.TooFewRemain(missing));
        }
        else
        {
            notices.GoingOnWithout(missing);
        }
    }

    /// <summary>Moves the time on, and acts on every timeout that has passed.</summary>
    public void Tick(TimeSpan now, Func<int, bool> isPresent, bool isStoringResult)
    {
        Now = now;
        foreach (var site in view.OtherActiveSites)
        {
            _absentSince[site] = isPresent(site) ? null : _absentSince[site] ?? now;
        }

        if (Stage == SiteStage.Stored)
        {
            TrySettle();
        }
        else if (IsRunning && !isStoringResult)
        {
            var stall = _joinStalls.FindSecondProcess(now)
                ?? (_hasRunBegun ? null : _joinStalls.FindUnconnectedPair(now, AbsentSites));
            if (stall is not null)
            {
                Fail(stall, staysToInform: stall.SpreadsToOtherSites);
                return;
            }

            notices.ReportAbsences(AbsentSites, _hasRunBegun, AbsenceOf);
            ApplyTimeouts(AbsentSites);
        }
    }

    private bool HasStored(int site) => view.LastStatus(site)?.ResultHash == ResultHash;

    private bool HasSettled(int site) => view.LastStatus(site)?.Stage == SiteStage.Settled;

    private bool IsPresentAndTraining(int site) =>
        _absentSince[site] is null && view.LastStatus(site)?.Stage == SiteStage.Training;

    private bool KnowsOfEnd(int site)
    {
        if (Stage == SiteStage.Settled)
        {
            return HasSettled(site);
        }

        // The other site of an unconnected pair hears of the end from those that can reach it.
        var isToldByOthers = Fault?.Kind == SiteFaultKind.Unconnected && _absentSince[site] is not null;
        return isToldByOthers || _informedSites.Contains(view.NameOf(site));
    }

    private TimeSpan AbsenceOf(int site) => Now - _absentSince[site]!.Value;

    private void TrySettle()
    {
        // On a thin link, the last sum or the result can take longer than the linger time to reach a site.
        if (view.OtherActiveSites.Any(IsPresentAndTraining))
        {
            _endedAt = Now;
        }

        var isOnlyPossibleResult = cluster.OnLostSite != OnLostSite.Continue;
        var majorityHasStored = view.IsMajority(1 + view.OtherActiveSites.Count(HasStored));
        var isSettledElsewhere = view.OtherActiveSites.Any(site => HasStored(site) && HasSettled(site));
        var cannotLose = isOnlyPossibleResult || majorityHasStored || isSettledElsewhere;
        if (HaveAllStored || (cannotLose && TimeSinceEnd > cluster.Linger))
        {
            Stage = SiteStage.Settled;
        }
        else if (TimeSinceEnd > cluster.Linger + cluster.JoinTimeout)
        {
            Fail(SiteFaultFactory.UnconfirmedResult(), staysToInform: false);
        }
    }

    private void ApplyTimeouts(int[] absent)
    {
        if (absent.Length == 0)
        {
            return;
        }

        var timeout = _hasRunBegun ? cluster.LostAfter : cluster.JoinTimeout;
        var shortestAbsence = absent.Min(AbsenceOf);
        var isAnyLost = absent.Max(AbsenceOf) > timeout;
        var present = view.ActiveSites.Except(absent).ToList();
        if (cluster.OnLostSite == OnLostSite.Continue && view.IsMajority(present.Count))
        {
            // Only the first site present excludes others. Sites notice losses at different times, and if each acted
            // alone they could exclude more than they must.
            if (shortestAbsence > timeout && present[0] == view.Self)
            {
                IntersectRoster([.. Enumerable.Range(0, view.ConfiguredCount).Select(present.Contains)]);
            }
        }
        else if (!_hasRunBegun && isAnyLost)
        {
            Fail(SiteFaultFactory.JoinTimedOut(notices.WithAddresses(absent), timeout), staysToInform: false);
        }
        else if (cluster.OnLostSite == OnLostSite.Stop && isAnyLost)
        {
            _informedSites.UnionWith(absent.Select(view.NameOf));
            Fail(SiteFaultFactory.Lost(view.NamesOf(absent)));
        }
        else if (cluster.OnLostSite == OnLostSite.Continue && shortestAbsence > timeout + cluster.JoinTimeout)
        {
            Fail(SiteFaultFactory.InMinority(view.NamesOf(absent)), staysToInform: false);
        }
    }
}
