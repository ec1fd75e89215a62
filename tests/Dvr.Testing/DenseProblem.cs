using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Testing;

/// <summary>
/// A small linear problem with its own formulas and its own solver, which share no code with the product.
/// </summary>
internal sealed record DenseProblem(
    double[][] Rows,
    double[] Targets,
    string Loss,
    double Lambda,
    double[]? Weights = null
)
{
    public const double HuberWidth = 0.5;

    /// <summary>Rows of mixed sizes with some zeros, and targets that follow hidden weights with noise.</summary>
    public static DenseProblem Random(int seed, int rows, int features, string loss, double lambda)
    {
        var random = new Random(seed);
        double[] hidden = [.. Enumerable.Range(0, features).Select(_ => (2 * random.NextDouble()) - 1)];
        double[][] data =
        [
            .. Enumerable
                .Range(0, rows)
                .Select(row =>
                    hidden
                        .Select(
                            (_, k) => row > 0 && random.Next(4) == 0 ? 0 : (random.NextDouble() - 0.4) * (1 + (k % 3))
                        )
                        .ToArray()
                ),
        ];
        var scores = data.Select(row => Dot(row, hidden) + random.NextDouble() - 0.5);
        return new(
            data,
            [
                .. loss is "squared" or "huber"
                    ? scores
                    : scores.Select((score, row) => (row < 2 ? row == 0 : score > 0) ? 1.0 : -1.0),
            ],
            loss,
            lambda
        );
    }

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
        Enumerable.Range(0, Rows.Length).Average(row => At(row, point).Value) + (Lambda / 2 * Dot(point, point));

    public double Optimum() => Objective(Solve());

    public double[] Solve() => Newton.Minimise(Rows[0].Length, Objective, point =>
        {
            var data = Matrix<double>.Build.DenseOfRowArrays(Rows);
            var at = Enumerable.Range(0, Rows.Length).Select(row => At(row, point)).ToArray();
            var gradient =
                (
                    data.TransposeThisAndMultiply(Vector<double>.Build.DenseOfEnumerable(at.Select(row => row.Slope)))
                    / Rows.Length
                ) + (Lambda * Vector<double>.Build.Dense(point));
            var hessian =
                data.TransposeThisAndMultiply(data.MapIndexed((row, _, value) => value * at[row].Curvature))
                / Rows.Length;
            return (gradient, hessian + (Lambda * Matrix<double>.Build.DenseIdentity(point.Length)));
        });

    public (double Value, double Slope, double Curvature) Terms(double u, double y) =>
        Loss switch
        {
            "logistic" => (
                y * u < -30 ? -y * u : Math.Log(1 + Math.Exp(-y * u)),
                -y / (1 + Math.Exp(y * u)),
                1 / (2 + (2 * Math.Cosh(u)))
            ),
            "squared-hinge" => y * u >= 1 ? (0, 0, 0) : ((1 - (y * u)) * (1 - (y * u)), 2 * (u - y), 2),
            "huber" when Math.Abs(u - y) > HuberWidth => (
                HuberWidth * (Math.Abs(u - y) - (HuberWidth / 2)),
                HuberWidth * Math.Sign(u - y),
                0
            ),
            _ => ((u - y) * (u - y) / 2, u - y, 1),
        };

    public static double Dot(double[] left, double[] right) =>
        Vector<double>.Build.Dense(left).DotProduct(Vector<double>.Build.Dense(right));

    private (double Value, double Slope, double Curvature) At(int row, double[] point)
    {
        var weight = Weights?[row] ?? 1;
        var (value, slope, curvature) = Terms(Dot(Rows[row], point), Targets[row]);
        return (weight * value, weight * slope, weight * curvature);
    }
}
