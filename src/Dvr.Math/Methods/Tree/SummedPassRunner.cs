using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;

namespace Dvr.Methods.Tree;

/// <summary>What the root has made of one pass, with the costs and requests that have travelled with its sum.</summary>
internal sealed record SummedPassOutcome<TDecision>(
    TDecision Decision,
    RunCost Cost,
    ControlRequests Requests,
    List<NodeBusyTime> Loads
) : IPackable<SummedPassOutcome<TDecision>>
    where TDecision : class, IPackable<TDecision>
{
    public static SummedPassOutcome<TDecision> Unpack(Unpacker from) =>
        new(from.Item<TDecision>(), RunCost.Unpack(from), ControlRequests.Unpack(from), from.List<NodeBusyTime>());

    public void Pack(Packer to) => to.Item(Decision).Item(Cost).Item(Requests).List(Loads);
}

/// <summary>
/// What the methods that do not gossip have in common. Each of their turns is one pass over the rows and one sum over
/// all nodes, and is a check too. This class keeps the costs, the trace and the best weights.
/// </summary>
internal sealed class SummedPassRunner(MeteredNode node, int rowCount, int dimension, ISolverHost host)
{
    private List<GapCheck> _trace = [];
    private CheckedWeights? _best;

    private RunCost Cost => _trace is [.., var last] ? last.Cost : RunCost.Zero;

    /// <summary>Charges the pass that has just been made, and starts its sum.</summary>
    /// <param name="subject">What is being summed.</param>
    /// <param name="part">The node's numbers.</param>
    /// <param name="decide">Runs at the root.</param>
    public Routine<SummedPassOutcome<TDecision>> Sum<TDecision>(
        Subject subject,
        Totals part,
        Func<Totals, TDecision> decide
    )
        where TDecision : class, IPackable<TDecision>
    {
        node.Clock.Compute(rowCount);

        // The paper's measure has one vector each way. Whatever the sum carries beyond that is overhead.
        var meter = node.Meter;
        meter.AddSum(part.Count, dimension);
        meter.AddTime(-meter.TimeOfSum);

        var own = new Telemetry
        {
            Requests = host.GetRequests(),
            Times = [node.Clock.TakeDurations().Single(), meter.Spent.Time, meter.Spent.NumbersSent],
            Loads = { [node.Index] = new(rowCount, node.Clock.Computing, Communicating: 0) },
        };
        return node.AllReduceUncharged(subject, part with { Telemetry = own }, Decide);

        SummedPassOutcome<TDecision> Decide(Totals totals)
        {
            var all = totals.Telemetry!;
            var cost = CostAfterPass(all.Times);
            var loads = all.Loads.Values.Select(load => load with { Communicating = cost.Passes * meter.TimeOfSum });
            return new(decide(totals), cost, all.Requests, [.. loads]);
        }
    }

    /// <summary>Adds a check to the trace, and returns whether it ends a comparison's run by its true error.</summary>
    public bool Record(double[] point, GapCheck check, bool hasConverged)
    {
        var isNearKnownOptimum =
            check.IsFinite && check.Objective - node.Global.KnownOptimum <= node.Options.Tolerance * check.Objective;
        _trace.Add(check);
        var isLowest = _best is null || check.Objective <= _best.Check.Objective;
        if (check.IsFinite && (isLowest || hasConverged || isNearKnownOptimum))
        {
            _best = new(point, check);
        }

        return isNearKnownOptimum;
    }

    /// <summary>
    /// Adds a check that has no gap to the trace, and keeps its point if the method has accepted that.
    /// </summary>
    public void RecordUnproven(GapCheck check, double[]? accepted)
    {
        _trace.Add(check);
        _best = accepted is null ? _best : new(accepted, check);
    }

    /// <summary>Saves a checkpoint if one is due, and returns the limit that has been reached, if any.</summary>
    /// <param name="requests">What any node has asked for.</param>
    /// <param name="writeState">Writes the method's own state, which comes first.</param>
    /// <param name="addSections">Adds any further sections.</param>
    public StopReason? SaveOrStop(
        ControlRequests requests,
        Action<Packer> writeState,
        Action<Sections>? addSections = null
    )
    {
        var limit = requests.ReachedLimit(Cost.Passes, Cost.Rounds, node.Options);
        if (limit is not null || requests.Checkpoint)
        {
            host.SaveCheckpoint(_trace.Count, Save);
        }

        return limit;

        void Save(Sections sections)
        {
            sections.Set(SolverSections.Solver, Write);
            addSections?.Invoke(sections);
        }

        void Write(Packer to)
        {
            writeState(to);
            to.List(_trace).Optional(_best);
            node.Save(to);
        }
    }

    /// <summary>The problem has changed, so earlier weights are no longer to be compared.</summary>
    public void ForgetBest() => _best = null;

    /// <summary>Reads what follows the method's own state in a checkpoint.</summary>
    public void Load(Unpacker from)
    {
        _trace = from.List<GapCheck>();
        _best = from.Optional<CheckedWeights>();
        node.Load(from);
    }

    public FitResult BuildResult(StopReason reason, List<NodeBusyTime> loads)
    {
        var best = _best ?? CheckedWeights.WithoutProof(new double[dimension], Cost);
        List<PlanConstant> constants = [new("weights", dimension), new("tree depth", node.Graph.Tree.Depth)];
        return new(reason, best, Cost, [.. _trace], loads, constants);
    }

    /// <summary>
    /// A sum waits for the slowest node, and then takes a round for each hop up the tree and down again.
    /// </summary>
    private RunCost CostAfterPass(double[] largest)
    {
        var time = largest[0] + node.Meter.TimeOfSum;
        var cost =
            Cost + new RunCost(Passes: 1, Rounds: 2 * node.Graph.Tree.Depth, time, BarrierTime: time) { Sums = 1 };
        return cost with { OverheadTime = largest[1], NumbersSent = largest[2] };
    }
}
