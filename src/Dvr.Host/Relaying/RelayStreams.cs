namespace Dvr.Relaying;

/// <summary>
/// Joins the two WebSockets that come with the same ticket, and copies each one's bytes to the other.
/// </summary>
internal sealed class RelayStreams(int siteCount)
{
    private const int BufferBytes = 64 << 10;

    /// <summary>Sites send heartbeats on every stream, so one that is silent for this long is dead.</summary>
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(90);

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Call> _calls = [];

    /// <summary>
    /// A site needs one stream to each other site. The rest is room for those that are being replaced.
    /// </summary>
    public static int MaxForCaller(int siteCount) => 4 * siteCount;

    /// <summary>Makes a ticket good for two WebSockets, unless it is in use or the caller has too many.</summary>
    public bool TryExpect(string ticket, string caller)
    {
        lock (_lock)
        {
            foreach (var (unused, _) in _calls.Where(entry => entry.Value is { Arrivals: 0, IsLate: true }))
            {
                _calls.Remove(unused);
            }

            return _calls.Values.Count(call => call.Caller == caller) < MaxForCaller(siteCount)
                && _calls.TryAdd(ticket, new(caller));
        }
    }

    public bool IsExpected(string ticket)
    {
        lock (_lock)
        {
            return _calls.GetValueOrDefault(ticket) is { Arrivals: < 2, IsLate: false };
        }
    }

    /// <summary>Ends when either side does. The first to arrive does the copying.</summary>
    public async Task Join(string ticket, Stream stream, CancellationToken stop)
    {
        Call call;
        bool isFirst;
        lock (_lock)
        {
            call = IsExpected(ticket) ? _calls[ticket] : throw new IOException("The ticket has been used.");
            call.Arrivals++;
            isFirst = call.Arrivals == 1;
        }

        if (!isFirst)
        {
            call.Second.SetResult(stream);
            await call.Ended.Task;
            return;
        }

        try
        {
            await CopyBothWays(stream, await call.Second.Task.WaitAsync(RelayServer.HandshakeTimeout, stop), stop);
        }
        finally
        {
            lock (_lock)
            {
                _calls.Remove(ticket);
            }

            call.Ended.SetResult();
        }
    }

    private static async Task CopyBothWays(Stream one, Stream other, CancellationToken stop)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(stop);
        silence.CancelAfter(MaxSilence);
        Task[] copies = [Copy(one, other), Copy(other, one)];
        await Task.WhenAny(copies);

        // To cancel a read would abort its WebSocket, and lose the last bytes that were written to it.
        await Task.WhenAll(copies)
            .WaitAsync(TimeSpan.FromMilliseconds(200), stop)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await silence.CancelAsync();
        await Task.WhenAll(copies);

        async Task Copy(Stream from, Stream to)
        {
            var buffer = new byte[BufferBytes];
            while (await from.ReadAsync(buffer, silence.Token) is > 0 and var count)
            {
                silence.CancelAfter(MaxSilence);
                await to.WriteAsync(buffer.AsMemory(0, count), silence.Token);
            }
        }
    }

    private sealed class Call(string caller)
    {
        private readonly long _madeAt = Environment.TickCount64;

        public string Caller => caller;

        public int Arrivals { get; set; }

        public bool IsLate => Environment.TickCount64 - _madeAt > RelayServer.HandshakeTimeout.TotalMilliseconds;

        public TaskCompletionSource<Stream> Second { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);
    }
}
