using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Baselines;

/// <summary>The exact gradient, from a pass over all of the node's rows.</summary>
internal sealed class FullGradient(MeteredNode node, LinearProblem problem) : LocalGradient(node, problem)
{
    private readonly int[] _allRows = [.. Enumerable.Range(0, problem.RowCount)];

    public override bool IsStochastic => false;

    public override Routine Evaluate(double[] point, double[] gradient)
    {
        VectorMath.Scale(gradient, Node.EqualSigma, point);
        return Node.RunLocalSteps(
            _allRows,
            rows => Problem.AddGradients(rows, point, gradient),
            chargedSteps: Node.Global.MaxNodeRows
        );
    }
}
