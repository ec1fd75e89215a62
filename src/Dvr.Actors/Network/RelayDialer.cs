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

    public RelayDialer(string relay, ClusterTrust trust, TrafficCounter traffic)
    {
        _relay = relay;
        _trust = trust;
        _http = new(
            new SocketsHttpHandler
            {
                ConnectCallback = async (context, cancellation) =>
                    await TcpStreams.Connect(context.DnsEndPoint.Host, context.DnsEndPoint.Port, traffic, cancellation),
                SslOptions = { RemoteCertificateValidationCallback = AdmitsOuterCertificate },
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
            socket.Options.SetRequestHeader(RelayMessage.TicketHeader, ticket);
            await socket.ConnectAsync(new($"wss://{_relay}{path}"), _http, cancellation);
            return new WebSocketBytes(socket);
        }
        catch
        {
            socket.Dispose();
            throw;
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
        if (_trust.Identify(certificate, ClusterOptions.RelayName).Fault is { } fault)
        {
            throw new ConnectionException(new(fault));
        }

        return true;
    }
}
