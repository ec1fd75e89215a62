using Dvr.Collectives;
using Dvr.Graphs;
using Dvr.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Tests;

public class GraphTests
{
    public static TheoryData<string, int> Graphs =>
        new MatrixOf<string, int>(["grid", "ring", "path", "star", "complete", "erdos-renyi:0.4"], [2, 3, 7, 12, 100]);

    [Theory]
    [MemberData(nameof(Graphs))]
    public void The_spectrum_is_that_of_the_dense_matrix(string topology, int nodes)
    {
        var graph = Topology.FromName(topology)!.Build(nodes, 3);
        double[] nodeWeights = [.. Enumerable.Range(0, nodes).Select(node => 1.0 + (node % 4))];
        var values = Laplacian(graph)
            .MapIndexed((row, column, value) => value / Math.Sqrt(nodeWeights[row] * nodeWeights[column]))
            .Evd(Symmetricity.Symmetric)
            .EigenValues.Real();
        var spectrum = LaplacianSpectrum.Of(graph, nodeWeights);
        Assert.Equal(values[1], spectrum.Lowest, 1e-4 * values[1]);
        Assert.Equal(values[nodes - 1], spectrum.Highest, 1e-6 * values[nodes - 1]);
    }

    [Theory]
    [MemberData(nameof(Graphs))]
    public void Colours_are_matchings_and_the_tree_runs_along_edges(string topology, int nodes)
    {
        var graph = Topology.FromName(topology)!.Build(nodes, 3);
        Assert.Equal(graph.Edges, graph.Matchings.SelectMany(colour => colour).OrderBy(edge => (edge.Low, edge.High)));
        Assert.All(graph.Matchings, colour => Assert.Distinct(colour.SelectMany(edge => (int[])[edge.Low, edge.High])));
        Assert.All(Enumerable.Range(0, nodes).Except([graph.Tree.Root]), node =>
            Assert.Contains(graph.Tree.Parent(node), graph.Neighbours(node))
        );
        Assert.Equal(nodes, Size(graph.Tree.Root));

        int Size(int node) => 1 + graph.Tree.Children(node).Sum(Size);
    }

    [Fact]
    public void A_grid_of_a_thousand_nodes_has_its_known_spectrum_four_colours_and_a_root_in_the_middle()
    {
        var graph = Topology.Grid.Build(1024, 1);
        var spectrum = LaplacianSpectrum.Of(graph, VectorMath.Filled(1024, 1));
        Assert.Equal(2 - (2 * Math.Cos(Math.PI / 32)), spectrum.Lowest, 1e-6);
        Assert.Equal(4 + (4 * Math.Cos(Math.PI / 32)), spectrum.Highest, 1e-5);
        Assert.Equal(4, graph.Matchings.Length);
        Assert.Equal(32, graph.Distances(graph.Tree.Root).Max());
    }

    [Theory]
    [InlineData("grid", 16)]
    [InlineData("ring", 9)]
    [InlineData("star", 6)]
    public void The_sweep_rate_is_the_spectral_radius_on_disagreement(string topology, int nodes)
    {
        var graph = Topology.FromName(topology)!.Build(nodes, 1);
        var sweep = Matrix<double>.Build.DenseIdentity(nodes);
        foreach (var colour in graph.Matchings)
        {
            sweep -= Laplacian(new(nodes, colour)) * sweep / 2;
        }

        var onDisagreement = sweep - (1.0 / nodes);
        var radius = onDisagreement.Evd(Symmetricity.Asymmetric).EigenValues.Max(value => value.Magnitude);
        Assert.Equal(radius, SweepRate.Of(graph, VectorMath.Filled(nodes, 1)), 0.01);
    }

    [Fact]
    public void Random_order_gives_what_its_edges_would_give_one_at_a_time()
    {
        var graph = Topology.Grid.Build(9, 1);
        var running = SeededRandom.RunningSums(VectorMath.Filled(12, 1));
        var random = new SeededRandom(5, RandomPurpose.Edges);
        double[] nodeWeights = [1, 2, 3, 1, 2, 3, 1, 2, 3];
        double[] serial = [9, 0, 4, 1, 7, 2, 8, 3, 5];
        var network = new LockstepNetwork(graph);
        var mixed = network.Run(node =>
        {
            var exchange = new EdgeExchange(node, EdgeSchedule.Random(graph, node, running, 25, random), nodeWeights);
            return network.Communicators[node].RunExchange(exchange, [serial[node]], new(node, 1, new(), 1));
        });
        for (var draw = 0; draw < 25; draw++)
        {
            var (low, high, _) = graph.Edges[random.WeightedIndex(running)];
            var weightedSum = (nodeWeights[low] * serial[low]) + (nodeWeights[high] * serial[high]);
            serial[low] = weightedSum / (nodeWeights[low] + nodeWeights[high]);
            serial[high] = serial[low];
        }

        Assert.All(serial.Index(), node => Assert.Equal(node.Item, mixed[node.Index][0], 1e-13));
    }

    [Fact]
    public void A_graph_stays_connected_without_a_node_and_a_disconnected_one_is_refused()
    {
        var star = Topology.FromEdges([(0, 1, 1), (1, 2, 1), (1, 3, 1)]);
        Assert.Equal([new(0, 1), new(1, 2)], star.Build([true, false, true, true], 1).Edges);
        Refusal.Says("node 2", () => Topology.FromEdges([(0, 1, 1), (2, 3, 1)]).Build(4, 1));
    }

    internal static Matrix<double> Laplacian(Graph graph)
    {
        var laplacian = Matrix<double>.Build.Dense(graph.NodeCount, graph.NodeCount);
        foreach (var (low, high, weight) in graph.Edges)
        {
            laplacian[low, low] += weight;
            laplacian[high, high] += weight;
            laplacian[low, high] -= weight;
            laplacian[high, low] -= weight;
        }

        return laplacian;
    }
}
