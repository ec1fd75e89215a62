using Dvr.Common;

namespace Dvr.Sites;

/// <summary>Tells a site's user about the other sites. It never gives the same notice twice in a row.</summary>
internal sealed class UserNotifier(ClusterOptions cluster, PeerReachability reachability, Action<string> notify)
{
    /// <summary>During the run, a shorter absence than this is not mentioned. A site may still be joining.</summary>
    private static readonly TimeSpan ShortestAbsenceToReport = TimeSpan.FromSeconds(1);

    private string? _lastNotice;
    private bool _lastWasWaiting;

    public void ReportAbsences(int[] absent, bool hasRunBegun, Func<int, TimeSpan> absenceOf)
    {
        if (absent.Length == 0 && _lastWasWaiting)
        {
            Say("all sites are here.");
        }
        else if (absent.Length > 0 && !hasRunBegun)
        {
            Say($"waiting for {WithAddresses(absent)}.", isWaiting: true);
        }
        else if (absent.Any(site => absenceOf(site) > ShortestAbsenceToReport))
        {
            ContactLost(absent);
        }
    }

    public void GoingOnWithout(string missing) => Say($"going on without {missing}.");

    public void RefusedNewcomer(SiteFault mismatch) => Say(mismatch.Text);

    public void Reset()
    {
        _lastNotice = null;
        _lastWasWaiting = false;
    }

    /// <summary>Names some absent sites, each with its address and the cause if it is known.</summary>
    public string WithAddresses(IEnumerable<int> sites)
    {
        return string.Join(", ", sites.Select(Describe));

        string Describe(int site)
        {
            var (name, address, _) = cluster.Sites[site];
            var way = cluster.Sites[site].DialsOutOnly ? $"through {cluster.Relay}" : address;
            return reachability.FailureWith(site) is { } failure ? $"{name} ({way}: {failure})" : $"{name} ({way})";
        }
    }

    private void ContactLost(int[] absent)
    {
        var policy = KebabCase.Of(cluster.OnLostSite);
        var whatFollows =
            cluster.OnLostSite == OnLostSite.Wait
                ? "the run holds until it is back"
                : Invariant($"on-lost-site is {policy} after {cluster.LostAfter.TotalSeconds:G4} s");
        Say($"waiting for {WithAddresses(absent)}: contact is lost, and {whatFollows}.", isWaiting: true);
    }

    private void Say(string notice, bool isWaiting = false)
    {
        if (notice != _lastNotice)
        {
            _lastNotice = notice;
            _lastWasWaiting = isWaiting;
            notify(notice);
        }
    }
}
