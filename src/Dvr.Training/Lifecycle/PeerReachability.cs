namespace Dvr.Lifecycle;

/// <summary>
/// What the network knows about each other site: whether its bytes arrive, and why it cannot be reached. The network
/// writes from its own threads, and the site's protocol reads.
/// </summary>
internal sealed class PeerReachability(int siteCount)
{
    private readonly ContactProblem?[] _problems = new ContactProblem?[siteCount];
    private readonly bool[] _hasArrivals = new bool[siteCount];
    private long _nameRefusals;

    /// <summary>How often this site has been refused because another process has its name.</summary>
    public long NameRefusals => Interlocked.Read(ref _nameRefusals);

    public ContactProblem? ProblemWith(int site) => Volatile.Read(ref _problems[site]);

    public void OnProblem(int site, ContactProblem problem)
    {
        if (problem is { Fault: ContactFault.NameInUse, IsRefusalOfThisSite: true })
        {
            Interlocked.Increment(ref _nameRefusals);
        }

        // A refusal by the relay is found anew with every try, so it need not be kept.
        var keepsEarlier =
            ProblemWith(site) is { IsAboutIdentity: true, IsAboutRelay: false } && !problem.IsAboutIdentity;
        if (!keepsEarlier)
        {
            Volatile.Write(ref _problems[site], problem);
        }
    }

    public void OnConnected(int site) => Volatile.Write(ref _problems[site], null);

    public void OnArrival(int site) => Volatile.Write(ref _hasArrivals[site], true);

    /// <summary>Whether any bytes have come from a site since this was last asked.</summary>
    public bool TakeArrivals(int site) => Interlocked.Exchange(ref _hasArrivals[site], false);
}
