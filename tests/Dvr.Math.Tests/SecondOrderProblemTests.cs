using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Tests;

/// <summary>Newton's method needs only a value, a gradient and a Hessian from each node.</summary>
public class SecondOrderProblemTests
{
    /// <summary>
    /// With r = eᵇ, the objective is log(2r + 1) − b + log(r + 1). Its slope is zero where 2r² = 1.
    /// </summary>
    [Fact]
    public void It_minimises_a_partial_likelihood_which_is_no_sum_over_rows()
    {
        RiskSet[] parts = [new(atRisk: [1, 0, 1], withEvent: 1), new(atRisk: [0, 1], withEvent: 0)];
        var graph = Topology.Path.Build(parts.Length, seed: 1);
        var network = new LockstepNetwork(graph);
        var global = new GlobalProblem(Rows: 5, MaxNodeRows: 3, Lambda: 0, Tau: 1);

        var fits = network.Run(index =>
        {
            var node = new MeteredNode(network.Communicators[index], index, graph, global, new() { Tolerance = 1e-12 });
            return new NewtonSolver(node, parts[index], new SilentHost()).Start(point: null);
        });

        Assert.Equal(StopReason.Converged, fits[0].StopReason);
        Assert.Equal(-Math.Log(2) / 2, Assert.Single(fits[0].Best.Weights), 1e-10);
    }

    /// <summary>One event among those at risk, who each have one number.</summary>
    private sealed class RiskSet(double[] atRisk, double withEvent) : SecondOrderProblem
    {
        public override int RowCount => atRisk.Length;

        public override double HessianCost => 0;

        public override int VectorLength => 1;

        public override bool HasIntercept => false;

        public override double Evaluate(double[] point, NewtonStep step, SecondOrderSums sums)
        {
            var total = Moment(0);
            var mean = Moment(1) / total;
            sums.Loss = Math.Log(total) - (point[0] * withEvent);
            sums.Gradient[0] = mean - withEvent;
            sums.Hessian(0, 0) = (Moment(2) / total) - (mean * mean);
            sums.PredictedGradient[0] = sums.Gradient[0];
            return Math.Abs(step.Whole[0]);

            double Moment(int power) => atRisk.Sum(number => Math.Pow(number, power) * Math.Exp(point[0] * number));
        }
    }

    private sealed class SilentHost : ISolverHost
    {
        public ControlRequests GetRequests() => default;

        public void OnChecked(GapCheck check, FitResult soFar) { }

        public void SaveCheckpoint(long epoch, Action<Sections> addSolver) =>
            Assert.Fail("Nobody asked for a checkpoint.");
    }
}
