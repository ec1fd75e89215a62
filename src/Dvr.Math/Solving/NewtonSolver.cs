using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Metering;
using Dvr.Methods;
using Dvr.Methods.Newton;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Routines;

namespace Dvr.Solving;

/// <summary>
/// One node's loop for Newton's method. Each turn is one pass over the rows and one sum over all nodes. That sum also
/// carries the certificate, the costs and the requests to stop or save.
/// </summary>
internal sealed class NewtonSolver(MeteredNode node, LocalProblem problem, ISolverHost host) : ISolver
{
    public const string SumName = "loss, gradient and Hessian";

    private const int LoadFields = 2;

    private readonly NewtonRows _rows = NewtonRows.For(problem);
    private readonly NewtonRules _rules = new(problem, node.Global, node.Options.Tolerance);
    private List<GapCheck> _trace = [];
    private CheckedWeights? _best;

    private RunCost Cost => _trace is [.., var last] ? last.Cost : RunCost.Zero;

    /// <summary>
    /// The rules take their scale from the null model, so the first sum is there, and the second at the point.
    /// </summary>
    public Routine<FitResult> Start(double[]? point)
    {
        _rules.WarmStart = point;
        return Run(_rules.Start());
    }

    public Routine<FitResult> Resume(Unpacker from)
    {
        var state = NewtonState.Unpack(from);
        _trace = from.List<GapCheck>();
        _best = from.Optional<CheckedWeights>();
        node.Load(from);
        return Run(state);
    }

    private async Routine<FitResult> Run(NewtonState state)
    {
        while (true)
        {
            var point = state.Point();
            var (decision, cost, requests, loads) = await Sum(state, point);
            var check = new GapCheck(cost, decision.Objective, decision.Gap, Disagreement: 0);
            _trace.Add(check);
            var isLowest = _best is null || check.Objective <= _best.Check.Objective;
            if (check.IsFinite && (isLowest || decision.Outcome == NewtonOutcome.Converged))
            {
                _best = new(point, check);
            }

            state = decision.Next;
            host.OnChecked(check, BuildResult(StopReason.Unfinished, state, loads: []));
            if (ReasonOf(decision.Outcome) is { } reason)
            {
                return BuildResult(reason, state, loads);
            }

            var limit = requests.ReachedLimit(cost.Passes, cost.Rounds, node.Options);
            if (limit is not null || requests.Checkpoint)
            {
                SaveCheckpoint(state);
            }

            if (limit is not null)
            {
                return BuildResult(limit.Value, state, loads);
            }
        }
    }

    private static StopReason? ReasonOf(NewtonOutcome outcome) =>
        outcome switch
        {
            NewtonOutcome.Converged => StopReason.Converged,
            NewtonOutcome.RoundingLimit => StopReason.RoundingLimit,
            NewtonOutcome.Separated => StopReason.Separated,
            NewtonOutcome.Overflow => StopReason.Diverged,
            _ => null,
        };

    private Routine<SumResult> Sum(NewtonState state, double[] point)
    {
        var terms = new NewtonTerms(problem.Dimension, extraNumbers: LoadFields * node.Graph.NodeCount);
        var largestChange = _rows.Evaluate(point, state, terms);
        node.Clock.Compute(problem.RowCount);
        terms.Extra[LoadFields * node.Index] = problem.RowCount;
        terms.Extra[(LoadFields * node.Index) + 1] = node.Clock.Computing;

        var duration = node.Clock.TakeDurations().Single();
        double[] maxima = [.. host.GetRequests().ToMaxima(), largestChange, duration];
        return node.AllReduce(SumName, new Totals(terms.Numbers, maxima), totals => Decide(state, totals));
    }

    /// <summary>
    /// A sum waits for the slowest node, and then takes a round for each hop up the tree and down again.
    /// </summary>
    private SumResult Decide(NewtonState state, Totals totals)
    {
        var terms = new NewtonTerms(problem.Dimension, totals.Sums);
        var largestChange = totals.Maxima[ControlRequests.Count];
        var slowestPass = totals.Maxima[ControlRequests.Count + 1];

        var rounds = 2 * node.Graph.Tree.Depth;
        var time = slowestPass + (rounds * node.Global.Tau);
        var cost = Cost + new RunCost(Passes: 1, rounds, time, BarrierTime: time) { Sums = 1 };
        var fields = terms.Extra.ToArray().Chunk(LoadFields);
        var loads = fields.Select(own => new NodeLoad((int)own[0], own[1], cost.Rounds * node.Global.Tau));
        return new(
            _rules.Decide(state, terms, largestChange),
            cost,
            ControlRequests.FromMaxima(totals.Maxima),
            [.. loads]
        );
    }

    private void SaveCheckpoint(NewtonState state)
    {
        host.SaveCheckpoint(_trace.Count, Write);

        void Write(Packer to)
        {
            to.Item(state).List(_trace).Optional(_best);
            node.Save(to);
        }
    }

    private FitResult BuildResult(StopReason reason, NewtonState state, List<NodeLoad> loads)
    {
        var best = _best ?? CheckedWeights.WithoutProof(new double[problem.Dimension], Cost);
        List<PlanConstant> constants = [new("weights", problem.Dimension), new("tree depth", node.Graph.Tree.Depth)];
        return new(reason, best, Cost, [.. _trace], loads, constants)
        {
            Collinear = state.Collinear,
            Unbounded = reason == StopReason.Separated ? _rules.UnboundedSlots(state) : [],
        };
    }

    private sealed record SumResult(
        NewtonDecision Decision,
        RunCost Cost,
        ControlRequests Requests,
        List<NodeLoad> Loads
    ) : IPackable<SumResult>
    {
        public static SumResult Unpack(Unpacker from) =>
            new(NewtonDecision.Unpack(from), RunCost.Unpack(from), ControlRequests.Unpack(from), from.List<NodeLoad>());

        public void Pack(Packer to) => to.Item(Decision).Item(Cost).Item(Requests).List(Loads);
    }
}
