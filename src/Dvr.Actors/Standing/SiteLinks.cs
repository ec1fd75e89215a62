using Dvr.Network;
using Dvr.Sites;

namespace Dvr.Standing;

/// <summary>
/// An analyst's connections with all standing sites. Each is made when it is needed, and again when it is lost.
/// </summary>
internal sealed class SiteLinks : IDisposable
{
    private readonly SiteNetwork _network;

    /// <exception cref="InputException">
    /// The settings do not list the analyst, or its certificate cannot be used.
    /// </exception>
    public SiteLinks(ClusterOptions cluster, string analyst)
    {
        cluster.Validate();
        if (!cluster.Analysts.Contains(analyst))
        {
            throw new InputException(
                $"no analyst is named '{analyst}'; "
                    + $"cluster.analysts has {string.Join(", ", cluster.Analysts.DefaultIfEmpty("none"))}."
            );
        }

        // To the network, an analyst is a site that only dials out.
        _network = new(
            new(
                cluster with
                {
                    Sites = [.. cluster.Sites, new(analyst, Address: "")],
                },
                cluster.Sites.Count,
                notify: _ => { }
            )
        );
        Analyst = analyst;
        All =
        [
            .. cluster.Sites.Select(
                (_, site) => new SiteLink(_network, site, new(RequestKind.Ask, analyst, cluster.Identity))
            ),
        ];
        if (_network.OwnCertificateError is { } error)
        {
            Dispose();
            throw error;
        }
    }

    public string Analyst { get; }

    public List<SiteLink> All { get; }

    public void Dispose()
    {
        All.ForEach(link => link.Close());
        _network.Dispose();
    }
}

/// <summary>An analyst's connection with one site.</summary>
/// <param name="network">Makes the connection.</param>
/// <param name="site">The site's number.</param>
/// <param name="blank">A request that says only who asks.</param>
internal sealed class SiteLink(SiteNetwork network, int site, StudyRequest blank)
{
    private const int MaxReplyBytes = 1 << 28;

    private Connection? _connection;

    public string Name => network.Cluster.Sites[site].Name;

    public StudyRequest Blank => blank;

    /// <summary>Why the last request got no reply, or null if it got one.</summary>
    public ConnectionFailure? Failure { get; private set; }

    /// <summary>Is told what the site is waiting for, while it works on a request.</summary>
    public Action<string>? OnProgress { get; set; }

    /// <summary>Sends a request, and returns the reply, or null if the site cannot be reached.</summary>
    /// <param name="request">The request.</param>
    /// <param name="givenUp">When this ends, the site is asked to give up a run.</param>
    /// <param name="cancellation">Stops the waiting.</param>
    /// <exception cref="InputException">The site or the relay refuses this analyst.</exception>
    public async Task<StudyReply?> Send(StudyRequest request, Task? givenUp, CancellationToken cancellation)
    {
        // The site may have closed a connection that was idle. Only a run must not be asked for twice.
        var mayBeStale = _connection is not null && request.Kind != RequestKind.Run;
        return await TrySend(request, givenUp, cancellation)
            ?? (mayBeStale ? await TrySend(request, givenUp, cancellation) : null);
    }

    public void Close()
    {
        _connection?.Dispose();
        _connection = null;
    }

    private async Task<StudyReply?> TrySend(StudyRequest request, Task? givenUp, CancellationToken cancellation)
    {
        try
        {
            var connection = _connection ??= await network.Call(site).WaitAsync(cancellation);
            var channel = new AnalystChannel(connection);
            await channel
                .Write(request, description: null, cancellation)
                .WaitAsync(network.Cluster.LostAfter, cancellation);
            var reading = ReadReply(channel, connection, cancellation);
            if (givenUp is not null && await Task.WhenAny(reading, givenUp) != reading)
            {
                await channel.Write(blank with { Kind = RequestKind.Cancel }, description: null, cancellation);
            }

            Failure = null;
            return await reading;
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            Close();
            cancellation.ThrowIfCancellationRequested();
            Failure = ConnectionException.Explain(error) is { Fault: ConnectionFailureKind.NoHandshake } lost
                ? lost with
                {
                    Detail = "the connection has ended",
                }
                : ConnectionException.Explain(error);
            return Failure is { IsRefusalOfThisSite: true, IsAboutIdentity: true } ? throw Refused() : null;
        }
    }

    private InputException Refused() =>
        new(
            $"{(Failure!.IsAboutRelay ? "the relay" : $"site {Name}")} refuses {blank.Analyst}: "
                + $"{ConnectionFailure.Describe(Failure.Fault)}."
        );

    /// <summary>A long reply on a thin link is no silence, as long as its bytes arrive.</summary>
    private async Task<StudyReply> ReadReply(
        AnalystChannel channel,
        Connection connection,
        CancellationToken cancellation
    )
    {
        var patience = network.Cluster.LostAfter + AnalystSession.ProgressInterval;
        while (true)
        {
            var reading = channel.Read<StudyReply>(MaxReplyBytes);
            while (await Task.WhenAny(reading, Task.Delay(patience, cancellation)) != reading)
            {
                cancellation.ThrowIfCancellationRequested();
                if (connection.Silence >= patience)
                {
                    throw new TimeoutException();
                }
            }

            var reply = await reading;
            if (reply.Progress is null)
            {
                return reply;
            }

            OnProgress?.Invoke(reply.Progress);
        }
    }
}
