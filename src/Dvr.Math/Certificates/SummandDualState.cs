using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// The dual state of the general problem. Each virtual node holds a whole point, and its gradient there.
/// </summary>
internal sealed class SummandDualState(SummandProblem problem) : DualState
{
    private readonly double[][] _points = VectorForEachRow(problem);
    private readonly double[][] _gradients = VectorForEachRow(problem);
    private readonly double[] _scratch = new double[problem.Dimension];

    public override void Reset(double[]? point)
    {
        var start = point ?? new double[problem.Dimension];
        for (var row = 0; row < problem.RowCount; row++)
        {
            start.CopyTo(_points[row], 0);
            problem.Gradient(row, _points[row], _gradients[row]);
        }
    }

    public override void AddStoredGradients(Span<double> sum)
    {
        foreach (var gradient in _gradients)
        {
            VectorMath.AddScaled(sum, 1, gradient);
        }
    }

    public override void Step(ReadOnlySpan<int> rows, double[] rates, double nodeWeight, double[] theta)
    {
        var gradientDrop = _scratch;
        foreach (var row in rows)
        {
            VectorMath.Combine(_points[row], 1 - rates[row], _points[row], rates[row], theta);
            _gradients[row].CopyTo(gradientDrop, 0);
            problem.Gradient(row, _points[row], _gradients[row]);
            VectorMath.AddScaled(gradientDrop, -1, _gradients[row]);
            VectorMath.AddScaled(theta, 1 / nodeWeight, gradientDrop);
        }
    }

    public override GapTerms Evaluate(double[] point, Span<double> gradient, Span<double> storedGradient)
    {
        var terms = default(GapTerms);
        for (var row = 0; row < problem.RowCount; row++)
        {
            problem.Gradient(row, point, _scratch);
            VectorMath.AddScaled(gradient, 1, _scratch);

            VectorMath.Combine(_scratch, 1, point, -1, _points[row]);
            var tangentRise = VectorMath.Dot(_gradients[row], _scratch);
            terms = terms.Add(1, problem.Value(row, point), problem.Value(row, _points[row]), tangentRise);
        }

        AddStoredGradients(storedGradient);
        return terms;
    }

    public override void Save(Packer to)
    {
        foreach (var point in _points)
        {
            to.Array(point);
        }
    }

    public override void Load(Unpacker from)
    {
        for (var row = 0; row < problem.RowCount; row++)
        {
            _points[row] = from.Vector(problem.Dimension);
            problem.Gradient(row, _points[row], _gradients[row]);
        }
    }

    private static double[][] VectorForEachRow(SummandProblem problem) =>
        [.. Enumerable.Range(0, problem.RowCount).Select(_ => new double[problem.Dimension])];
}
