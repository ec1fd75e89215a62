using System.Collections.Concurrent;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport;
using Dvr.Network;
using Dvr.Sites;

namespace Dvr.Cluster;

/// <summary>
/// Akka creates the transport from its settings, so the network reaches it through the system's setup.
/// </summary>
internal sealed class NetworkSetup(SiteNetwork network) : Setup
{
    public SiteNetwork Network => network;
}

/// <summary>
/// Puts a site's network beneath Akka.Remote. The packets and their framing are those of Akka's own TCP transport, so a
/// site of an earlier release is understood well enough to be told about its version.
/// </summary>
internal sealed class SiteTransport : Akka.Remote.Transport.Transport
{
    /// <summary>
    /// Akka sends a heartbeat on every connection each second, so a process that is silent for longer may be dead.
    /// </summary>
    private static readonly TimeSpan SilenceOfLiveProcess = TimeSpan.FromSeconds(3);

    private readonly SiteNetwork _network;
    private readonly SiteAddresses _addresses;
    private readonly CallBackoff[] _backoffs;

    /// <summary>Akka calls two associations equal if their addresses are, so these go by reference.</summary>
    private readonly ConcurrentDictionary<SiteAssociation, Task> _open = new(ReferenceEqualityComparer.Instance);
    private readonly TaskCompletionSource<IAssociationEventListener> _listener = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private volatile bool _isShutDown;

    public SiteTransport(ActorSystem system, Config config)
    {
        System = system;
        Config = config;
        _network = system.Settings.Setup.Get<NetworkSetup>().Value.Network;
        _addresses = new(_network.Cluster);
        _backoffs = [.. _network.Cluster.Sites.Select(_ => new CallBackoff())];
    }

    public override string SchemeIdentifier => _addresses.Scheme;

    public override long MaximumPayloadBytes => Connection.MaxPacketBytes;

    public override bool IsResponsibleFor(Address remote) => true;

    public override Task<(Address, TaskCompletionSource<IAssociationEventListener>)> Listen()
    {
        _network.OnCalled = Admit;
        var interval = TimeSpan.FromSeconds(1);
        System.Scheduler.Advanced.ScheduleRepeatedly(interval, interval, CloseSilentConnections);
        return Task.FromResult((_addresses[_network.Self].WithProtocol(SchemeIdentifier), _listener));
    }

    /// <summary>Only the configured sites are ever called, whatever address a message may hold.</summary>
    public override async Task<AssociationHandle> Associate(Address remoteAddress)
    {
        var site = _addresses.Find(remoteAddress);
        if (site < 0 || site == _network.Self)
        {
            throw new InvalidAssociationException($"{remoteAddress} is not another site.");
        }

        try
        {
            await _backoffs[site].BeforeCall();
            return Start(new(_network, _addresses, site, await _network.Call(site)), firstPacket: null);
        }
        catch (ConnectionException error)
        {
            // A refusal is repeated quickly, since only one that lasts ends the site.
            if (!error.Failure.IsAboutIdentity)
            {
                _backoffs[site].OnFailure();
            }

            throw new InvalidAssociationException(error.Message, error);
        }
    }

    public override async Task<bool> Shutdown()
    {
        _isShutDown = true;
        Array.ForEach(_backoffs, backoff => backoff.OnContact());
        _network.OnCalled = null;
        foreach (var association in _open.Keys)
        {
            association.Close();
        }

        await Task.WhenAll(_open.Values);
        return true;
    }

    /// <summary>A caller's first packet says which site it claims to be.</summary>
    private async Task Admit(Connection connection, CancellationToken cancellation)
    {
        var firstPacket = await connection.Read(cancellation);
        if (firstPacket[0] == AnalystChannel.Mark && _network.OnAnalystCalled is { } serve)
        {
            serve(connection, firstPacket);
            return;
        }

        var (host, port, incarnation) = AkkaPacket.Read(firstPacket).Handshake
            ?? throw new InvalidDataException("there is no handshake");
        var claimed = _addresses.Find(host, port);
        var site = connection.Peer is { } peer
            ? _network.Cluster.Sites.Select(known => known.Name).ToList().IndexOf(peer.Name)
            : claimed;
        if (FaultOfCaller(site, claimed, incarnation) is { } fault)
        {
            if (site >= 0 && fault != ConnectionFailureKind.NameInUse)
            {
                _network.Reachability.OnFailure(site, new(fault));
            }

            await connection.Refuse(fault);
            return;
        }

        var listener = await _listener.Task.WaitAsync(cancellation);
        connection.PeerName = _network.Cluster.Sites[site].Name;
        connection.OnArrival = () => _network.Reachability.OnArrival(site);
        listener.Notify(
            new InboundAssociation(
                Start(new(_network, _addresses, site, connection) { CallerIncarnation = incarnation }, firstPacket)
            )
        );
    }

    /// <param name="site">The site that the certificate names, or −1.</param>
    /// <param name="claimed">The site whose address the caller gives as its own, or −1.</param>
    /// <param name="incarnation">The caller's incarnation.</param>
    private ConnectionFailureKind? FaultOfCaller(int site, int claimed, long incarnation)
    {
        if (site < 0)
        {
            return ConnectionFailureKind.NotListed;
        }

        if (claimed != site)
        {
            return claimed < 0 ? ConnectionFailureKind.OtherAddress : ConnectionFailureKind.OtherName;
        }

        var ofOtherProcesses = _open.Keys.Where(open =>
            open.Site == site && open.CallerIncarnation is { } other && other != incarnation
        );
        return site == _network.Self || ofOtherProcesses.Any(open => open.Silence < SilenceOfLiveProcess)
            ? ConnectionFailureKind.NameInUse
            : null;
    }

    private SiteAssociation Start(SiteAssociation association, byte[]? firstPacket)
    {
        _backoffs[association.Site].OnContact();
        var running = _open[association] = association.Run(firstPacket);
        running.ContinueWith(_ => _open.TryRemove(association, out var _), TaskScheduler.Default);
        if (_isShutDown)
        {
            association.Close();
        }

        return association;
    }

    /// <summary>
    /// Akka's own failure detector counts only whole packets, which a thin link can take long to carry.
    /// </summary>
    private void CloseSilentConnections()
    {
        var maxSilence = TimeSpan.FromSeconds(Math.Clamp(_network.Cluster.LostAfter.TotalSeconds / 2, 8, 60));
        foreach (var association in _open.Keys.Where(open => open.Silence > maxSilence))
        {
            association.Close();
        }
    }
}

/// <summary>Spaces out the calls to a site that stays away, since each failed one costs processor time.</summary>
internal sealed class CallBackoff
{
    private const int FailuresWithoutPause = 5;
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2);

    private TaskCompletionSource _nextContact = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _failures;

    /// <summary>Waits before the next call, but no longer than until the site itself calls.</summary>
    public Task BeforeCall() =>
        Volatile.Read(ref _failures) < FailuresWithoutPause
            ? Task.CompletedTask
            : Task.WhenAny(Volatile.Read(ref _nextContact).Task, Task.Delay(Pause));

    public void OnFailure() => Interlocked.Increment(ref _failures);

    public void OnContact()
    {
        Volatile.Write(ref _failures, 0);
        Interlocked.Exchange(ref _nextContact, new(TaskCreationOptions.RunContinuationsAsynchronously)).SetResult();
    }
}
