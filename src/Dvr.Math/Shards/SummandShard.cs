namespace Dvr.Shards;

/// <summary>The paper's general problem: any smooth convex summands. A virtual node holds a whole vector, and its gradient there.</summary>
internal sealed class SummandShard(IReadOnlyList<ISummand> summands, int dimension) : Shard
{
    private readonly double[][] _points = [.. summands.Select(_ => new double[dimension])];
    private readonly double[][] _gradients = [.. summands.Select(_ => new double[dimension])];
    private readonly double[] _scratch = new double[dimension];

    public override int Count => summands.Count;

    public override int Dimension => dimension;

    public override long Entries => (long)Count * dimension;

    public override double Smoothness(int row) => summands[row].Smoothness;

    /// <summary>The sum of the summands' constants: nothing tighter is known about them.</summary>
    public override double BatchSmoothness() => summands.Sum(summand => summand.Smoothness);

    public override void Place(double[]? point)
    {
        for (var row = 0; row < Count; row++)
        {
            (point ?? new double[dimension]).CopyTo(_points[row], 0);
            Differentiate(row, _points[row], _gradients[row]);
        }
    }

    public override void AddHeldGradients(Span<double> sum)
    {
        foreach (var gradient in _gradients)
        {
            Dense.AddScaled(sum, 1, gradient);
        }
    }

    public override void Step(ReadOnlySpan<int> rows, double[] rates, double mass, double[] theta)
    {
        foreach (var row in rows)
        {
            Dense.Combine(_points[row], 1 - rates[row], _points[row], rates[row], theta);
            _gradients[row].CopyTo(_scratch, 0);
            Differentiate(row, _points[row], _gradients[row]);
            Dense.AddScaled(_scratch, -1, _gradients[row]);
            Dense.AddScaled(theta, 1 / mass, _scratch);
        }
    }

    public override Evaluation Evaluate(double[] point, Span<double> gradient, Span<double> held)
    {
        var total = default(Evaluation);
        for (var row = 0; row < Count; row++)
        {
            Differentiate(row, point, _scratch);
            Dense.AddScaled(gradient, 1, _scratch);
            Dense.Combine(_scratch, 1, point, -1, _points[row]);
            total = total.With(1, summands[row].Value(point), summands[row].Value(_points[row]), Dense.Dot(_gradients[row], _scratch));
        }

        if (!held.IsEmpty)
        {
            AddHeldGradients(held);
        }

        return total;
    }

    public override void Save(Packer to) => Array.ForEach(_points, point => to.Array(point));

    public override void Load(Unpacker from)
    {
        for (var row = 0; row < Count; row++)
        {
            _points[row] = from.Vector(dimension);
            Differentiate(row, _points[row], _gradients[row]);
        }
    }

    private void Differentiate(int row, double[] point, double[] gradient)
    {
        Array.Clear(gradient);
        summands[row].Gradient(point, gradient);
    }
}
