using Dvr.Common;

namespace Dvr.Lifecycle;

/// <summary>Tells a site's user about the other sites. It never gives the same notice twice in a row.</summary>
internal sealed class UserNotifier(ClusterOptions cluster, Action<string> notify)
{
    private string? _lastNotice;
    private bool _lastWasWaiting;

    public void WaitingToJoin(IEnumerable<int> absent) => Say($"waiting for {WithAddresses(absent)}.", isWaiting: true);

    public void ContactLost(IEnumerable<int> absent)
    {
        var policy = KebabCase.Of(cluster.OnLostSite);
        var whatFollows =
            cluster.OnLostSite == OnLostSite.Wait
                ? "the run holds until it is back"
                : Invariant($"on-lost-site is {policy} after {cluster.LostAfter.TotalSeconds:G4} s");
        Say($"waiting for {WithAddresses(absent)}: contact is lost, and {whatFollows}.", isWaiting: true);
    }

    /// <summary>This is worth saying only if the user was last told that a site is awaited.</summary>
    public void AllPresent()
    {
        if (_lastWasWaiting)
        {
            Say("all sites are here.");
        }
    }

    public void GoingOnWithout(string missing) => Say($"going on without {missing}.");

    public void RefusedNewcomer(SiteFault mismatch) => Say(mismatch.Text);

    public void Reset()
    {
        _lastNotice = null;
        _lastWasWaiting = false;
    }

    private string WithAddresses(IEnumerable<int> sites) =>
        string.Join(", ", sites.Select(site => $"{cluster.Sites[site].Name} ({cluster.Sites[site].Address})"));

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
