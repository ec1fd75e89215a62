using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Simulation;

/// <summary>
/// One node's simulated time, in row gradients. A step starts when the node and its partners are all ready.
/// </summary>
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
        var random = new SeededRandom(seed, RandomPurpose.ComputeTime, node, _step);
        var stall = random.Uniform() < conditions.StallProbability ? conditions.StallTime : 0;
        var duration = (gradients / _speed * Jitter(random)) + stall;
        Computing += duration;
        Advance(Now + duration, duration);
    }

    /// <summary>Advances by one round with these partners, who were ready for it at these times.</summary>
    public void Communicate(ReadOnlySpan<int> partners, ReadOnlySpan<double> readyAt)
    {
        var end = Now;
        var duration = 0.0;
        for (var k = 0; k < partners.Length; k++)
        {
            var linkTime = _equalLinks ? tau : LinkTime(partners[k]);
            var start = Math.Max(Now, readyAt[k]);
            end = Math.Max(end, start + linkTime);
            duration = Math.Max(duration, linkTime);
        }

        Communicating += duration;
        Advance(end, duration);
    }

    /// <summary>
    /// How long each step took since the last call. All nodes count the same steps, so with a global barrier each step
    /// would take the longest of these over the nodes.
    /// </summary>
    public double[] TakeDurations()
    {
        double[] durations = [.. _durations];
        _durations.Clear();
        return durations;
    }

    public void Save(Packer to) =>
        to.Number(Now).Number(Computing).Number(Communicating).Long(_step).Array<double>([.. _durations]);

    public void Load(Unpacker from)
    {
        Now = from.Number();
        Computing = from.Number();
        Communicating = from.Number();
        _step = from.Long();
        _durations = [.. from.Array<double>()];
    }

    /// <summary>Both ends of a link draw from the same random stream, so they agree on its time.</summary>
    private double LinkTime(int partner)
    {
        var low = Math.Min(node, partner);
        var high = Math.Max(node, partner);

        var random = new SeededRandom(seed, RandomPurpose.LinkTime, ((long)low << 32) + high, _step);
        return tau * conditions.DelayOf(node, partner) * Jitter(random);
    }

    private double Jitter(SeededRandom random) =>
        conditions.Jitter == 0 ? 1 : 1 + (conditions.Jitter * random.Exponential());

    private void Advance(double end, double duration)
    {
        Now = end;
        _durations.Add(duration);
        _step++;
    }
}
