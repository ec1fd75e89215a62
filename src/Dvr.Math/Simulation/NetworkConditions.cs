using Dvr.Graphs;

namespace Dvr;

/// <summary>
/// The simulated network. It changes simulated time, in units of one row's gradient, and never the model. Nothing
/// sleeps.
/// </summary>
public sealed record NetworkConditions
{
    /// <summary>
    /// The speed of each node listed, by its number from 0: at 0.5 its local steps take twice as long. Others have
    /// speed 1.
    /// </summary>
    public IReadOnlyDictionary<int, double> Speeds { get; init; } = new Dictionary<int, double>();

    /// <summary>
    /// The time of a round on each link listed, as a multiple of τ. Either end may come first. Others take τ.
    /// </summary>
    public IReadOnlyDictionary<(int From, int To), double> Delays { get; init; } = new Dictionary<(int, int), double>();

    /// <summary>Every step takes longer by a seeded, exponentially distributed fraction with this mean.</summary>
    public double Jitter { get; init; }

    /// <summary>The chance that a node stalls before a run of local steps.</summary>
    public double StallProbability { get; init; }

    /// <summary>How long a stall lasts.</summary>
    public double StallTime { get; init; }

    /// <summary>The time of a round between two neighbours, as a multiple of τ.</summary>
    internal double DelayOf(int one, int other)
    {
        var low = Math.Min(one, other);
        var high = Math.Max(one, other);
        return Delays.TryGetValue((low, high), out var delay) ? delay : Delays.GetValueOrDefault((high, low), 1);
    }

    internal void Validate(Graph graph)
    {
        var stallsAreValid = StallProbability is >= 0 and <= 1 && StallTime is >= 0 and <= 1e15;
        if (Jitter is not (>= 0 and <= 1e6) || !stallsAreValid)
        {
            throw new InputException(
                "network.jitter and network.stall-time must be numbers from 0 up, "
                    + "and network.stall-probability from 0 to 1."
            );
        }

        foreach (var (node, speed) in Speeds)
        {
            if (!IsNode(node) || speed is not (>= 1e-9 and <= 1e9))
            {
                throw new InputException(
                    Invariant($"network.speeds gives node {node} the speed {speed}; ")
                        + Invariant($"nodes run from 0 to {graph.NodeCount - 1}, and a speed is above 0.")
                );
            }
        }

        foreach (var ((from, to), delay) in Delays)
        {
            var isEdge = IsNode(from) && graph.Neighbours(from).Contains(to);
            if (!isEdge || delay is not (>= 0 and <= 1e9))
            {
                throw new InputException(
                    Invariant($"network.delays gives {from}-{to} the delay {delay}; ")
                        + "it must be an edge of the graph, with a delay from 0 up."
                );
            }
        }

        bool IsNode(int node) => node >= 0 && node < graph.NodeCount;
    }
}
