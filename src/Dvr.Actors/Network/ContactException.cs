using System.Net.Sockets;
using System.Net.WebSockets;
using System.Security.Authentication;
using Dvr.Lifecycle;

namespace Dvr.Network;

/// <summary>A connection could not be made or was refused, for a known reason.</summary>
internal sealed class ContactException(ContactProblem problem) : IOException(problem.ToString())
{
    public ContactProblem Problem => problem;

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

    public static ContactProblem Explain(Exception error) =>
        error switch
        {
            ContactException known => known.Problem,
            OperationCanceledException or TimeoutException => new(ContactFault.TimedOut),
            SocketException socket => new(FaultOf(socket.SocketErrorCode)),
            HttpRequestException { HttpRequestError: HttpRequestError.ProxyTunnelError } => new(
                ContactFault.ProxyRefused
            ),
            { InnerException: { } inner } => Explain(inner),
            _ => new(ContactFault.NoHandshake),
        };

    private static ContactFault FaultOf(SocketError error) =>
        error switch
        {
            SocketError.HostNotFound or SocketError.NoData or SocketError.TryAgain => ContactFault.NoSuchHost,
            SocketError.ConnectionRefused => ContactFault.Refused,
            SocketError.TimedOut => ContactFault.TimedOut,
            SocketError.ConnectionReset or SocketError.Shutdown => ContactFault.NoHandshake,
            _ => ContactFault.NoRoute,
        };
}
