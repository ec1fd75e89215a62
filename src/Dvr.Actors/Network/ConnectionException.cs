using System.Net.Sockets;
using System.Net.WebSockets;
using System.Security.Authentication;
using Dvr.Sites;

namespace Dvr.Network;

/// <summary>A connection could not be made or was refused, for a known reason.</summary>
internal sealed class ConnectionException(ConnectionFailure failure) : IOException(failure.ToString())
{
    public ConnectionFailure Failure => failure;

    /// <summary>Whether an error is one that a network or its other end can cause.</summary>
    public static bool IsExpected(Exception error) =>
        error
            is IOException
                or SocketException
                or WebSocketException
                or HttpRequestException
                or AuthenticationException
                or OperationCanceledException
                or ObjectDisposedException
                or InvalidDataException
                or TimeoutException;

    public static ConnectionFailure Explain(Exception error) =>
        error switch
        {
            ConnectionException known => known.Failure,
            OperationCanceledException or TimeoutException => new(ConnectionFailureKind.TimedOut),
            SocketException socket => new(FaultOf(socket.SocketErrorCode)),
            HttpRequestException { HttpRequestError: HttpRequestError.ProxyTunnelError } => new(
                ConnectionFailureKind.ProxyRefused
            ),
            { InnerException: { } inner } => Explain(inner),
            _ => new(ConnectionFailureKind.NoHandshake),
        };

    private static ConnectionFailureKind FaultOf(SocketError error) =>
        error switch
        {
            SocketError.HostNotFound or SocketError.NoData or SocketError.TryAgain => ConnectionFailureKind.NoSuchHost,
            SocketError.ConnectionRefused => ConnectionFailureKind.Refused,
            SocketError.TimedOut => ConnectionFailureKind.TimedOut,
            SocketError.ConnectionReset or SocketError.Shutdown => ConnectionFailureKind.NoHandshake,
            _ => ConnectionFailureKind.NoRoute,
        };
}
