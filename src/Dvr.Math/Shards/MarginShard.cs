using System.Runtime.CompilerServices;

namespace Dvr.Shards;

/// <summary>The summands of a linear model, c_j · ℓ(x_j·w, y_j). A virtual node holds one number, its margin z_j.</summary>
internal abstract class MarginShard(Examples examples) : Shard
{
    public Examples Examples => examples;

    public double[] Margins { get; private set; } = new double[examples.Rows.Count];

    /// <summary>ℓ'(z_j), kept so that a step need not work it out again.</summary>
    protected double[] Slopes { get; private set; } = new double[examples.Rows.Count];

    public override int Count => examples.Rows.Count;

    public override int Dimension => examples.Rows.Dimension;

    public override long Entries => examples.Rows.Entries;

    public abstract double CurvatureBound { get; }

    /// <summary>c_j · ℓ'(margin).</summary>
    public abstract double WeightedSlope(int row, double margin);

    /// <summary>Adds the rows' gradients at <paramref name="point"/>.</summary>
    public abstract void AddGradients(ReadOnlySpan<int> rows, double[] point, double[] sum);

    /// <summary>
    /// Local steps that follow the curvature, with 1/(σ + β_k) as <paramref name="scales"/> and
    /// c_j Σ_k x_jk² scales_k as <paramref name="couplings"/>.
    /// </summary>
    public abstract void CurvedStep(ReadOnlySpan<int> rows, double[] couplings, double[] scales, double[] theta);

    public override double Smoothness(int row) => CurvatureBound * examples.Weights[row] * examples.Rows.SquaredNorm(row);

    public override double BatchSmoothness() =>
        CurvatureBound * examples.LargestEigenvalue(Dense.Filled(Dimension, 1), 100, int.MaxValue, new double[Dimension]);

    [MethodImpl(Dense.Hot)]
    public override void AddHeldGradients(Span<double> sum)
    {
        for (var row = 0; row < Count; row++)
        {
            if (Slopes[row] != 0)
            {
                examples.Rows.AddTo(row, sum, examples.Weights[row] * Slopes[row]);
            }
        }
    }

    public override void Save(Packer to) => to.Array(Margins).Array(Slopes);

    public override void Load(Unpacker from) => (Margins, Slopes) = (from.Vector(Count), from.Vector(Count));
}

/// <summary>The loops over rows, compiled once for each loss.</summary>
internal sealed class MarginShard<TLoss>(Examples examples, TLoss loss) : MarginShard(examples) where TLoss : struct, IStepLoss
{
    /// <summary>How many rows ahead a shuffled pass asks for memory.</summary>
    private const int Lookahead = 4;

    public override double CurvatureBound => loss.CurvatureBound;

    public override double WeightedSlope(int row, double margin) => Examples.Weights[row] * loss.Derivative(margin, Examples.Targets[row]);

    [MethodImpl(Dense.Hot)]
    public override void Place(double[]? point)
    {
        var (rows, targets, _) = Examples;
        for (var row = 0; row < targets.Length; row++)
        {
            Margins[row] = point is null ? loss.StartMargin(targets[row]) : rows.Dot(row, point);
            Slopes[row] = loss.Derivative(Margins[row], targets[row]);
        }
    }

    [MethodImpl(Dense.Hot)]
    public override void AddGradients(ReadOnlySpan<int> rows, double[] point, double[] sum)
    {
        var data = Examples.Rows;
        foreach (var row in rows)
        {
            data.AddTo(row, sum, WeightedSlope(row, data.Dot(row, point)));
        }
    }

    [MethodImpl(Dense.Hot)]
    public override void Step(ReadOnlySpan<int> rows, double[] rates, double mass, double[] theta)
    {
        var data = Examples.Rows;
        foreach (var row in rows)
        {
            var next = Margins[row] + (rates[row] * (data.Dot(row, theta) - Margins[row]));
            data.AddTo(row, theta, -Move(row, next) / mass);
        }
    }

    [MethodImpl(Dense.Hot)]
    public override void CurvedStep(ReadOnlySpan<int> rows, double[] couplings, double[] scales, double[] theta)
    {
        var (data, targets, weights) = Examples;
        for (var k = 0; k < rows.Length; k++)
        {
            if (k + (2 * Lookahead) < rows.Length)
            {
                var soon = rows[k + Lookahead];
                data.PrefetchPlace(rows[k + (2 * Lookahead)]);
                data.Prefetch(soon);
                Cache.Prefetch(ref Margins[soon]);
                Cache.Prefetch(ref Slopes[soon]);
                Cache.Prefetch(ref couplings[soon]);
                Cache.Prefetch(ref targets[soon]);
                Cache.Prefetch(ref weights[soon]);
            }

            var row = rows[k];
            var change = Move(row, loss.NextMargin(Margins[row], Slopes[row], data.Dot(row, theta), couplings[row], targets[row]));
            if (change != 0)
            {
                data.AddTo(row, theta, -change, scales);
            }
        }
    }

    [MethodImpl(Dense.Hot)]
    public override Evaluation Evaluate(double[] point, Span<double> gradient, Span<double> held)
    {
        var (rows, targets, weights) = Examples;
        var total = default(Evaluation);
        for (var row = 0; row < targets.Length; row++)
        {
            if (row + Lookahead < targets.Length)
            {
                rows.Prefetch(row + Lookahead);
            }

            var margin = rows.Dot(row, point);
            var value = loss.Value(margin, targets[row]);
            rows.AddTo(row, gradient, WeightedSlope(row, margin));
            if (held.IsEmpty)
            {
                total = total.With(weights[row], value, value, 0);
                continue;
            }

            total = total.With(weights[row], value, loss.Value(Margins[row], targets[row]), Slopes[row] * (margin - Margins[row]));
            rows.AddTo(row, held, weights[row] * Slopes[row]);
        }

        return total;
    }

    /// <summary>Moves a virtual node, and returns the change of its weighted slope.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Move(int row, double margin)
    {
        var slope = loss.Derivative(margin, Examples.Targets[row]);
        var change = slope - Slopes[row];
        (Margins[row], Slopes[row]) = (margin, slope);
        return Examples.Weights[row] * change;
    }
}
