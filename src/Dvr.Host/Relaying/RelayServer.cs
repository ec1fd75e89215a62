using System.Net;
using System.Net.Sockets;
using Dvr.Network;
using Dvr.Tls;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Dvr.Relaying;

/// <summary>The relay's web server. It serves two kinds of WebSocket on one port, and nothing else.</summary>
/// <param name="cluster">The sites, and the relay's address.</param>
/// <param name="bind">Where to listen, if not at the relay's port on every address.</param>
/// <param name="notify">Tells the operator who comes and goes.</param>
internal sealed class RelayServer(ClusterOptions cluster, string? bind, Action<string> notify)
{
    public static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(10);

    private const int BufferBytes = 256 << 10;

    /// <summary>Room for callers that have not yet proved who they are.</summary>
    private const int SpareConnections = 256;

    public async Task Run(ILoggerFactory? loggerFactory, CancellationToken stop)
    {
        var trust = new ClusterTrust(cluster, ClusterOptions.RelayName);
        if (trust.OwnError is { } ownError)
        {
            throw ownError;
        }

        var streams = new RelayStreams(cluster.Sites.Count + cluster.Analysts.Count);
        var sessions = new RelaySessions(cluster, trust, streams, notify);
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => Configure(kestrel, trust));
        builder.WebHost.UseSockets(sockets => sockets.MaxReadBufferSize = BufferBytes);
        if (loggerFactory is not null)
        {
            builder.Services.AddSingleton(loggerFactory);
        }

        await using var app = builder.Build();
        app.UseWebSockets();
        app.Run(context => Serve(context, sessions, streams, stop));
        try
        {
            await app.StartAsync(stop);
        }
        catch (Exception error) when (error is IOException or SocketException)
        {
            throw new TrainingException(
                $"the relay cannot listen for {bind ?? cluster.Relay} ({error.GetBaseException().Message}); "
                    + "free the port, or set cluster.relay-bind.",
                error
            );
        }

        notify($"the relay is ready at {bind ?? cluster.Relay}.");
        await app.WaitForShutdownAsync(stop);
    }

    private static async Task Serve(
        HttpContext context,
        RelaySessions sessions,
        RelayStreams streams,
        CancellationToken stop
    )
    {
        var ticket = context.Request.Headers[RelayMessage.TicketHeader].ToString();
        var isControl = context.Request.Path == RelayMessage.ControlPath;
        var isStream = context.Request.Path == RelayMessage.StreamPath && streams.IsExpected(ticket);
        if (!context.WebSockets.IsWebSocketRequest || !(isControl || isStream))
        {
            context.Response.StatusCode = StatusCodes.Status404NotFound;
            context.Response.Headers.Connection = "close";
            return;
        }

        try
        {
            await using var stream = new WebSocketBytes(await context.WebSockets.AcceptWebSocketAsync());
            await (isControl ? sessions.Serve(stream, stop) : streams.Join(ticket, stream, stop));
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            // Sites come and go, and each connects again by itself.
        }
    }

    private void Configure(KestrelServerOptions kestrel, ClusterTrust trust)
    {
        var sites = cluster.Sites.Count + cluster.Analysts.Count;
        kestrel.AddServerHeader = false;
        kestrel.Limits.MaxConcurrentConnections = SpareConnections + (2 * sites * sites);
        kestrel.Limits.MaxConcurrentUpgradedConnections =
            SpareConnections + sites + (2 * sites * RelayStreams.MaxForCaller(sites));
        kestrel.Limits.MaxRequestBodySize = 0;
        kestrel.Limits.MaxRequestBufferSize = BufferBytes;
        kestrel.Limits.RequestHeadersTimeout = HandshakeTimeout;
        kestrel.Limits.KeepAliveTimeout = HandshakeTimeout;

        var (host, port) = ClusterOptions.ParseAddress(bind ?? cluster.Relay!);
        if (host == "localhost")
        {
            kestrel.ListenLocalhost(port, UseTls);
        }
        else if (bind is null && !ClusterOptions.IsLoopback(host))
        {
            kestrel.ListenAnyIP(port, UseTls);
        }
        else
        {
            var address = IPAddress.TryParse(host, out var parsed)
                ? parsed
                : throw new InputException($"cluster.relay-bind must have an IP address, not '{host}'.");
            kestrel.Listen(address, port, UseTls);
        }

        void UseTls(ListenOptions listener)
        {
            listener.Protocols = HttpProtocols.Http1;
            listener.UseHttps(
                new Microsoft.AspNetCore.Server.Kestrel.Https.HttpsConnectionAdapterOptions
                {
                    ServerCertificate = trust.Own,
                    HandshakeTimeout = HandshakeTimeout,
                }
            );
        }
    }
}
