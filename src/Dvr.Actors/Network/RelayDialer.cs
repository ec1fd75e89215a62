using System.Net;
using System.Net.Security;
using System.Net.WebSockets;
using System.Security.Cryptography.X509Certificates;
using Dvr.Sites;
using Dvr.Tls;

namespace Dvr.Network;

/// <summary>Opens WebSockets to the relay, by way of the proxy in <c>HTTPS_PROXY</c> if there is one.</summary>
internal sealed class RelayDialer : IDisposable
{
    private readonly string _relay;
    private readonly ClusterTrust _trust;
    private readonly HttpMessageInvoker _http;

    /// <summary>The proxy's host and port, without any password, or null if none is used.</summary>
    private readonly string? _proxyName;

    public RelayDialer(string relay, ClusterTrust trust, TrafficCounter traffic)
        : this(relay, trust, traffic, ProxyChoice.For(new($"https://{relay}"))) { }

    public RelayDialer(string relay, ClusterTrust trust, TrafficCounter traffic, IWebProxy? proxy)
    {
        _proxyName = proxy?.GetProxy(new($"https://{relay}")) is { } uri ? Invariant($"{uri.Host}:{uri.Port}") : null;
        _relay = relay;
        _trust = trust;
        _http = new(
            new SocketsHttpHandler
            {
                ConnectCallback = async (context, cancellation) =>
                    await TcpStreams.Connect(context.DnsEndPoint.Host, context.DnsEndPoint.Port, traffic, cancellation),
                SslOptions = { RemoteCertificateValidationCallback = AdmitsOuterCertificate },
                Proxy = proxy,
                UseProxy = proxy is not null,
                AllowAutoRedirect = false,
                UseCookies = false,
            }
        );
    }

    public async Task<Stream> Open(string path, string? ticket, CancellationToken cancellation)
    {
        var socket = new ClientWebSocket();
        try
        {
            socket.Options.CollectHttpResponseDetails = true;
            socket.Options.SetRequestHeader(RelayMessage.TicketHeader, ticket);
            await socket.ConnectAsync(new($"wss://{_relay}{path}"), _http, cancellation);
            return new WebSocketBytes(socket);
        }
        catch (Exception error) when (ConnectionException.IsExpected(error))
        {
            var failure = Explain(error, socket.HttpStatusCode);
            socket.Dispose();
            throw new ConnectionException(failure);
        }
    }

    public void Dispose() => _http.Dispose();

    /// <summary>
    /// The outer TLS may end at a reverse proxy, whose certificate the machine trusts. The relay itself proves who it
    /// is inside.
    /// </summary>
    private bool AdmitsOuterCertificate(
        object sender,
        X509Certificate? certificate,
        X509Chain? chain,
        SslPolicyErrors errors
    )
    {
        return errors == SslPolicyErrors.None || IsRelay(certificate as X509Certificate2);
    }

    /// <summary>A fault is thrown, since only an exception carries its cause to the user.</summary>
    private bool IsRelay(X509Certificate2? certificate)
    {
        var identity = _trust.Identify(certificate, ClusterOptions.RelayName);
        if (identity is { Fault: ConnectionFailureKind.OtherAuthority, Name: not ClusterOptions.RelayName })
        {
            var issuer = InputException.Shorten(certificate!.GetNameInfo(X509NameType.SimpleName, forIssuer: true));
            var sender = _proxyName is null ? "a proxy at its address or on the way" : $"the HTTP proxy {_proxyName}";
            var detail =
                $"{sender} shows a certificate from '{issuer}', as TLS inspection does; "
                + "have this machine trust that authority, or exempt the relay";
            throw new ConnectionException(new(ConnectionFailureKind.ProxyRefused) { Detail = detail });
        }

        return identity.Fault is { } fault ? throw new ConnectionException(new(fault)) : true;
    }

    /// <param name="error">Why no WebSocket was opened.</param>
    /// <param name="answer">The answer from the relay's address, or 0 if none came.</param>
    private ConnectionFailure Explain(Exception error, HttpStatusCode answer)
    {
        var failure = ConnectionException.Explain(error);
        var request = error.InnerException as HttpRequestException;
        var detail = (request?.HttpRequestError, _proxyName) switch
        {
            (HttpRequestError.ProxyTunnelError, _) when request!.StatusCode is { } status =>
                $"the HTTP proxy {_proxyName} answers {Spell(status)}",
            (HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError, not null) =>
                $"the HTTP proxy {_proxyName} cannot be reached: {failure}",
            _ when answer >= HttpStatusCode.Ambiguous => $"{_relay} answers {Spell(answer)}",
            (_, not null) when !failure.IsAboutIdentity => $"{failure}, by way of the HTTP proxy {_proxyName}",
            _ => null,
        };

        return failure with
        {
            Detail = failure.Detail ?? detail,
        };

        static string Spell(HttpStatusCode status) => Invariant($"{(int)status} ({status})");
    }
}
