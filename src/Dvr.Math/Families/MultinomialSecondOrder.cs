using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>The pass of Newton's method for a softmax model.</summary>
internal sealed class MultinomialSecondOrder(MultinomialProblem problem) : SecondOrderProblem
{
    private readonly int _classes = problem.VectorCount;
    private readonly GramMatrix _gram = new(problem.Rows.Features);
    private readonly double[] _curvatures = new double[problem.RowCount];

    /// <summary>Each row's probability of each class, row after row.</summary>
    private readonly double[] _probabilities = new double[checked(problem.RowCount * problem.VectorCount)];

    public override int RowCount => problem.RowCount;

    public override double HessianCost => problem.HessianCost;

    public override int VectorLength => problem.VectorLength;

    public override bool HasIntercept => problem.Rows.Features.HasIntercept;

    public override int VectorCount => _classes;

    public override double Evaluate(double[] point, NewtonStep step, SecondOrderSums sums)
    {
        var logs = new double[_classes];
        var predicted = new double[_classes];
        var scratch = new double[_classes];
        var largestChange = 0.0;
        for (var row = 0; row < problem.RowCount; row++)
        {
            var weight = problem.Rows.Weights[row];
            if (weight == 0)
            {
                continue;
            }

            var probabilities = _probabilities.AsSpan(row * _classes, _classes);
            problem.Probabilities(row, point, logs, probabilities);
            sums.Loss -= weight * logs[(int)problem.Rows.Targets[row]];
            problem.AddGradient(row, probabilities, sums.Gradient);

            largestChange = Math.Max(largestChange, Predict(row, step.Origin, step.Whole, predicted, scratch));
            sums.Divergence += weight * Divergence(predicted, logs);
            problem.AddGradient(row, predicted, sums.PredictedGradient);
        }

        for (var one = 0; one < _classes; one++)
        {
            for (var other = 0; other <= one; other++)
            {
                FillHessianBlock(one, other, sums);
            }
        }

        return largestChange;
    }

    /// <summary>The Kullback–Leibler divergence, as a sum of terms that are never negative.</summary>
    private static double Divergence(double[] predicted, double[] logs)
    {
        var total = 0.0;
        for (var k = 0; k < logs.Length; k++)
        {
            total += predicted[k] switch
            {
                < 0 => double.PositiveInfinity,
                0 => Math.Exp(logs[k]),
                var probability => probability * Precise.ExpAboveTangent(logs[k] - Math.Log(probability)),
            };
        }

        return total;
    }

    /// <summary>
    /// Writes the probabilities that the step would give if they were linear in it. It returns the largest change that
    /// this predicts for the logarithm of one.
    /// </summary>
    private double Predict(int row, double[] origin, double[] step, double[] predicted, double[] changes)
    {
        problem.Probabilities(row, origin, logs: changes, predicted);
        problem.Margins(row, step, changes);
        var meanChange = VectorMath.Dot(predicted, changes);
        var largest = 0.0;
        for (var k = 0; k < _classes; k++)
        {
            predicted[k] *= 1 + changes[k] - meanChange;
            largest = Math.Max(largest, Math.Abs(changes[k] - meanChange));
        }

        return largest;
    }

    private void FillHessianBlock(int one, int other, SecondOrderSums sums)
    {
        for (var row = 0; row < _curvatures.Length; row++)
        {
            var probabilities = _probabilities.AsSpan(row * _classes, _classes);
            var curvature = probabilities[one] * ((one == other ? 1 : 0) - probabilities[other]);
            _curvatures[row] = problem.Rows.Weights[row] * curvature;
        }

        _gram.Compute(_curvatures);
        var length = problem.VectorLength;
        for (var row = 0; row < length; row++)
        {
            for (var column = 0; column < length; column++)
            {
                sums.Hessian((one * length) + row, (other * length) + column) = _gram[row, column];
            }
        }
    }
}
