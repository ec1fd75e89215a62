namespace Dvr.Sites;

/// <summary>
/// One site's view of who takes part, and of what each site last said. A site that leaves the roster never returns to
/// it. The roster must keep a majority of the configured sites, so any two rosters have a site in common.
/// </summary>
/// <param name="names">The names of all configured sites. A site's number is its place in this list.</param>
/// <param name="self">This site's number.</param>
internal sealed class RosterView(List<string> names, int self)
{
    private readonly HashSet<long> _replacedIncarnations = [];
    private readonly SiteStatus?[] _lastStatuses = new SiteStatus?[names.Count];

    public int Self => self;

    public string OwnName => names[self];

    public int ConfiguredCount => names.Count;

    /// <summary>
    /// For each configured site, whether it still takes part. The array is replaced and never changed.
    /// </summary>
    public bool[] Roster { get; private set; } = [.. names.Select(_ => true)];

    /// <summary>The sites on the roster, in the order of their nodes.</summary>
    public int[] ActiveSites => [.. Enumerable.Range(0, names.Count).Where(site => Roster[site])];

    public IEnumerable<int> OtherActiveSites => ActiveSites.Where(site => site != self);

    public IEnumerable<int> ExcludedSites => Enumerable.Range(0, names.Count).Where(site => !Roster[site]);

    public SiteStatus? LastStatus(int site) => _lastStatuses[site];

    /// <summary>The number of the site with this name, or −1.</summary>
    public int Find(string name) => names.IndexOf(name);

    public string NameOf(int site) => names[site];

    public string NamesOf(IEnumerable<int> sites) => string.Join(", ", sites.Select(NameOf));

    public bool IsMajority(int siteCount) => 2 * siteCount > names.Count;

    /// <summary>
    /// Two sites that are both running, since some site reaches each, and of which one cannot reach the other.
    /// </summary>
    /// <param name="absent">The sites that this one cannot reach.</param>
    public (int One, int Other)? FindUnconnectedPair(int[] absent)
    {
        var present = ActiveSites.Except(absent).ToList();
        foreach (var site in present)
        {
            foreach (var unreached in UnreachedBy(site).Where(ActiveSites.Contains))
            {
                if (present.Exists(witness => !UnreachedBy(witness).Contains(unreached)))
                {
                    return (Math.Min(site, unreached), Math.Max(site, unreached));
                }
            }
        }

        return null;

        int[] UnreachedBy(int site) => site == self ? absent : _lastStatuses[site]?.Unreached ?? [];
    }

    /// <summary>
    /// Keeps a status and returns true, unless it is out of date or from a site that is off the roster.
    /// </summary>
    public bool TryAccept(int site, SiteStatus status)
    {
        var last = _lastStatuses[site];
        var isSameIncarnation = last?.Incarnation == status.Incarnation;
        var isOutOfDate =
            _replacedIncarnations.Contains(status.Incarnation)
            || (isSameIncarnation && last!.Sequence >= status.Sequence);
        if (!Roster[site] || isOutOfDate)
        {
            return false;
        }

        if (last is not null && !isSameIncarnation)
        {
            _replacedIncarnations.Add(last.Incarnation);
        }

        _lastStatuses[site] = status;
        return true;
    }

    /// <summary>
    /// Excludes every site that <paramref name="roster"/> lacks, and returns whether that changed anything.
    /// </summary>
    public bool IntersectRoster(IReadOnlyList<bool> roster)
    {
        var before = Roster;
        Roster = [.. before.Zip(roster, (here, there) => here && there)];
        return !Roster.SequenceEqual(before);
    }
}
