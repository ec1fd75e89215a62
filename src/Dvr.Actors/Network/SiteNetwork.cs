using System.Net;
using System.Net.Sockets;
using Dvr.Disclosure;
using Dvr.Sites;
using Dvr.Tls;

namespace Dvr.Network;

/// <summary>
/// Makes a site's connections, directly or through the relay, and admits only those with the right certificate. It
/// lasts as long as the site's process, and knows nothing of Akka.
/// </summary>
internal sealed class SiteNetwork : IDisposable
{
    /// <summary>Callers beyond this many that have not yet proved who they are get no answer.</summary>
    private const int MaxHandshakes = 256;

    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(5);

    /// <summary>With a relay to fall back on, a firewall that drops a direct call costs only this long.</summary>
    private static readonly TimeSpan ConnectTimeoutWithRelay = TimeSpan.FromSeconds(1.5);

    private readonly CancellationTokenSource _stop = new();
    private readonly CancellationToken _stopped;
    private readonly SitePeers _peers;
    private readonly ClusterTrust? _trust;
    private readonly AuditLog? _audit;
    private readonly List<Socket> _listeners = [];
    private readonly RelayDialer? _relayDialer;
    private readonly RelayClient? _relay;
    private int _handshakes;

    /// <exception cref="InputException">A certificate's file is missing or damaged.</exception>
    /// <exception cref="TrainingException">The site cannot listen at its address.</exception>
    public SiteNetwork(SitePeers peers, AuditLog? audit = null, Action<string>? onRelayChange = null)
    {
        _peers = peers;
        _audit = audit;
        _stopped = _stop.Token;
        var own = Cluster.Sites[Self];
        _trust = Cluster.Certificates is null ? null : new(Cluster, own.Name);
        if (!own.DialsOutOnly)
        {
            _listeners = Listen(own);
            _listeners.ForEach(listener => _ = AcceptAll(listener));
        }

        if (Cluster.Relay is { } relay)
        {
            _relayDialer = new(relay, _trust!, peers.Traffic);
            _relay = new(
                _relayDialer,
                (stream, cancellation) => Secure(stream, ClusterOptions.RelayName, cancellation),
                open => _ = Answer(open),
                onRelayChange
            );
            _ = Task.Run(() => _relay.Run(_stopped));
        }
    }

    public ClusterOptions Cluster => _peers.Cluster;

    public int Self => _peers.View.Self;

    public PeerReachability Reachability => _peers.Reachability;

    /// <summary>Why the others will not admit this site's certificate, if they will not.</summary>
    public InputException? OwnCertificateError => _trust?.OwnError;

    /// <summary>Takes over each connection from a caller whose certificate is sound.</summary>
    public Func<Connection, CancellationToken, Task>? OnCalled { get; set; }

    /// <summary>At a standing site, takes over such a connection if its first packet is an analyst's.</summary>
    public Action<Connection, byte[]>? OnAnalystCalled { get; set; }

    /// <summary>Connects to a site. A failure is also noted in <see cref="Reachability"/>.</summary>
    /// <exception cref="ConnectionException">It cannot be reached, or is not admitted.</exception>
    public async Task<Connection> Call(int site)
    {
        using var timeout = NewTimeout(HandshakeTimeout);
        try
        {
            var callee = Cluster.Sites[site];
            return await Secure(await OpenStream(callee, timeout.Token), callee.Name, timeout.Token);
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            var failure = ConnectionException.Explain(error);
            Reachability.OnFailure(site, failure);
            throw new ConnectionException(failure);
        }
    }

    /// <summary>Calls every other site once, so that each learns what is wrong with this one's certificate.</summary>
    public Task ShowCertificate()
    {
        return Task.WhenAll(_peers.View.OtherActiveSites.Select(ShowTo));

        async Task ShowTo(int site)
        {
            using var timeout = NewTimeout(ConnectTimeout);
            try
            {
                using var connection = await Call(site);
                await connection.Read(timeout.Token);
            }
            catch (Exception error) when (ConnectionException.IsExpected(error))
            {
                // A refusal is the expected answer.
            }
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _listeners.ForEach(listener => listener.Dispose());
        _relayDialer?.Dispose();
        _stop.Dispose();
    }

    private List<Socket> Listen(SiteAddress own)
    {
        var address = own.Bind ?? own.Address;
        try
        {
            var listeners = TcpStreams.Listen(address);
            var isLoopbackByName =
                own.Bind is null && !ClusterOptions.IsLoopback(ClusterOptions.ParseAddress(address).Host);
            if (
                isLoopbackByName
                && listeners.TrueForAll(listener => IPAddress.IsLoopback(((IPEndPoint)listener.LocalEndPoint!).Address))
            )
            {
                var port = ClusterOptions.ParseAddress(address).Port;
                _peers.Notify(
                    Invariant($"warning: on this machine {address} is a loopback address, which no other can reach; ")
                        + Invariant($"add bind = \"0.0.0.0:{port}\" to this site.")
                );
            }

            return listeners;
        }
        catch (SocketException error)
        {
            var remedy =
                error.SocketErrorCode == SocketError.AddressAlreadyInUse
                    ? $"another process may already be running as site {own.Name}, so stop it or free the port"
                    : "set bind to an address of this machine";
            throw new TrainingException(
                $"site {own.Name} cannot listen on {address} ({error.Message}); {remedy}.",
                error
            );
        }
    }

    private async Task<Stream> OpenStream(SiteAddress callee, CancellationToken cancellation)
    {
        if (callee.DialsOutOnly)
        {
            return await _relay!.Call(callee.Name, cancellation);
        }

        var (host, port) = ClusterOptions.ParseAddress(callee.Address);
        using var timeout = NewTimeout(_relay is null ? ConnectTimeout : ConnectTimeoutWithRelay);
        try
        {
            return await TcpStreams.Connect(host, port, _peers.Traffic, timeout.Token);
        }
        catch (Exception error) when (_relay is not null && ConnectionException.IsExpected(error))
        {
            return await _relay.Call(callee.Name, cancellation);
        }
    }

    private async Task AcceptAll(Socket listener)
    {
        while (!_stopped.IsCancellationRequested)
        {
            try
            {
                var stream = TcpStreams.Over(await listener.AcceptAsync(_stopped), _peers.Traffic);
                if (Volatile.Read(ref _handshakes) < MaxHandshakes)
                {
                    _ = Answer(_ => Task.FromResult(stream));
                }
                else
                {
                    await stream.DisposeAsync();
                }
            }
            catch (Exception error) when (ConnectionException.IsExpected(error))
            {
                // The process may have run out of sockets for a moment.
                await Task.Delay(TimeSpan.FromMilliseconds(100));
            }
        }
    }

    private async Task Answer(Func<CancellationToken, Task<Stream>> open)
    {
        Interlocked.Increment(ref _handshakes);
        Connection? connection = null;
        try
        {
            using var timeout = NewTimeout(HandshakeTimeout);
            connection = await Secure(await open(timeout.Token), calledName: null, timeout.Token);
            await (OnCalled ?? throw new IOException("The site is not ready."))(connection, timeout.Token);
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            connection?.Dispose();
        }
        finally
        {
            Interlocked.Decrement(ref _handshakes);
        }
    }

    /// <summary>Every connection comes from here, so none with a faulty certificate gets any further.</summary>
    private async Task<Connection> Secure(Stream stream, string? calledName, CancellationToken cancellation)
    {
        var (secure, peer) = _trust is null ? (stream, null) : await _trust.Secure(stream, calledName, cancellation);
        var isToRelay = _relayDialer is not null && calledName == ClusterOptions.RelayName;
        var connection = new Connection(secure, peer, _audit is null ? null : new(_audit, isToRelay));
        connection.PeerName = peer?.Name ?? calledName ?? "";
        if (peer?.Fault is not { } fault)
        {
            return connection;
        }

        if (calledName is null && _peers.View.Find(peer.Name) is >= 0 and var claimed)
        {
            Reachability.OnFailure(claimed, new(fault));
        }

        await connection.Refuse(fault);
        throw new ConnectionException(new(fault));
    }

    private CancellationTokenSource NewTimeout(TimeSpan after)
    {
        var timeout = CancellationTokenSource.CreateLinkedTokenSource(_stopped);
        timeout.CancelAfter(after);
        return timeout;
    }
}
