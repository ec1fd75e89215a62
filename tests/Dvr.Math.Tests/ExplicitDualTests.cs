using Dvr.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

/// <summary>The paper's Appendix B: DVR is Bregman coordinate descent on a dual problem.</summary>
/// <remarks>
/// The problem is ridge regression on a path of three nodes. Its dual has one coordinate for each feature of each edge.
/// It has only one for each row, since the conjugate of a row's loss is finite only along that row's features.
/// </remarks>
public class ExplicitDualTests
{
    private const int Nodes = 3;
    private const int RowsPerNode = 4;
    private const int Features = 2;
    private const int EdgeCoordinates = (Nodes - 1) * Features;
    private const int Coordinates = EdgeCoordinates + (Nodes * RowsPerNode);
    private const double Lambda = 0.2;
    private const double Sigma = Lambda * RowsPerNode;

    private static readonly DenseProblem Ridge = DenseProblem
        .Random(6, Nodes * RowsPerNode, Features - 1, "squared", Lambda)
        .WithIntercept();

    /// <summary>For each node, the weights with which it samples its rows.</summary>
    private static readonly double[][] SamplingWeights =
    [
        .. Ridge.Rows.Select(row => 1 + (DenseProblem.Dot(row, row) / Sigma)).Chunk(RowsPerNode),
    ];

    /// <summary>Every way to choose one row at each node.</summary>
    private static readonly List<int[]> RowChoices =
    [
        .. from first in Enumerable.Range(0, RowsPerNode)
        from second in Enumerable.Range(0, RowsPerNode)
        from third in Enumerable.Range(0, RowsPerNode)
        select new[] { first, second, third },
    ];

    [Fact]
    public void Bregman_descent_on_the_dual_gives_the_iterates_of_DVR()
    {
        var options = Ridge.Options() with { Method = "dvr", Topology = Topology.Path };
        var harness = new MethodHarness(Ridge, [RowsPerNode, RowsPerNode, RowsPerNode], options);
        var plan = harness.PaperPlan;
        var roundProbability = plan.CommunicationOdds / (1 + plan.CommunicationOdds);
        var stepSize = roundProbability / plan.Mixing.Spectrum.Highest;
        var alpha = (1 - roundProbability) / (stepSize * plan.TotalSamplingWeight);
        var incidence = Incidence(alpha);
        var descent = DescentOn(Dual(incidence, alpha), roundProbability);

        var point = new double[Coordinates];
        for (var epoch = 0; epoch < 5; epoch++)
        {
            foreach (var block in BlocksOfEpoch(epoch, roundProbability))
            {
                descent.Step(point, stepSize, block);
            }

            harness.RunEpoch();
            var expected = (incidence * Vector<double>.Build.Dense(point) / Sigma).ToArray();
            double[] actual = [.. harness.DualMethods.SelectMany(node => node.Theta)];
            Assert.InRange(DenseProblem.Dot(expected, expected), 1e-4, 100);
            Assert.InRange(VectorMath.SquaredNorm(expected, -1, actual), 0, 1e-22);
        }
    }

    /// <summary>The paper's matrix A, which maps the dual coordinates to the nodes' vectors.</summary>
    private static Matrix<double> Incidence(double alpha)
    {
        var incidence = Matrix<double>.Build.Dense(Nodes * Features, Coordinates);
        for (var coordinate = 0; coordinate < EdgeCoordinates; coordinate++)
        {
            incidence[coordinate, coordinate] = 1;
            incidence[coordinate + Features, coordinate] = -1;
        }

        foreach (var (row, values) in Ridge.Rows.Index())
        {
            var node = row / RowsPerNode;
            for (var feature = 0; feature < Features; feature++)
            {
                incidence[(node * Features) + feature, EdgeCoordinates + row] = -Math.Sqrt(alpha) * values[feature];
            }
        }

        return incidence;
    }

    private static Quadratic Dual(Matrix<double> incidence, double alpha)
    {
        var hessian = incidence.TransposeThisAndMultiply(incidence) / Sigma;
        var linear = new double[Coordinates];
        foreach (var (row, target) in Ridge.Targets.Index())
        {
            hessian[EdgeCoordinates + row, EdgeCoordinates + row] += alpha;
            linear[EdgeCoordinates + row] = Math.Sqrt(alpha) * target;
        }

        return new(hessian, linear);
    }

    /// <summary>Block 0 has all edges, and stands for a round. Every other block is one choice of rows.</summary>
    private static BregmanDescent DescentOn(Quadratic dual, double roundProbability)
    {
        int[] edges = [.. Enumerable.Range(0, EdgeCoordinates)];
        List<int[]> blocks = [edges];
        List<double> probabilities = [roundProbability];
        foreach (var choice in RowChoices)
        {
            blocks.Add([.. choice.Select((row, node) => EdgeCoordinates + (node * RowsPerNode) + row)]);
            var chances = choice.Zip(SamplingWeights, (row, weights) => weights[row] / weights.Sum());
            probabilities.Add(chances.Aggregate(1 - roundProbability, (product, chance) => product * chance));
        }

        return new(dual, [.. blocks], [.. probabilities]);
    }

    /// <summary>Draws the blocks from the same random streams as DVR does.</summary>
    private static IEnumerable<int> BlocksOfEpoch(int epoch, double roundProbability)
    {
        var coin = new SeededRandom(1, RandomPurpose.CommunicateOrCompute, epoch);
        var streams = new SeededRandom[Nodes];
        for (var node = 0; node < Nodes; node++)
        {
            streams[node] = new(1, RandomPurpose.Rows, node, epoch);
        }

        for (var step = 0; step < RowsPerNode; step++)
        {
            while (coin.Uniform() < roundProbability)
            {
                yield return 0;
            }

            var choice = new int[Nodes];
            for (var node = 0; node < Nodes; node++)
            {
                choice[node] = streams[node].WeightedIndex(SeededRandom.RunningSums(SamplingWeights[node]));
            }

            yield return 1 + RowChoices.FindIndex(other => other.SequenceEqual(choice));
        }
    }

    /// <summary>½ xᵀHx + c·x with the Euclidean distance, which is what φ is for quadratic summands.</summary>
    private sealed class Quadratic(Matrix<double> hessian, double[] linear) : IBregmanProblem
    {
        public double Partial(double[] point, int coordinate) =>
            DenseProblem.Dot(hessian.Row(coordinate).ToArray(), point) + linear[coordinate];

        public void Mirror(double[] point, int[] block, double[] slopes, double[] steps)
        {
            foreach (var (position, coordinate) in block.Index())
            {
                point[coordinate] -= slopes[position];
            }
        }
    }
}
