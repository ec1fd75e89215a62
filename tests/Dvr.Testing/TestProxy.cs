using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Threading.Channels;

namespace Dvr.Testing;

/// <summary>Forwards TCP connections. It can delay, throttle and record them, and serve as an HTTP proxy.</summary>
internal sealed class TestProxy : IDisposable
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Func<Socket> _newSocket;
    private readonly Socket _listener;
    private readonly IPEndPoint? _target;
    private readonly List<Task> _forwarding = [];
    private readonly List<(bool IsFromCaller, MemoryStream Bytes)> _recorded = [];

    /// <summary>For each direction, when the link that all connections share is free again.</summary>
    private readonly TimeSpan[] _freeAt = new TimeSpan[2];
    private readonly Stopwatch _clock = Stopwatch.StartNew();

    /// <param name="listenAt">Where callers reach it.</param>
    /// <param name="target">Where it forwards to, or null to go by each caller's CONNECT request.</param>
    /// <param name="newSocket">Makes its sockets, if they belong in a network namespace.</param>
    public TestProxy(IPEndPoint listenAt, IPEndPoint? target, Func<Socket>? newSocket = null)
    {
        _target = target;
        _newSocket = newSocket ?? NewSocket;
        _listener = _newSocket();
        _listener.Bind(listenAt);
        _listener.Listen();
        _ = Task.Run(AcceptAll);
    }

    public TimeSpan Delay { get; init; }

    public double BytesPerSecond { get; init; } = double.PositiveInfinity;

    public bool Records { get; init; }

    public static Socket NewSocket() =>
        new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };

    /// <summary>Ends when all connections so far have.</summary>
    public Task Drain()
    {
        lock (_recorded)
        {
            return Task.WhenAll(_forwarding).ContinueWith(_ => { }, TaskScheduler.Default);
        }
    }

    /// <summary>All that has passed in one direction, for each connection.</summary>
    public List<byte[]> Recorded(bool fromCallers)
    {
        lock (_recorded)
        {
            return [.. _recorded.Where(flow => flow.IsFromCaller == fromCallers).Select(flow => flow.Bytes.ToArray())];
        }
    }

    public void Dispose()
    {
        _stop.Cancel();
        _listener.Dispose();
        _stop.Dispose();
    }

    private static async Task<IPEndPoint> ReadConnectRequest(Stream caller, CancellationToken stop)
    {
        var request = "";
        var letter = new byte[1];
        while (!request.EndsWith("\r\n\r\n", StringComparison.Ordinal))
        {
            await caller.ReadExactlyAsync(letter, stop);
            request += (char)letter[0];
        }

        await caller.WriteAsync(Encoding.ASCII.GetBytes("HTTP/1.1 200 OK\r\n\r\n"), stop);
        return IPEndPoint.Parse(request.Split(' ')[1]);
    }

    private async Task AcceptAll()
    {
        var stop = _stop.Token;
        while (true)
        {
            var forwarding = Forward(await _listener.AcceptAsync(stop), stop);
            lock (_recorded)
            {
                _forwarding.Add(forwarding);
            }
        }
    }

    private async Task Forward(Socket accepted, CancellationToken stop)
    {
        using var caller = accepted;
        using var callee = _newSocket();
        caller.NoDelay = true;
        var target = _target ?? await ReadConnectRequest(new NetworkStream(caller), stop);

        // A real TCP handshake takes a round trip.
        await Task.Delay(2 * Delay, stop);
        await callee.ConnectAsync(target, stop);
        await Task.WhenAll(
            Carry(caller, callee, isFromCaller: true, stop),
            Carry(callee, caller, isFromCaller: false, stop)
        );
    }

    private async Task Carry(Socket from, Socket to, bool isFromCaller, CancellationToken stop)
    {
        var underWay = Channel.CreateUnbounded<(TimeSpan Due, byte[] Bytes)>();
        var delivering = Deliver(underWay.Reader, to, stop);
        var recording = new MemoryStream();
        lock (_recorded)
        {
            _recorded.Add((isFromCaller, recording));
        }

        try
        {
            var buffer = new byte[double.IsFinite(BytesPerSecond) ? 1500 : 256 << 10];
            while (await from.ReceiveAsync(buffer, stop) is > 0 and var count)
            {
                await WaitUntil(Transmit(buffer.AsSpan(..count), isFromCaller, recording), stop);
                underWay.Writer.TryWrite((_clock.Elapsed + Delay, buffer[..count]));
            }
        }
        finally
        {
            underWay.Writer.Complete();
            await delivering;
        }
    }

    /// <summary>Returns when the shared link will have carried the bytes.</summary>
    private TimeSpan Transmit(ReadOnlySpan<byte> bytes, bool isFromCaller, MemoryStream recording)
    {
        lock (_recorded)
        {
            recording.Write(Records ? bytes : []);
            ref var freeAt = ref _freeAt[isFromCaller ? 0 : 1];

            // A timer that fires late must not slow the link down.
            var earliest = _clock.Elapsed - TimeSpan.FromMilliseconds(10);
            return freeAt =
                (freeAt > earliest ? freeAt : earliest) + TimeSpan.FromSeconds(bytes.Length / BytesPerSecond);
        }
    }

    private async Task Deliver(ChannelReader<(TimeSpan Due, byte[] Bytes)> underWay, Socket to, CancellationToken stop)
    {
        await foreach (var (due, bytes) in underWay.ReadAllAsync(stop))
        {
            await WaitUntil(due, stop);
            await to.SendAsync(bytes, stop);
        }

        to.Shutdown(SocketShutdown.Send);
    }

    private Task WaitUntil(TimeSpan time, CancellationToken stop) =>
        time - _clock.Elapsed is var wait && wait > TimeSpan.Zero ? Task.Delay(wait, stop) : Task.CompletedTask;
}
