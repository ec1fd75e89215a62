using Dvr.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

/// <summary>The paper's appendices A and B.</summary>
public class BregmanTests
{
    private static readonly int[][] Blocks =
    [
        [0],
        [1],
        [2],
        [3],
    ];
    private static readonly double[] Chances = [0.1, 0.2, 0.3, 0.4];

    [Fact]
    public void Every_step_lowers_the_objective()
    {
        var problem = new Entropic();
        var descent = new BregmanDescent(new Entropic(), Blocks, Chances);
        var point = (double[])[3, 0.1, 2, 0.5];
        var random = new SeededRandom(1, RandomPurpose.CommunicateOrCompute);
        var first = Entropic.Value(point);
        for (var step = 0; step < 200; step++)
        {
            var before = Entropic.Value(point);
            descent.Step(point, descent.LargestStep(problem.Smoothness), ref random);
            Assert.InRange(Entropic.Value(point), double.MinValue, before + 1e-13);
        }

        Assert.InRange(Entropic.Value(point), double.MinValue, first - 1);
    }

    [Fact]
    public void The_expected_Lyapunov_function_shrinks_by_the_theorems_factor()
    {
        var problem = new Entropic();
        var descent = new BregmanDescent(new Entropic(), Blocks, Chances);
        var optimum = (double[])[1, 1, 1, 1];
        var random = new SeededRandom(1, RandomPurpose.CommunicateOrCompute);
        var size = 0.99 * descent.LargestStep(problem.Smoothness);
        for (var step = 0; step < 20_000; step++)
        {
            descent.Step(optimum, size, ref random);
        }

        double[] point = [3, 0.1, 2, 0.5];
        for (var step = 0; step < 50; step++, descent.Step(point, size, ref random))
        {
            var expected = Chances
                .Select(
                    (chance, block) =>
                    {
                        double[] next = [.. point];
                        descent.Step(next, size, block);
                        return chance * Lyapunov(next);
                    }
                )
                .Sum();
            Assert.InRange(expected, 0, (1 - (size * Entropic.Convexity)) * Lyapunov(point));
        }

        double Lyapunov(double[] at) =>
            optimum.Zip(at, (x, y) => (x * Math.Log(x / y)) - x + y).Sum()
            + (size / Chances.Min() * (Entropic.Value(at) - Entropic.Value(optimum)));
    }

    /// <summary>
    /// Ridge regression on three nodes. The dual has d coordinates for each edge, and one for each row, since f_ij* is
    /// finite only along x_ij: ½ q_A + Σ f*(μ y), with f*(s·x/‖x‖) = s²/(2L) + s·target/‖x‖ and μ² = αL.
    /// </summary>
    [Fact]
    public void On_the_explicit_dual_it_gives_the_iterates_of_DVR()
    {
        const int Nodes = 3;
        const int Rows = 4;
        const int Width = 2;
        const int Shared = (Nodes - 1) * Width;
        var ridge = DenseProblem.Random(6, Nodes * Rows, Width - 1, "squared", 0.2).WithIntercept();
        var harness = new MethodHarness(
            ridge,
            [Rows, Rows, Rows],
            ridge.Options() with
            {
                Method = "dvr",
                Topology = Topology.Path,
            }
        );
        var plan = harness.PaperPlan;
        var sigma = ridge.Lambda * Rows;
        var communicate = plan.CommunicationOdds / (1 + plan.CommunicationOdds);
        var smoothness = Array.ConvertAll(ridge.Rows, row => DenseProblem.Dot(row, row));
        var size = communicate / plan.Mixing.Spectrum.Highest;
        var alpha = (1 - communicate) / (size * plan.TotalSamplingWeight);

        var incidence = Matrix<double>.Build.Dense(Nodes * Width, Shared + (Nodes * Rows), (at, coordinate) =>
            coordinate < Shared
                ? (
                    at == coordinate ? 1
                    : at == coordinate + Width ? -1
                    : 0
                )
            : (coordinate - Shared) / Rows == at / Width
                ? -Math.Sqrt(alpha) * ridge.Rows[coordinate - Shared][at % Width]
            : 0
        );
        var dual = new Quadratic(
            (incidence.TransposeThisAndMultiply(incidence) / sigma)
                + Matrix<double>.Build.DenseDiagonal(incidence.ColumnCount, incidence.ColumnCount, k =>
                    k < Shared ? 0 : alpha
                ),
            [.. new double[Shared], .. ridge.Targets.Select(target => Math.Sqrt(alpha) * target)]
        );
        var weights = smoothness.Select(level => 1 + (level / sigma)).Chunk(Rows).ToArray();
        int[][] picks =
        [
            .. Enumerable.Range(0, Rows * Rows * Rows).Select(pick => (int[])[pick / 16, pick / 4 % 4, pick % 4]),
        ];
        var descent = new BregmanDescent(
            dual,
            [
                [.. Enumerable.Range(0, Shared)],
                .. picks.Select(pick => pick.Select((row, node) => Shared + (node * Rows) + row).ToArray()),
            ],
            [
                communicate,
                .. picks.Select(pick =>
                    pick.Select((row, node) => weights[node][row] / weights[node].Sum())
                        .Aggregate(1 - communicate, (a, b) => a * b)
                ),
            ]
        );

        var point = new double[incidence.ColumnCount];
        for (var epoch = 0; epoch < 5; epoch++)
        {
            var coin = new SeededRandom(1, RandomPurpose.CommunicateOrCompute, epoch);
            var draws = Enumerable
                .Range(0, Nodes)
                .Select(node => new SeededRandom(1, RandomPurpose.Rows, node, epoch))
                .ToArray();
            for (var step = 0; step < Rows; )
            {
                var computes = coin.Uniform() >= communicate;
                descent.Step(
                    point,
                    size,
                    computes
                        ? 1
                            + Enumerable
                                .Range(0, Nodes)
                                .Aggregate(0, (pick, node) =>
                                    (pick * Rows) + draws[node].WeightedIndex(SeededRandom.RunningSums(weights[node]))
                                )
                        : 0
                );
                step += computes ? 1 : 0;
            }

            harness.RunEpoch();
            var theta = (incidence * Vector<double>.Build.Dense(point) / sigma).ToArray();
            Assert.InRange(DenseProblem.Dot(theta, theta), 1e-4, 100);
            Assert.InRange(
                VectorMath.SquaredNorm(theta, -1, [.. harness.DualMethods.SelectMany(node => node.Theta)]),
                0,
                1e-22
            );
        }
    }

    /// <summary>½ xᵀHx + c·x with the Euclidean distance, which is what φ is for quadratic summands.</summary>
    private sealed class Quadratic(Matrix<double> hessian, double[] linear) : IBregmanProblem
    {
        public double Partial(double[] point, int coordinate) =>
            DenseProblem.Dot(hessian.Row(coordinate).ToArray(), point) + linear[coordinate];

        public void Mirror(double[] point, int[] block, double[] slopes, double[] steps) =>
            Array.ForEach([.. block.Index()], each => point[each.Item] -= slopes[each.Index]);
    }

    /// <summary>
    /// KL(Ax, b) + ½ Σ x log x + 0.1 Σ x on positive x, with φ = Σ x log x. It is not smooth in the usual sense.
    /// </summary>
    private sealed class Entropic : IBregmanProblem
    {
        public const double Convexity = 0.5;

        private static readonly double[][] Mixture =
        [
            [1, 0.5, 0, 0.2],
            [0.3, 1, 0.7, 0],
            [0, 0.2, 0.4, 2],
        ];
        private static readonly double[] Wanted = [1, 2, 0.5];

        public double[] Smoothness { get; } =
        [.. Enumerable.Range(0, 4).Select(k => Convexity + Mixture.Sum(row => row[k]))];

        public static double Value(double[] point) =>
            Mixture
                .Select(row => DenseProblem.Dot(row, point))
                .Zip(Wanted, (got, wanted) => (got * Math.Log(got / wanted)) - got)
                .Sum() + point.Sum(x => (Convexity * x * Math.Log(x)) + (0.1 * x));

        public double Partial(double[] point, int coordinate) =>
            Mixture
                .Zip(Wanted, (row, wanted) => row[coordinate] * Math.Log(DenseProblem.Dot(row, point) / wanted))
                .Sum() + (Convexity * (1 + Math.Log(point[coordinate])));

        public void Mirror(double[] point, int[] block, double[] slopes, double[] steps) =>
            Array.ForEach([.. block.Index()], each =>
                point[each.Item] *= Math.Exp(-slopes[each.Index] - (0.1 * steps[each.Index]))
            );
    }
}
