using Dvr.Collectives;
using Dvr.Graphs;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Routines;
using Dvr.Simulation;

namespace Dvr.Metering;

/// <summary>
/// One node as a method sees it during one fit. The method's local steps and exchanges go through this class, which
/// counts them and advances the simulated clock.
/// </summary>
internal sealed class MeteredNode(
    ICommunicator communicator,
    int index,
    Graph graph,
    GlobalProblem global,
    TrainingOptions options
)
{
    private long _gradients;

    public int Index => index;

    public Graph Graph => graph;

    public GlobalProblem Global => global;

    public TrainingOptions Options => options;

    public NodeClock Clock { get; private set; } = new(index, global.Tau, options.Network, options.Seed);

    /// <summary>A node's part of the penalty's weight when all parts are equal: σ = λN/n.</summary>
    public double EqualSigma => global.Lambda * global.Rows / graph.NodeCount;

    public double Passes => (double)_gradients / global.MaxNodeRows;

    public long Rounds { get; private set; }

    /// <summary>The sums over all nodes since the end of the set-up.</summary>
    public long Sums { get; private set; }

    /// <summary>Starts a sum over all nodes, as <see cref="ICommunicator.AllReduce"/> does.</summary>
    public Routine<TResult> AllReduce<TResult>(string name, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult>
    {
        Sums++;
        return communicator.AllReduce(name, part, decide);
    }

    public Routine<Totals> AllReduce(string name, Totals part) => AllReduce(name, part, totals => totals);

    public void EndSetUp() => Sums = 0;

    /// <param name="rows">This node's rows to step on.</param>
    /// <param name="rule">The step.</param>
    /// <param name="chargedSteps">The steps that the fullest node takes meanwhile. All nodes count this number.</param>
    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule, int chargedSteps)
    {
        _gradients += chargedSteps;
        Clock.Compute(rows.Length);
        return rows.IsEmpty ? Routine.Done() : communicator.RunLocalSteps(rows, rule);
    }

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, int chargedRounds)
    {
        Rounds += chargedRounds;
        return communicator.RunExchange(exchange, vector, Clock);
    }

    /// <summary>Starts the counts and the clock again from zero, so that set-up is not charged.</summary>
    public void ResetCosts()
    {
        _gradients = 0;
        Rounds = 0;
        Clock = new(index, global.Tau, options.Network, options.Seed);
    }

    public void Save(Packer to)
    {
        to.Long(_gradients).Long(Rounds).Long(Sums);
        Clock.Save(to);
    }

    public void Load(Unpacker from)
    {
        _gradients = from.Long();
        Rounds = from.Long();
        Sums = from.IsVersion1 ? 0 : from.Long();
        Clock.Load(from);
    }
}
