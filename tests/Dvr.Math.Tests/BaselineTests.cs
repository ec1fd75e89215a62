using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

/// <summary>Follows each baseline with its formula, written out again. A matrix has one row for each node.</summary>
public class BaselineTests
{
    private const int Nodes = 4;
    private const int RowsPerNode = 6;
    private const int Features = 3;
    private const int Iterations = 12;
    private const double Lambda = 0.05;
    private const double Sigma = Lambda * RowsPerNode;

    private static readonly DenseProblem Problem = DenseProblem.Random(
        9,
        Nodes * RowsPerNode,
        Features,
        "squared",
        Lambda
    );
    private static readonly Matrix<double> Zero = Matrix<double>.Build.Dense(Nodes, Features);

    /// <summary>The Laplacian of the path, over twice its largest eigenvalue.</summary>
    private static readonly Matrix<double> Gossip =
        GraphTests.Laplacian(Topology.Path.Build(Nodes, 1)) / (2 + Math.Sqrt(2)) / 2;

    private static readonly Matrix<double> Mix = Matrix<double>.Build.DenseIdentity(Nodes) - Gossip;

    [Theory]
    [InlineData("extra", false)]
    [InlineData("nids", true)]
    public void EXTRA_and_NIDS_take_the_steps_of_their_formulas(string method, bool mixesGradients)
    {
        var harness = Start(method);
        var step = StepSize(harness);
        var current = Zero;
        var previous = Zero;
        var previousGradient = Zero;
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            var gradient = Gradient(current);
            var correction = step * (gradient - previousGradient);
            var next = (Mix * ((2 * current) - previous)) - (mixesGradients ? Mix * correction : correction);
            previous = current;
            previousGradient = gradient;
            current = next;
            AssertNextIterate(harness, current);
        }
    }

    [Fact]
    public void DIGing_takes_the_steps_of_its_formula()
    {
        var harness = Start("diging");
        var step = StepSize(harness);
        var current = Zero;
        var tracker = Gradient(current);
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            var next = (Mix * current) - (step * tracker);
            tracker = (Mix * tracker) + Gradient(next) - Gradient(current);
            current = next;
            AssertNextIterate(harness, current);
        }
    }

    [Fact]
    public void Accelerated_EXTRA_takes_the_steps_of_its_formula()
    {
        var harness = Start("extra-catalyst");
        var gamma = Constant(harness, "γ");
        var smoothness = Smoothness(harness);
        var beta = gamma * smoothness;
        var innerIterations = (int)Math.Ceiling(Math.Log(smoothness / (Sigma * gamma)) / (5 * gamma));
        var rootOfQ = Math.Sqrt(Sigma / (Sigma + beta));
        var momentum = (1 - rootOfQ) / (1 + rootOfQ);
        var current = Zero;
        var lastOuter = Zero;
        var centre = Zero;
        var dual = Zero;
        for (var iteration = 1; iteration <= Iterations; iteration++)
        {
            var innerGradient = Gradient(current) + (beta * (current - centre));
            current = (Mix * current) - ((innerGradient + dual) / (smoothness + beta));
            dual += (smoothness + beta) * Gossip * current;
            if (iteration % innerIterations == 0)
            {
                centre = current + (momentum * (current - lastOuter));
                lastOuter = current;
            }

            AssertNextIterate(harness, current);
        }
    }

    [Fact]
    public void OPAPC_takes_the_steps_of_its_formula()
    {
        // On this path a Chebyshev step has three rounds, and the third polynomial is 4s³ − 3s.
        var harness = Start("opapc");
        var identity = Matrix<double>.Build.DenseIdentity(Nodes);
        var gamma = Constant(harness, "γ");
        var stretch = (1 + gamma) / (1 - gamma);
        var shifted = stretch * (identity - (4 / (1 + gamma) * Gossip));
        var peak = (4 * Math.Pow(stretch, 3)) - (3 * stretch);
        var chebyshev = ((peak * identity) - (4 * shifted.Power(3)) + (3 * shifted)) / (peak + 1);

        var share = Math.Sqrt(Sigma * (peak + 1) / (peak - 1) / Smoothness(harness)) / 2;
        var step = 1 / (4 * share * Smoothness(harness));
        var current = Zero;
        var mean = Zero;
        var dual = Zero;
        for (var iteration = 0; iteration < Iterations; iteration++)
        {
            var query = (share * current) + ((1 - share) * mean);
            var gradient = Gradient(query) - (Sigma * query);
            dual += chebyshev * (current - (step * (gradient + dual))) / (step * (1 + (step * Sigma)));
            var next = (current - (step * (gradient + dual))) / (1 + (step * Sigma));
            mean = query + (2 * share / (2 - share) * (next - current));
            current = next;
            AssertNextIterate(harness, mean);
        }
    }

    private static MethodHarness Start(string method)
    {
        var options = Problem.Options() with { Method = method, Topology = Topology.Path };
        return new(Problem, [.. Enumerable.Repeat(RowsPerNode, Nodes)], options);
    }

    private static double Constant(MethodHarness harness, string name) =>
        harness.Methods[0].PlanConstants.Single(constant => constant.Name == name).Value;

    private static double Smoothness(MethodHarness harness) => Constant(harness, "κ_b") * Sigma;

    private static double StepSize(MethodHarness harness) => Constant(harness, "step × L_b") / Smoothness(harness);

    private static Matrix<double> Gradient(Matrix<double> points)
    {
        var gradients = Sigma * points;
        for (var row = 0; row < Problem.Rows.Length; row++)
        {
            var node = row / RowsPerNode;
            var features = Vector<double>.Build.Dense(Problem.Rows[row]);
            var error = features.DotProduct(points.Row(node)) - Problem.Targets[row];
            gradients.SetRow(node, gradients.Row(node) + (error * features));
        }

        return gradients;
    }

    private static void AssertNextIterate(MethodHarness harness, Matrix<double> expected)
    {
        harness.RunEpoch();
        var actual = Matrix<double>.Build.DenseOfRowArrays(harness.Methods.Select(node => node.Estimate));
        Assert.InRange((actual - expected).FrobeniusNorm(), 0, 1e-10);
    }
}
