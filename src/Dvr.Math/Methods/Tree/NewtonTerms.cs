namespace Dvr.Methods.Tree;

/// <summary>
/// The numbers that one sum of Newton's method adds up over the rows of all nodes. This class gives names to the parts
/// of one array.
/// </summary>
internal sealed class NewtonTerms(int dimension, double[] numbers)
{
    public NewtonTerms(int dimension, int extraNumbers)
        : this(dimension, new double[Length(dimension) + extraNumbers]) { }

    public double[] Numbers => numbers;

    /// <summary>The losses at the point.</summary>
    public ref double Loss => ref numbers[0];

    /// <summary>The heights of the losses above the tangents with the slopes that the last step predicted.</summary>
    public ref double Divergence => ref numbers[1];

    public Span<double> Gradient => numbers.AsSpan(2, dimension);

    /// <summary>The gradient with those predicted slopes.</summary>
    public Span<double> PredictedGradient => numbers.AsSpan(2 + dimension, dimension);

    public static int Length(int dimension) => 2 + (2 * dimension) + (dimension * (dimension + 1) / 2);

    /// <summary>An entry of the Hessian. It is symmetric, so only its lower triangle is held.</summary>
    public ref double Hessian(int row, int column)
    {
        var lower = Math.Max(row, column);
        return ref numbers[2 + (2 * dimension) + (lower * (lower + 1) / 2) + Math.Min(row, column)];
    }
}
