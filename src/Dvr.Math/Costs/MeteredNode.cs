using Dvr.Collectives;
using Dvr.Graphs;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Costs;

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

    public OverheadMeter Meter { get; } = new(index, graph, options.Network, global);

    /// <summary>Starts a sum over all nodes, as <see cref="ICommunicator.AllReduce"/> does, and charges it.</summary>
    /// <param name="subject">What is being summed.</param>
    /// <param name="part">This node's numbers.</param>
    /// <param name="decide">Turns the totals into the result.</param>
    /// <param name="resultNumbers">The length of the vectors in that result, if it has any.</param>
    public Routine<TResult> AllReduce<TResult>(
        Subject subject,
        Totals part,
        Func<Totals, TResult> decide,
        int resultNumbers = 0
    )
        where TResult : class, IPackable<TResult>
    {
        Meter.AddSum(part.Count, resultNumbers);
        return AllReduceUncharged(subject, part, decide);
    }

    public Routine<Totals> AllReduce(Subject subject, Totals part) =>
        AllReduce(subject, part, totals => totals, part.Sums.Length);

    /// <summary>Starts a sum that its caller charges in another way.</summary>
    public Routine<TResult> AllReduceUncharged<TResult>(Subject subject, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult>
    {
        Sums++;
        return communicator.AllReduce(subject, part, decide);
    }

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
        var messages = 0L;
        for (var round = 0; round < exchange.Rounds; round++)
        {
            messages += exchange.Partners(round).Length;
        }

        Meter.AddNumbers(messages * vector.Length);
        return communicator.RunExchange(exchange, vector, Clock);
    }

    /// <summary>
    /// Starts the counts and the clock again from zero, and makes the time so far part of the set-up.
    /// </summary>
    public void ResetCosts()
    {
        Meter.AddTime(Clock.Now);
        _gradients = 0;
        Rounds = 0;
        Clock = new(index, global.Tau, options.Network, options.Seed);
    }

    public void Save(Packer to)
    {
        to.Long(_gradients).Long(Rounds).Long(Sums).Number(Meter.Spent.Time).Number(Meter.Spent.NumbersSent);
        Clock.Save(to);
    }

    public void Load(Unpacker from)
    {
        _gradients = from.Long();
        Rounds = from.Long();
        Sums = from.Long();
        Meter.Spent = new(Time: from.Number(), NumbersSent: from.Number());
        Clock.Load(from);
    }
}

/// <summary>What one node has spent beyond the paper's measure.</summary>
/// <param name="Time">The simulated time of set-up, checks and sums.</param>
/// <param name="NumbersSent">The numbers in all the vectors and sums that it has sent.</param>
internal readonly record struct Overhead(double Time, double NumbersSent);

/// <summary>Charges one node for its set-up, checks and sums. docs/methods.md has the rules.</summary>
internal sealed class OverheadMeter(int node, Graph graph, NetworkConditions conditions, GlobalProblem global)
{
    private readonly double _oneWay = SumCost.OneWay(graph, conditions, global.Tau);
    private readonly int _children = graph.Tree.Children(node).Length;

    public Overhead Spent { get; set; }

    public double TimeOfSum => 2 * _oneWay;

    public void AddTime(double time) => Spent = Spent with { Time = Spent.Time + time };

    public void AddNumbers(double numbers) => Spent = Spent with { NumbersSent = Spent.NumbersSent + numbers };

    /// <summary>Work on the rows that equals so many of their gradients.</summary>
    public void AddGradients(double gradients) =>
        AddTime(gradients / conditions.Speeds.GetValueOrDefault(node, 1) * (1 + conditions.Jitter));

    /// <summary>A sum with so many numbers on its way up, and so many on its way down.</summary>
    public void AddSum(int partNumbers, int resultNumbers)
    {
        AddTime((VectorsIn(partNumbers) + VectorsIn(resultNumbers)) * _oneWay);
        AddNumbers((node == graph.Tree.Root ? 0 : partNumbers) + ((double)_children * resultNumbers));
    }

    /// <summary>The result of a sum has turned out to have other than the numbers that it was charged for.</summary>
    public void AddToResult(int chargedNumbers, int numbers)
    {
        AddTime((VectorsIn(numbers) - VectorsIn(chargedNumbers)) * _oneWay);
        AddNumbers((double)_children * (numbers - chargedNumbers));
    }

    /// <summary>A few more numbers ride along with a vector for nothing.</summary>
    private int VectorsIn(int numbers) => Math.Max(1, numbers / Math.Max(1, global.Dimension));
}
