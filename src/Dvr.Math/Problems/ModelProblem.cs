using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Simulation;

namespace Dvr.Problems;

/// <summary>
/// The local problem of a model with features and labels. Beyond its gradient, it has what a free intercept, Newton's
/// method and standard errors need. Those members need a loss with second-order formulas.
/// </summary>
internal abstract class ModelProblem(LabelledRows rows) : LocalProblem
{
    public LabelledRows Rows { get; } = rows;

    public override int RowCount => Rows.Features.Count;

    /// <summary>The cost of a Hessian, in row gradients.</summary>
    public double HessianCost
    {
        get
        {
            var entriesPerRow = (double)Entries / Math.Max(1, RowCount);
            var gradientsPerRow = GramMatrix.RowCost(Dimension, entriesPerRow) / RoundCost.OfGradient(entriesPerRow);
            return gradientsPerRow * RowCount;
        }
    }

    /// <param name="communicator">Sums over all nodes.</param>
    /// <param name="allRows">The number of rows at all nodes.</param>
    public abstract Routine<NullModel> FitNullModel(ICommunicator communicator, long allRows);

    /// <param name="sum">Adds up numbers over all nodes, if the proof needs any.</param>
    public abstract Routine<InterceptProof> CreateInterceptProof(Func<Subject, Totals, Routine<Totals>> sum);

    public abstract SecondOrderProblem ToSecondOrder();

    public abstract RowDerivatives DerivativesAt(double[] point);
}

/// <summary>
/// The derivatives of each row's loss in its margins at the fitted weights, without the row's weight.
/// </summary>
/// <param name="Slope">Takes a row and a weight vector.</param>
/// <param name="Curvature">Takes a row and two weight vectors, and gives the expected second derivative.</param>
internal sealed record RowDerivatives(Func<int, int, double> Slope, Func<int, int, int, double> Curvature);
