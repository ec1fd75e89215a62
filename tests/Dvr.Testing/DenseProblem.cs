using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Testing;

/// <summary>A small linear problem with its own solver, which shares no code with the product.</summary>
internal sealed record DenseProblem(
    double[][] Rows,
    double[] Targets,
    string Loss,
    double Lambda,
    double[]? Weights = null
)
{
    /// <summary>Rows of mixed sizes with some zeros, and targets that follow hidden weights with noise.</summary>
    public static DenseProblem Random(int seed, int rows, int features, string loss, double lambda)
    {
        var random = new Random(seed);
        double[] hidden = [.. Enumerable.Range(0, features).Select(_ => (2 * random.NextDouble()) - 1)];
        double[][] data = [.. Enumerable.Range(0, rows).Select(RandomRow)];
        var scores = Array.ConvertAll(data, row => Dot(row, hidden) + random.NextDouble() - 0.5);
        var isClassifier = Dvr.Loss.BuiltIn.Any(known => known.Name == loss && known.IsClassifier);
        return new(data, isClassifier ? [.. scores.Select(ClassOf)] : scores, loss, lambda);

        double[] RandomRow(int row) => [.. Enumerable.Range(0, features).Select(feature => RandomValue(row, feature))];

        double RandomValue(int row, int feature)
        {
            var isZero = row > 0 && random.Next(4) == 0;
            return isZero ? 0 : (random.NextDouble() - 0.4) * (1 + (feature % 3));
        }

        // The first two rows are one of each class.
        static double ClassOf(double score, int row)
        {
            var isPositive = row < 2 ? row == 0 : score > 0;
            return isPositive ? 1 : -1;
        }
    }

    public static double Dot(double[] left, double[] right) =>
        Vector<double>.Build.Dense(left).DotProduct(Vector<double>.Build.Dense(right));

    public DenseProblem WithIntercept() => this with { Rows = Array.ConvertAll(Rows, row => row.Append(1).ToArray()) };

    public Dataset ToDataset() => Dataset.FromRows(Rows, Targets, Weights);

    public TrainingOptions Options() =>
        new()
        {
            Loss = Dvr.Loss.BuiltIn.Single(loss => loss.Name == Loss),
            Lambda = Lambda,
            Intercept = false,
        };

    public double Objective(double[] point) =>
        WeightedTerms(point).Average(row => row.Value) + (Lambda / 2 * Dot(point, point));

    public double Optimum() => Objective(Solve());

    public double[] Solve() => Newton.Minimise(Rows[0].Length, Objective, Derivatives);

    private (Vector<double> Gradient, Matrix<double> Hessian) Derivatives(double[] point)
    {
        var data = Matrix<double>.Build.DenseOfRowArrays(Rows);
        var terms = WeightedTerms(point);
        var slopes = Vector<double>.Build.DenseOfEnumerable(terms.Select(row => row.Slope));
        var curvedData = data.MapIndexed((row, _, value) => value * terms[row].Curvature);
        var lossGradient = data.TransposeThisAndMultiply(slopes) / Rows.Length;
        var lossHessian = data.TransposeThisAndMultiply(curvedData) / Rows.Length;
        var penaltyGradient = Lambda * Vector<double>.Build.Dense(point);
        var penaltyHessian = Lambda * Matrix<double>.Build.DenseIdentity(point.Length);
        return (lossGradient + penaltyGradient, lossHessian + penaltyHessian);
    }

    private LossTerms[] WeightedTerms(double[] point)
    {
        var terms = new LossTerms[Rows.Length];
        for (var row = 0; row < Rows.Length; row++)
        {
            var weight = Weights?[row] ?? 1;
            var (value, slope, curvature) = ReferenceLoss.At(Loss, Dot(Rows[row], point), Targets[row]);
            terms[row] = new(weight * value, weight * slope, weight * curvature);
        }

        return terms;
    }
}
