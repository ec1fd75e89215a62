using Dvr.Numerics;

namespace Dvr.Tests;

/// <summary>The paper's Appendix A: Bregman coordinate descent, on a problem of its own.</summary>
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

        // At the optimum, the slope of the smooth part cancels that of the term 0.1 Σ x.
        Assert.True(Entropic.Value(point) < first - 1);
        Assert.All(Blocks, block => Assert.Equal(-0.1, problem.Partial(point, block[0]), 0.01));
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
        for (var step = 0; step < 50; step++)
        {
            var expected = Chances.Select((chance, block) => chance * LyapunovAfterStep(block)).Sum();
            Assert.InRange(expected, 0, (1 - (size * Entropic.Convexity)) * Lyapunov(point));
            descent.Step(point, size, ref random);
        }

        double LyapunovAfterStep(int block)
        {
            double[] next = [.. point];
            descent.Step(next, size, block);
            return Lyapunov(next);
        }

        double Lyapunov(double[] at)
        {
            var divergence = optimum.Zip(at, (x, y) => (x * Math.Log(x / y)) - x + y).Sum();
            var excess = Entropic.Value(at) - Entropic.Value(optimum);
            return divergence + (size / Chances.Min() * excess);
        }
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

        public static double Value(double[] point)
        {
            var fitted = Mixture.Select(row => DenseProblem.Dot(row, point));
            var divergence = fitted.Zip(Wanted, (got, wanted) => (got * Math.Log(got / wanted)) - got).Sum();
            var penalty = point.Sum(x => (Convexity * x * Math.Log(x)) + (0.1 * x));
            return divergence + penalty;
        }

        public double Partial(double[] point, int coordinate)
        {
            var terms = Mixture.Zip(Wanted, (row, wanted) =>
                row[coordinate] * Math.Log(DenseProblem.Dot(row, point) / wanted)
            );
            return terms.Sum() + (Convexity * (1 + Math.Log(point[coordinate])));
        }

        public void Mirror(double[] point, int[] block, double[] slopes, double[] steps)
        {
            foreach (var (position, coordinate) in block.Index())
            {
                point[coordinate] *= Math.Exp(-slopes[position] - (0.1 * steps[position]));
            }
        }
    }
}
