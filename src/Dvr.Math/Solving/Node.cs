namespace Dvr.Solving;

/// <summary>What all nodes know about the sum that they minimise.</summary>
/// <param name="Rows">N.</param>
/// <param name="LargestShard">m, the most rows at one node.</param>
/// <param name="Regularization">λ.</param>
/// <param name="Tau">τ, the cost of a round in row gradients.</param>
/// <param name="KnownOptimum">P*, when methods are being compared: the run is then scored often, and converges by its true error.</param>
internal sealed record Problem(long Rows, int LargestShard, double Regularization, double Tau, double? KnownOptimum = null);

/// <summary>One node as a method sees it, for one weight vector. Local steps and exchanges go through here, and are charged.</summary>
internal sealed class Node(IPort port, int index, Graph graph, Problem problem, TrainingOptions options)
{
    private long _gradients;

    public IPort Port => port;

    public int Index => index;

    public Graph Graph => graph;

    public Problem Problem => problem;

    public TrainingOptions Options => options;

    public NodeClock Clock { get; private set; } = new(index, problem.Tau, options.Network, options.Seed);

    /// <summary>σ = λN/n, the node's share of the regularisation where all shares are equal.</summary>
    public double EqualShare => problem.Regularization * problem.Rows / graph.Count;

    public double Passes => (double)_gradients / problem.LargestShard;

    public long Rounds { get; private set; }

    /// <summary>Local steps on <paramref name="rows"/>, while the fullest node takes <paramref name="charged"/> of them.</summary>
    public Routine Step(ReadOnlyMemory<int> rows, StepRule rule, int charged)
    {
        _gradients += charged;
        Clock.Compute(rows.Length);
        return rows.IsEmpty ? Routine.Done() : port.Step(rows, rule);
    }

    public Routine<double[]> Exchange(Exchange exchange, double[] vector, int charged)
    {
        Rounds += charged;
        return port.Exchange(exchange, vector, Clock);
    }

    /// <summary>Writes off what set-up has cost.</summary>
    public void ForgetCosts() => (_gradients, Rounds, Clock) = (0, 0, new(index, problem.Tau, options.Network, options.Seed));

    public void Save(Packer to) => Clock.Save(to.Long(_gradients).Long(Rounds));

    public void Load(Unpacker from)
    {
        (_gradients, Rounds) = (from.Long(), from.Long());
        Clock.Load(from);
    }
}
