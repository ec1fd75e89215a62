using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Simulation;

namespace Dvr.Problems;

/// <summary>
/// The local problem of a model with features and labels. Beyond its gradient, it has what a free intercept, Newton's
/// method and standard errors need. Those members need a loss with second-order formulas.
/// </summary>
internal abstract class ModelProblem(LabelledRows rows) : LocalProblem, ITwiceDifferentiable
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

    /// <summary>The same loss on other rows.</summary>
    public abstract ModelProblem On(LabelledRows other);

    public abstract SecondOrderProblem ToSecondOrder();

    public abstract RowDerivatives DerivativesAt(double[] point);

    /// <summary>
    /// A pass like <see cref="LocalProblem.Evaluate"/> for a point that is known by its margins. Any loss can do this.
    /// Each array has an entry for each weight vector, row after row.
    /// </summary>
    /// <param name="margins">The margins without the offsets, before the move. They are moved too.</param>
    /// <param name="move">A last move of the point, if there is one.</param>
    /// <param name="gradient">The gradient is added to it.</param>
    /// <param name="curvatures">
    /// Gets each row's weight times its second derivative, or with several vectors times each class's probability.
    /// </param>
    public abstract double EvaluateAt(double[] margins, Move? move, Span<double> gradient, double[] curvatures);
}

/// <summary>
/// The derivatives of each row's loss in its margins at the fitted weights, without the row's weight.
/// </summary>
/// <param name="Slope">Takes a row and a weight vector.</param>
/// <param name="Curvature">Takes a row and two weight vectors, and gives the expected second derivative.</param>
internal sealed record RowDerivatives(Func<int, int, double> Slope, Func<int, int, int, double> Curvature);

/// <summary>A move of the weights along a direction.</summary>
/// <param name="Direction">The direction.</param>
/// <param name="Length">How many times it is added.</param>
/// <param name="Margins">Gets the margins of the direction itself.</param>
internal sealed record Move(double[] Direction, double Length, double[] Margins);
