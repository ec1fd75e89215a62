namespace Dvr.Sites;

/// <summary>Keeps a site in one cluster with the others, and detects which of them can be reached.</summary>
internal interface IClusterMembership
{
    /// <summary>This site's identity in the cluster. It is different after every restart.</summary>
    long Incarnation { get; }

    /// <summary>The incarnations in this site's cluster. It is empty if the site is in none.</summary>
    long[] Members { get; }

    void OnHeardFrom(int site, TimeSpan now);

    bool IsPresent(int site);

    /// <summary>
    /// Joins or repairs the cluster. It returns false if only a new incarnation could be in the right cluster.
    /// </summary>
    bool TryMaintain(TimeSpan now);
}
