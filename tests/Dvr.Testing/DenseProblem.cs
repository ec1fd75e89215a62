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
    public double L1Ratio { get; init; }

    /// <summary>Whether the last feature is left out of the penalty.</summary>
    public bool HasFreeIntercept { get; init; }

    public double[]? Offsets { get; init; }

    private ReferencePenalty Penalty => new(Lambda, L1Ratio, slot => HasFreeIntercept && slot == Rows[0].Length - 1);

    /// <summary>Rows of mixed sizes with some zeros, and targets that follow hidden weights with noise.</summary>
    public static DenseProblem Random(int seed, int rows, int features, string loss, double lambda)
    {
        var random = new Random(seed);
        double[] hidden = [.. Enumerable.Range(0, features).Select(_ => (2 * random.NextDouble()) - 1)];
        double[][] data = [.. Enumerable.Range(0, rows).Select(RandomRow)];
        var scores = Array.ConvertAll(data, row => Dot(row, hidden) + random.NextDouble() - 0.5);
        double[] targets = loss switch
        {
            "poisson" => [.. scores.Select((score, row) => Math.Floor(Math.Exp(score)) + (row == 0 ? 1 : 0))],
            "gamma" => [.. scores.Select(score => 30 * Math.Exp(score))],
            _ when Dvr.Loss.BuiltIn.Any(known => known.Name == loss && known.IsClassifier) =>
            [
                .. scores.Select(ClassOf),
            ],
            _ => scores,
        };
        return new(data, targets, loss, lambda);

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

    public Dataset ToDataset()
    {
        var data = Dataset.FromRows(Rows, Targets, Weights);
        return Offsets is null ? data : data.WithOffsets(Offsets);
    }

    public TrainingOptions Options() =>
        new()
        {
            Loss = Dvr.Loss.BuiltIn.Single(loss => loss.Name == Loss),
            Lambda = Lambda,
            L1Ratio = L1Ratio,
            Intercept = false,
        };

    public double Objective(double[] point) => MeanLoss(point) + Penalty.Value(point);

    public double Optimum() => Objective(Solve());

    public double[] Solve() => Penalty.Minimise(Rows[0].Length, MeanLoss, Derivatives);

    private double MeanLoss(double[] point) => WeightedTerms(point).Average(row => row.Value);

    private (Vector<double> Gradient, Matrix<double> Hessian) Derivatives(double[] point)
    {
        var data = Matrix<double>.Build.DenseOfRowArrays(Rows);
        var terms = WeightedTerms(point);
        var slopes = Vector<double>.Build.DenseOfEnumerable(terms.Select(row => row.Slope));
        var curvedData = data.MapIndexed((row, _, value) => value * terms[row].Curvature);
        var lossGradient = data.TransposeThisAndMultiply(slopes) / Rows.Length;
        var lossHessian = data.TransposeThisAndMultiply(curvedData) / Rows.Length;
        return (lossGradient, lossHessian);
    }

    private LossTerms[] WeightedTerms(double[] point)
    {
        var terms = new LossTerms[Rows.Length];
        for (var row = 0; row < Rows.Length; row++)
        {
            var weight = Weights?[row] ?? 1;
            var margin = Dot(Rows[row], point) + (Offsets?[row] ?? 0);
            var (value, slope, curvature) = ReferenceLoss.At(Loss, margin, Targets[row]);
            terms[row] = new(weight * value, weight * slope, weight * curvature);
        }

        return terms;
    }
}
