using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>
/// The local problem of a softmax model, in which row j contributes −c_j ln(the probability of its class). Each row's
/// target is the index of its class, and the weights are one vector for each class, one after another.
/// </summary>
internal sealed class MultinomialProblem(LabelledRows rows, int classCount) : LocalProblem
{
    /// <summary>No eigenvalue of the loss's Hessian in the margins is larger than this.</summary>
    private const double CurvatureBound = 0.5;

    public LabelledRows Rows => rows;

    public override int VectorCount => classCount;

    public override int RowCount => rows.Features.Count;

    public override int Dimension => classCount * rows.Features.Dimension;

    public override long Entries => classCount * rows.Features.Entries;

    public override double Smoothness(int row) => CurvatureBound * rows.Weights[row] * rows.Features.SquaredNorm(row);

    public override (double Value, long Gradients) BatchSmoothness() =>
        (Enumerable.Range(0, RowCount).Sum(Smoothness), RowCount);

    public override double Evaluate(double[] point, Span<double> gradient)
    {
        var logs = new double[classCount];
        var probabilities = new double[classCount];
        var total = 0.0;
        for (var row = 0; row < RowCount; row++)
        {
            Probabilities(row, point, logs, probabilities);
            total -= rows.Weights[row] * logs[(int)rows.Targets[row]];
            AddGradient(row, probabilities, gradient);
        }

        return total;
    }

    /// <summary>Writes the row's margin under each class's vector.</summary>
    public void Margins(int row, double[] point, Span<double> margins)
    {
        for (var vector = 0; vector < classCount; vector++)
        {
            margins[vector] = rows.Features.Dot(row, point.AsSpan(vector * VectorLength));
        }
    }

    /// <summary>Writes the probability of each class, and its logarithm.</summary>
    public void Probabilities(int row, double[] point, Span<double> logs, Span<double> probabilities)
    {
        Margins(row, point, logs);
        Softmax.ToLogProbabilities(logs);
        for (var vector = 0; vector < classCount; vector++)
        {
            probabilities[vector] = Math.Exp(logs[vector]);
        }
    }

    /// <summary>Adds the gradient that the row has when its classes have these probabilities.</summary>
    public void AddGradient(int row, ReadOnlySpan<double> probabilities, Span<double> gradient)
    {
        for (var vector = 0; vector < classCount; vector++)
        {
            var slope = probabilities[vector] - (vector == rows.Targets[row] ? 1 : 0);
            rows.Features.AddTo(row, gradient[(vector * VectorLength)..], rows.Weights[row] * slope);
        }
    }

    public double[] WeightOfEachClass()
    {
        var weights = new double[classCount];
        for (var row = 0; row < RowCount; row++)
        {
            weights[(int)rows.Targets[row]] += rows.Weights[row];
        }

        return weights;
    }
}
