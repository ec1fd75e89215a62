using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>
/// The paper's general problem, in which each row is any smooth convex function that the user supplies.
/// </summary>
internal sealed class SummandProblem(IReadOnlyList<ISummand> summands, int dimension) : LocalProblem
{
    public override int RowCount => summands.Count;

    public override int Dimension => dimension;

    public override long Entries => (long)RowCount * dimension;

    public override double Smoothness(int row) => summands[row].Smoothness;

    /// <summary>The sum of the summands' constants, since nothing tighter is known about them.</summary>
    public override (double Value, long Gradients) BatchSmoothness() =>
        (summands.Sum(summand => summand.Smoothness), 0);

    public double Value(int row, double[] point) => summands[row].Value(point);

    /// <summary>Overwrites <paramref name="gradient"/> with one row's gradient.</summary>
    public void Gradient(int row, double[] point, double[] gradient)
    {
        Array.Clear(gradient);
        summands[row].Gradient(point, gradient);
    }

    public override double Evaluate(double[] point, Span<double> gradient)
    {
        var rowGradient = new double[dimension];
        var total = 0.0;
        for (var row = 0; row < RowCount; row++)
        {
            Gradient(row, point, rowGradient);
            VectorMath.AddScaled(gradient, 1, rowGradient);
            total += Value(row, point);
        }

        return total;
    }
}
