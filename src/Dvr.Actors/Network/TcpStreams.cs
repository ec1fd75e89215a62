using System.Net;
using System.Net.Sockets;
using Dvr.Sites;

namespace Dvr.Network;

/// <summary>Opens TCP sockets over IPv4 and IPv6, and counts what is written to them.</summary>
internal static class TcpStreams
{
    /// <summary>
    /// Linux's TCP_NOTSENT_LOWAT, the most bytes that may wait in the kernel without having been sent.
    /// </summary>
    private const int UnsentLimitOption = 25;

    private const int MaxUnsentBytes = 128 << 10;

    public static async Task<Stream> Connect(
        string host,
        int port,
        TrafficCounter traffic,
        CancellationToken cancellation
    )
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            await socket.ConnectAsync(host.Trim('[', ']'), port, cancellation);
            return Over(socket, traffic);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Little may wait in the kernel, since a heartbeat cannot overtake what is already there.</summary>
    public static Stream Over(Socket socket, TrafficCounter traffic)
    {
        socket.NoDelay = true;
        if (OperatingSystem.IsLinux())
        {
            socket.SetRawSocketOption(
                (int)SocketOptionLevel.Tcp,
                UnsentLimitOption,
                BitConverter.GetBytes(MaxUnsentBytes)
            );
        }

        return new CountingStream(socket, traffic);
    }

    /// <summary>
    /// Listens at each address of a host that belongs to this machine. No other process can share the port.
    /// </summary>
    /// <exception cref="SocketException">There is no such address, or the port is taken at one.</exception>
    public static List<Socket> Listen(string address)
    {
        var (host, port) = ClusterOptions.ParseAddress(address);
        var listeners = new List<Socket>();
        foreach (var own in Resolve(host))
        {
            Socket? listener = null;
            try
            {
                listener = new(own.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                if (own.Equals(IPAddress.IPv6Any))
                {
                    listener.DualMode = true;
                }

                listener.Bind(new IPEndPoint(own, port));
                listener.Listen();
                listeners.Add(listener);
            }
            catch (SocketException error)
            {
                listener?.Dispose();
                if (
                    error.SocketErrorCode
                    is not (SocketError.AddressNotAvailable or SocketError.AddressFamilyNotSupported)
                )
                {
                    listeners.ForEach(open => open.Dispose());
                    throw;
                }
            }
        }

        return listeners.Count > 0 ? listeners : throw new SocketException((int)SocketError.AddressNotAvailable);
    }

    private static IEnumerable<IPAddress> Resolve(string host) =>
        IPAddress.TryParse(host, out var literal) ? [literal] : Dns.GetHostAddresses(host).Distinct();

    private sealed class CountingStream(Socket socket, TrafficCounter traffic) : NetworkStream(socket, ownsSocket: true)
    {
        public override void Write(ReadOnlySpan<byte> buffer)
        {
            traffic.Add(buffer.Length);
            Socket.Send(buffer);
        }

        public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
        {
            traffic.Add(buffer.Length);
            return base.WriteAsync(buffer, cancellationToken);
        }
    }
}
