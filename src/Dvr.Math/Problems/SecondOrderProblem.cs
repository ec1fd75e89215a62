namespace Dvr.Problems;

/// <summary>
/// All that Newton's method knows of a node: the value, gradient and Hessian of its part of the objective at a point.
/// That part need not be a sum over rows.
/// </summary>
internal abstract class SecondOrderProblem
{
    /// <summary>What a pass is charged for, in row gradients.</summary>
    public abstract int RowCount { get; }

    /// <summary>What a Hessian is charged for, beyond that.</summary>
    public abstract double HessianCost { get; }

    /// <summary>The number of weights in one vector.</summary>
    public abstract int VectorLength { get; }

    /// <summary>With several vectors, adding the same to all of them must change nothing.</summary>
    public virtual int VectorCount => 1;

    public int Dimension => VectorCount * VectorLength;

    /// <summary>Whether the last weight of each vector is an intercept.</summary>
    public abstract bool HasIntercept { get; }

    /// <summary>Whether the Hessian is the same everywhere.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>Whether the value can be exactly 0 on a whole region, so that curvature vanishes at once.</summary>
    public virtual bool HasHinge => false;

    /// <summary>
    /// Fills in a Hessian in which all rows count, to tell which features are collinear. It is null if the Hessian at
    /// the start is such a one.
    /// </summary>
    public virtual Action<SecondOrderSums>? FillFeatureProducts => null;

    /// <summary>Evaluates a point, and returns the most by which the whole step changes any margin.</summary>
    /// <param name="point">The weights to evaluate.</param>
    /// <param name="step">The step that has led there.</param>
    /// <param name="sums">Gets the sums. It is zero on entry.</param>
    public abstract double Evaluate(double[] point, NewtonStep step, SecondOrderSums sums);
}

/// <summary>A step of Newton's method, from which a problem predicts its slopes for the proof.</summary>
/// <param name="Origin">Where it starts.</param>
/// <param name="Whole">The whole step.</param>
/// <param name="Fraction">How much of it has been taken.</param>
internal readonly record struct NewtonStep(double[] Origin, double[] Whole, double Fraction);

/// <summary>
/// The numbers that one sum of Newton's method adds up over the rows of all nodes. This class gives names to the parts
/// of one array.
/// </summary>
internal sealed class SecondOrderSums(int dimension, double[] numbers)
{
    public SecondOrderSums(int dimension)
        : this(dimension, new double[Length(dimension)]) { }

    public double[] Numbers => numbers;

    /// <summary>The losses at the point.</summary>
    public ref double Loss => ref numbers[0];

    /// <summary>The heights of the losses above the tangents with the slopes that the last step predicted.</summary>
    public ref double Divergence => ref numbers[1];

    public Span<double> Gradient => numbers.AsSpan(2, dimension);

    /// <summary>The gradient with those predicted slopes.</summary>
    public Span<double> PredictedGradient => numbers.AsSpan(2 + dimension, dimension);

    public static int Length(int dimension) => 2 + (2 * dimension) + (dimension * (dimension + 1) / 2);

    public double[][] HessianRows() =>
        [
            .. Enumerable
                .Range(0, dimension)
                .Select(row => Enumerable.Range(0, dimension).Select(column => Hessian(row, column)).ToArray()),
        ];

    /// <summary>Sets the Hessian from a function that is asked for its lower triangle.</summary>
    public void FillHessian(Func<int, int, double> entryAt)
    {
        for (var row = 0; row < dimension; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                Hessian(row, column) = entryAt(row, column);
            }
        }
    }

    /// <summary>An entry of the Hessian. It is symmetric, so only its lower triangle is held.</summary>
    public ref double Hessian(int row, int column)
    {
        var lower = Math.Max(row, column);
        return ref numbers[2 + (2 * dimension) + (lower * (lower + 1) / 2) + Math.Min(row, column)];
    }
}

/// <summary>A local problem that Newton's method can solve.</summary>
internal interface ITwiceDifferentiable
{
    SecondOrderProblem ToSecondOrder();
}
