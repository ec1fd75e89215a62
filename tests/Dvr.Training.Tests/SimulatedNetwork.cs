namespace Dvr.Tests;

/// <summary>The links between sites, and the clock. Without faults, messages arrive at once and in order.</summary>
internal sealed class SimulatedNetwork(NetworkFaults? faults = null)
{
    private readonly NetworkFaults _faults = faults ?? new(Seed: 0);
    private readonly Random _random = new(faults?.Seed ?? 0);
    private readonly PriorityQueue<Action, (TimeSpan Time, long Number)> _events = new();
    private readonly HashSet<(int From, int To)> _cutLinks = [];
    private readonly Dictionary<(int From, int To), TimeSpan> _lastArrivalInOrder = [];
    private long _eventCount;

    public TimeSpan Now { get; private set; }

    public bool IsOpen(int from, int to) => !_cutLinks.Contains((from, to));

    /// <summary>Cuts one direction, as a firewall can. The messages that are on their way are lost too.</summary>
    public void Cut(int from, int to) => _cutLinks.Add((from, to));

    /// <summary>Cuts both directions between each site of one group and each site of the other.</summary>
    public void Separate(IEnumerable<int> group, IEnumerable<int> otherGroup)
    {
        foreach (var one in group)
        {
            foreach (var other in otherGroup)
            {
                Cut(one, other);
                Cut(other, one);
            }
        }
    }

    public void Heal() => _cutLinks.Clear();

    /// <summary>Runs an action after all that is due now.</summary>
    public void Later(Action action) => Schedule(Now, action);

    /// <summary>Calls <paramref name="deliver"/> once for each copy of a message that arrives.</summary>
    public void Send(int from, int to, Action deliver)
    {
        if (!IsOpen(from, to) || Happens(_faults.Loss))
        {
            return;
        }

        var copies = Happens(_faults.Duplication) ? 2 : 1;
        for (var copy = 0; copy < copies; copy++)
        {
            Schedule(DrawArrival(from, to), DeliverIfStillOpen);
        }

        void DeliverIfStillOpen()
        {
            if (IsOpen(from, to))
            {
                deliver();
            }
        }
    }

    /// <summary>Moves the clock on, and runs what falls due on the way.</summary>
    public void Advance(TimeSpan duration)
    {
        var end = Now + duration;
        while (_events.TryPeek(out var action, out var due) && due.Time <= end)
        {
            _events.Dequeue();
            Now = due.Time;
            action();
        }

        Now = end;
    }

    private TimeSpan DrawArrival(int from, int to)
    {
        var arrival = Now + (_faults.LongestDelay * _random.NextDouble());
        if (Happens(_faults.Reordering))
        {
            return arrival;
        }

        // As on one connection, the message waits for those that were sent before it.
        var lastArrival = _lastArrivalInOrder.GetValueOrDefault((from, to));
        _lastArrivalInOrder[(from, to)] = arrival > lastArrival ? arrival : lastArrival;
        return _lastArrivalInOrder[(from, to)];
    }

    private bool Happens(double probability) => _random.NextDouble() < probability;

    private void Schedule(TimeSpan time, Action action) => _events.Enqueue(action, (time, _eventCount++));
}
