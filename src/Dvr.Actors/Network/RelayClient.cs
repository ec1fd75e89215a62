using System.Collections.Concurrent;
using System.Security.Cryptography;
using Dvr.Packing;
using Dvr.Sites;

namespace Dvr.Network;

/// <summary>
/// A site's side of the relay. It keeps a control connection, over which it calls other sites and is called by them.
/// </summary>
/// <param name="dialer">Opens the WebSockets.</param>
/// <param name="secure">Starts TLS on a stream to the relay, and refuses any other end.</param>
/// <param name="onCalled">Is given the work of opening a stream that another site has asked for.</param>
/// <param name="onChange">Is told whenever the relay is reached, or is out of reach for a new reason.</param>
internal sealed class RelayClient(
    RelayDialer dialer,
    Func<Stream, CancellationToken, Task<Connection>> secure,
    Action<Func<CancellationToken, Task<Stream>>> onCalled,
    Action<string>? onChange
)
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(10);

    private readonly ConcurrentDictionary<string, TaskCompletionSource<RelayMessage>> _calls = [];

    /// <summary>Ends when the first try to connect has, so that an early call can wait for it.</summary>
    private readonly TaskCompletionSource _firstTry = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private volatile PacketSender? _control;
    private volatile ConnectionFailure _failure = new(ConnectionFailureKind.TimedOut, IsAboutRelay: true);
    private string _lastReport = "";

    public Task FirstTry => _firstTry.Task;

    /// <summary>Connects, and connects again whenever the connection is lost.</summary>
    public async Task Run(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            try
            {
                await KeepControlConnection(stop);
            }
            catch (Exception error) when (ConnectionException.IsExpected(error))
            {
                // A relay that has closed the connection has died, and the next try finds it refusing.
                var wasClosed = _control is not null && error is not OperationCanceledException;
                var failure = wasClosed ? new(ConnectionFailureKind.Refused) : ConnectionException.Explain(error);
                _failure = failure with { IsAboutRelay = true };
            }

            Report($"{_failure}; trying again every second.", stop);
            _control = null;
            _firstTry.TrySetResult();
            foreach (var call in _calls.Values)
            {
                call.TrySetException(new ConnectionException(_failure));
            }

            await Task.Delay(RetryInterval, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <summary>Opens a stream to another site.</summary>
    public async Task<Stream> Call(string site, CancellationToken cancellation)
    {
        await FirstTry;
        var control = _control ?? throw new ConnectionException(_failure);
        var ticket = RandomNumberGenerator.GetHexString(RelayMessage.TicketLength);
        var reply = _calls[ticket] = new(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            Send(control, new(RelayMessageKind.Call, site, ticket));
            if (await reply.Task.WaitAsync(cancellation) is { Kind: RelayMessageKind.Unavailable, Fault: var fault })
            {
                throw new ConnectionException(new(fault));
            }
        }
        finally
        {
            _calls.TryRemove(ticket, out _);
        }

        return await dialer.Open(RelayMessage.StreamPath, ticket, cancellation);
    }

    private static void Send(PacketSender control, RelayMessage message) =>
        control.TrySend(Packer.ToBytes(message), isUrgent: true);

    private async Task KeepControlConnection(CancellationToken stop)
    {
        using var silence = CancellationTokenSource.CreateLinkedTokenSource(stop);
        silence.CancelAfter(ConnectTimeout);
        using var connection = await secure(
            await dialer.Open(RelayMessage.ControlPath, ticket: null, silence.Token),
            silence.Token
        );
        var control = new PacketSender();
        var writing = control.Run(connection, silence.Token);
        await using var pings = new Timer(
            _ => Send(control, new(RelayMessageKind.Ping)),
            null,
            TimeSpan.Zero,
            RelayMessage.PingInterval
        );
        try
        {
            while (!writing.IsCompleted)
            {
                var message = RelayMessage.Read(await connection.Read(silence.Token));
                silence.CancelAfter(RelayMessage.MaxSilence);
                Report("connected to the relay.", stop);
                _control = control;
                _firstTry.TrySetResult();
                Handle(message);
            }
        }
        finally
        {
            control.Complete();
        }
    }

    private void Report(string state, CancellationToken stop)
    {
        if (state != _lastReport && !stop.IsCancellationRequested)
        {
            _lastReport = state;
            onChange?.Invoke(state);
        }
    }

    private void Handle(RelayMessage message)
    {
        if (message.Kind == RelayMessageKind.Call)
        {
            onCalled(cancellation => dialer.Open(RelayMessage.StreamPath, message.Ticket, cancellation));
        }
        else if (_calls.TryGetValue(message.Ticket, out var call))
        {
            call.TrySetResult(message);
        }
    }
}
