namespace Dvr.Problems;

/// <summary>
/// One node's part of the objective: the sum of a convex function f_j for each of its rows, without the penalty. It
/// never changes. What a method remembers about the rows is kept elsewhere.
/// </summary>
internal abstract class LocalProblem
{
    public abstract int RowCount { get; }

    /// <summary>The number of weights.</summary>
    public abstract int Dimension { get; }

    /// <summary>How many weight vectors the weights are made of. Only a multinomial model has several.</summary>
    public virtual int VectorCount => 1;

    public int VectorLength => Dimension / VectorCount;

    /// <summary>
    /// How many numbers the gradients of all rows touch. The cost of one gradient is estimated from it.
    /// </summary>
    public abstract long Entries { get; }

    /// <summary>The Lipschitz constant of one row's gradient, L_j.</summary>
    public abstract double Smoothness(int row);

    /// <summary>
    /// The Lipschitz constant of the gradient of the whole sum, and the cost of finding it in row gradients.
    /// </summary>
    public abstract (double Value, long Gradients) BatchSmoothness();

    /// <summary>
    /// Returns the sum at <paramref name="point"/>, and adds its gradient to <paramref name="gradient"/>.
    /// </summary>
    public abstract double Evaluate(double[] point, Span<double> gradient);
}
