using Dvr.Packing;

namespace Dvr.Sites;

/// <summary>
/// Decides what becomes of the result that a site finds in its folder from a finished run.
/// </summary>
/// <remarks>
/// Only the other sites know whether their data has changed since. If all come, they train again, from the last
/// checkpoint if nothing has changed. The result is given again only if some stay away or are excluded, and none of the
/// rest has other data.
/// </remarks>
internal sealed class EarlierResult(ClusterOptions cluster, RosterView view, SiteRecords records, Action<string> notify)
{
    private SiteResult? _result;
    private long _hash;
    private TimeSpan _foundAt;

    /// <summary>
    /// Whether a site that took part in the result has been excluded before all had stored it. That site may have
    /// counted this one towards its majority, so no attempt without it may replace the result.
    /// </summary>
    public bool IsBinding =>
        _result is { } result && !records.IsSettled && view.ExcludedSites.Any(site => result.Roster[site]);

    public void Hold(SiteResult result, TimeSpan now)
    {
        _result = result;
        _hash = SiteResult.Hash(Packer.ToBytes(result).Span);
        _foundAt = now;
        notify("this run has finished before; looking for the other sites, whose data may have changed.");
    }

    /// <summary>Makes way for a new run, and deletes the finished one's records.</summary>
    public void Discard()
    {
        _result = null;
        records.DiscardFinishedRun();
    }

    /// <summary>Discards the result as soon as another site is known to have other data.</summary>
    public void DiscardIfOutdated()
    {
        var changed = view.OtherActiveSites.Where(site => _result is not null && HasOtherData(site, _result)).ToList();
        if (changed.Count > 0)
        {
            notify($"the finished run had other data for {view.NamesOf(changed)}, so the sites train anew.");
            Discard();
        }
    }

    /// <summary>The result, once it is to be taken, and whether that is without the word of all sites.</summary>
    public (SiteResult Result, bool IsReused)? TakeIfDue(TimeSpan now, Func<int, bool> isPresent)
    {
        if (_result is not { } result)
        {
            return null;
        }

        // A site that has just stored the same result is still in that run, and this one has only been restarted.
        if (
            view.OtherActiveSites.Any(site =>
                view.LastStatus(site) is { IsResultReused: false } status && status.ResultHash == _hash
            )
        )
        {
            return (result, IsReused: false);
        }

        if (IsBinding && view.OtherActiveSites.All(site => view.LastStatus(site) is { DataDigest.Length: > 0 }))
        {
            return (result, IsReused: true);
        }

        // A site that returns after it has ended the run is likely to want a new one, so it waits as for a new one.
        var isDue = now >= cluster.JoinTimeout || (!records.HasEnded && now - _foundAt >= cluster.Linger);
        return isDue && !view.OtherActiveSites.All(isPresent) ? (result, IsReused: true) : null;
    }

    private bool HasOtherData(int site, SiteResult result) =>
        view.LastStatus(site) is { DataDigest.Length: > 0 } status
        && status.DataDigest != result.Digests.ElementAtOrDefault(site);
}
