namespace Dvr.Cluster;

/// <summary>
/// Who takes part, and what each last said. Sites leave the roster only for good, and it must keep a majority of the configured sites, so
/// two rosters always share a site.
/// </summary>
internal sealed class Roll(IReadOnlyList<string> names, int self)
{
    private readonly HashSet<long> _retired = [];

    public int Self => self;

    public int Configured => names.Count;

    public bool[] Roster { get; private set; } = [.. names.Select(_ => true)];

    public SiteStatus?[] Heard { get; } = new SiteStatus?[names.Count];

    /// <summary>The sites on the roster, in the order of their nodes.</summary>
    public int[] Sites => [.. Enumerable.Range(0, names.Count).Where(site => Roster[site])];

    public IEnumerable<int> Others => Sites.Where(site => site != self);

    public bool IsMajority(int sites) => 2 * sites > names.Count;

    public string Names(IEnumerable<int> sites) => string.Join(", ", sites.Select(site => names[site]));

    /// <summary>Keeps a status unless it is stale, or from a site that is off the roster.</summary>
    public bool Accept(int site, SiteStatus status)
    {
        var last = Heard[site];
        if (!Roster[site] || _retired.Contains(status.Incarnation) || (last?.Incarnation == status.Incarnation && last.Sequence >= status.Sequence))
        {
            return false;
        }

        if (last is not null && last.Incarnation != status.Incarnation)
        {
            _retired.Add(last.Incarnation);
        }

        Heard[site] = status;
        return true;
    }

    /// <summary>Strikes off every site that <paramref name="roster"/> lacks. Returns whether that changed anything.</summary>
    public bool Narrow(IReadOnlyList<bool> roster)
    {
        var before = Roster;
        Roster = [.. before.Zip(roster, (mine, theirs) => mine && theirs)];
        return !Roster.SequenceEqual(before);
    }
}
