using System.Threading.Channels;
using Dvr.Network;
using Dvr.Packing;
using Dvr.Sites;
using Dvr.Tls;

namespace Dvr.Relaying;

/// <summary>
/// The control connection of each site. A site proves who it is with mutual TLS inside its WebSocket, which works even
/// where a reverse proxy ends the outer TLS.
/// </summary>
internal sealed class RelaySessions(
    ClusterOptions cluster,
    ClusterTrust trust,
    RelayStreams streams,
    Action<string> notify
)
{
    /// <summary>A site that has been silent for this long may be dead, and a new process may take its name.</summary>
    private static readonly TimeSpan SilenceOfLiveSite = 2.5 * RelayMessage.PingInterval;

    private readonly Lock _lock = new();
    private readonly HashSet<string> _names = [.. cluster.Sites.Select(site => site.Name), .. cluster.Analysts];
    private readonly Dictionary<string, Session> _sessions = [];

    /// <summary>Why the last caller under each site's name was refused. Its callers are told.</summary>
    private readonly Dictionary<string, ConnectionFailureKind> _refusals = [];

    public async Task Serve(Stream stream, CancellationToken stop)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(stop);
        silence.CancelAfter(RelayServer.HandshakeTimeout);
        var (secure, peer) = await trust.Secure(stream, calledName: null, silence.Token);
        using var connection = new Connection(secure, peer, audit: null);
        var session = new Session(connection, cluster.Sites.Count);
        if (Register(peer, session) is { } fault)
        {
            await connection.Refuse(fault);
            return;
        }

        var writing = session.WriteAll(silence.Token);
        try
        {
            while (!writing.IsCompleted)
            {
                Handle(peer.Name, session, RelayMessage.Read(await connection.Read(silence.Token)));
                silence.CancelAfter(RelayMessage.MaxSilence);
            }
        }
        catch (ConnectionException error)
            when (error.Failure is { Fault: ConnectionFailureKind.OtherVersion, IsRefusalOfThisSite: false })
        {
            NoteRefusal(peer.Name, ConnectionFailureKind.OtherVersion);
            await connection.Refuse(ConnectionFailureKind.OtherVersion);
        }
        finally
        {
            await silence.CancelAsync();
            Unregister(peer.Name, session);
        }
    }

    private ConnectionFailureKind? Register(PeerIdentity peer, Session session)
    {
        lock (_lock)
        {
            var earlier = _sessions.GetValueOrDefault(peer.Name);
            var fault = peer.Fault;
            fault ??= _names.Contains(peer.Name) ? null : ConnectionFailureKind.NotListed;
            fault ??= earlier?.Connection.Silence < SilenceOfLiveSite ? ConnectionFailureKind.NameInUse : null;
            if (fault is not null)
            {
                NoteRefusal(peer.Name, fault.Value);
                return fault;
            }

            // Nobody calls an analyst, who may so have several commands running.
            if (cluster.Analysts.Contains(peer.Name))
            {
                notify($"analyst {peer.Name} has connected.");
                return null;
            }

            earlier?.Connection.Dispose();
            _sessions[peer.Name] = session;
            _refusals.Remove(peer.Name);
            notify($"site {peer.Name} has connected.");
            return null;
        }
    }

    /// <summary>
    /// Nothing is kept or said about other names, so that strangers cannot fill the memory or the log.
    /// </summary>
    private void NoteRefusal(string name, ConnectionFailureKind fault)
    {
        lock (_lock)
        {
            if (_names.Contains(name) && _refusals.GetValueOrDefault(name) != fault)
            {
                _refusals[name] = fault;
                notify($"refused a caller under the name {name}: {ConnectionFailure.Describe(fault)}.");
            }
        }
    }

    private void Unregister(string name, Session session)
    {
        lock (_lock)
        {
            if (_sessions.GetValueOrDefault(name) == session)
            {
                _sessions.Remove(name);
                notify($"site {name} has gone.");
            }
        }
    }

    private void Handle(string caller, Session session, RelayMessage message)
    {
        if (message.Kind != RelayMessageKind.Call)
        {
            session.Send(new(RelayMessageKind.Ping));
            return;
        }

        lock (_lock)
        {
            if (!_sessions.TryGetValue(message.Site, out var callee))
            {
                var fault = _refusals.GetValueOrDefault(message.Site, ConnectionFailureKind.NotAtRelay);
                session.Send(
                    message with
                    {
                        Kind = RelayMessageKind.Unavailable,
                        Fault = fault == ConnectionFailureKind.NameInUse ? ConnectionFailureKind.NotAtRelay : fault,
                    }
                );
            }
            else if (streams.TryExpect(message.Ticket, caller))
            {
                callee.Send(message with { Site = caller });
                session.Send(message with { Kind = RelayMessageKind.Ringing });
            }
            else
            {
                session.Send(
                    message with
                    {
                        Kind = RelayMessageKind.Unavailable,
                        Fault = ConnectionFailureKind.TooManyConnections,
                    }
                );
            }
        }
    }

    /// <summary>A site that does not read its messages loses those that do not fit the queue.</summary>
    private sealed class Session(Connection connection, int siteCount)
    {
        private readonly Channel<RelayMessage> _outgoing = Channel.CreateBounded<RelayMessage>(16 + (4 * siteCount));

        public Connection Connection => connection;

        public void Send(RelayMessage message) => _outgoing.Writer.TryWrite(message);

        public async Task WriteAll(CancellationToken cancellation)
        {
            await foreach (var message in _outgoing.Reader.ReadAllAsync(cancellation))
            {
                await connection.Write([Packer.ToBytes(message)], cancellation);
            }
        }
    }
}
