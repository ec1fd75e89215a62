namespace Dvr.Simulation;

/// <summary>One node's simulated time. A step starts at the latest clock among its inputs.</summary>
internal sealed class NodeClock(int node, double tau, NetworkConditions conditions, long seed)
{
    private readonly double _speed = conditions.Speeds.GetValueOrDefault(node, 1);
    private readonly bool _equalLinks = conditions.Delays.Count == 0 && conditions.Jitter == 0;
    private List<double> _durations = [];
    private long _step;

    public double Now { get; private set; }

    public double Computing { get; private set; }

    public double Communicating { get; private set; }

    public void Compute(int gradients)
    {
        var random = new SeededRandom(seed, Purpose.Compute, node, _step);
        var stall = random.Uniform() < conditions.StallProbability ? conditions.StallTime : 0;
        var duration = (gradients / _speed * Jitter(random)) + stall;
        Computing += duration;
        Advance(Now + duration, duration);
    }

    /// <summary>A round with these partners, who were ready for it at these times.</summary>
    public void Communicate(ReadOnlySpan<int> partners, ReadOnlySpan<double> readyAt)
    {
        var (end, duration) = (Now, 0.0);
        for (var k = 0; k < partners.Length; k++)
        {
            var cost = _equalLinks ? tau : LinkTime(Math.Min(node, partners[k]), Math.Max(node, partners[k]));
            (end, duration) = (Math.Max(end, Math.Max(Now, readyAt[k]) + cost), Math.Max(duration, cost));
        }

        Communicating += duration;
        Advance(end, duration);
    }

    /// <summary>
    /// How long each step took since the last call. All nodes count the same steps, so with a global barrier each step would take the
    /// longest of these over the nodes.
    /// </summary>
    public double[] TakeDurations()
    {
        double[] durations = [.. _durations];
        _durations.Clear();
        return durations;
    }

    public void Save(Packer to) => to.Number(Now).Number(Computing).Number(Communicating).Long(_step).Array<double>([.. _durations]);

    public void Load(Unpacker from) =>
        (Now, Computing, Communicating, _step, _durations) = (from.Number(), from.Number(), from.Number(), from.Long(), [.. from.Array<double>()]);

    private double LinkTime(int low, int high)
    {
        var delay = conditions.Delays.TryGetValue((low, high), out var listed) ? listed : conditions.Delays.GetValueOrDefault((high, low), 1);
        return tau * delay * Jitter(new(seed, Purpose.Link, ((long)low << 32) + high, _step));
    }

    private double Jitter(SeededRandom random) => conditions.Jitter == 0 ? 1 : 1 + (conditions.Jitter * random.Exponential());

    private void Advance(double end, double duration)
    {
        Now = end;
        _durations.Add(duration);
        _step++;
    }
}
