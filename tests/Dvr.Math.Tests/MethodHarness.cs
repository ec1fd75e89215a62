using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Graphs;
using Dvr.Methods;
using Dvr.Methods.Dvr;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Tests;

/// <summary>
/// One method at every node of a small problem, so that a test can run it epoch by epoch and look inside.
/// </summary>
internal sealed class MethodHarness
{
    private long _epoch;

    /// <param name="problem">The problem, whose rows go to the nodes in order.</param>
    /// <param name="sizes">How many rows each node gets.</param>
    /// <param name="options">The method and the network.</param>
    public MethodHarness(DenseProblem problem, int[] sizes, TrainingOptions options)
    {
        Graph = options.Topology.Build(sizes.Length, options.Seed);
        Network = new(Graph);
        var global = new GlobalProblem(sizes.Sum(), sizes.Max(), problem.Lambda, Tau: 10);
        Methods = [.. sizes.Select(CreateMethod)];
        RunAtEachNode(method => method.Start(null));

        Method CreateMethod(int size, int index)
        {
            var firstRow = sizes[..index].Sum();
            var range = firstRow..(firstRow + size);
            var features = Sparse(problem.Rows[range], problem.Rows[0].Length);
            var weights = problem.Weights?[range] ?? VectorMath.Filled(size, 1);
            var local = options.Loss.Family.CreateProblem(new(features, problem.Targets[range], weights));
            var node = new MeteredNode(Network.Communicators[index], index, Graph, global, options);
            var entry =
                options.Method == MethodCatalog.Auto ? MethodCatalog.DvrAuto : MethodCatalog.Find(options.Method);
            return ((GossipSolver)entry.CreateSolver(node, local, null!)).Method;
        }
    }

    public Graph Graph { get; }

    public LockstepNetwork Network { get; }

    public Method[] Methods { get; }

    public IEnumerable<DualMethod> DualMethods => Methods.Cast<DualMethod>();

    /// <summary>The plan, if the method is one of the paper's.</summary>
    public PaperPlan PaperPlan => ((PaperMethod)Methods[0]).Plan;

    public static SparseRows Sparse(double[][] rows, int features, bool intercept = false) =>
        new(Array.ConvertAll(rows, ToSparseRow), features, intercept);

    public void RunAtEachNode(Func<Method, Routine> step) => Network.Run<bool>(node => step(Methods[node]));

    public void RunEpoch()
    {
        RunAtEachNode(method => method.RunEpoch(_epoch));
        _epoch++;
    }

    public void EndEpoch(bool restart = false) =>
        Array.ForEach(Methods, method => method.EndEpoch(new(RestartTest: restart ? 1 : 0, Error: 0, Move: 0)));

    /// <summary>The largest entry of the invariant's left side minus its right side.</summary>
    public double InvariantResidual()
    {
        var parts = DualMethods.Select(method => method.InvariantResidual()).ToList();
        return Enumerable.Range(0, parts[0].Length).Max(k => Math.Abs(parts.Sum(part => part[k])));
    }

    private static SparseRow ToSparseRow(double[] dense)
    {
        int[] slots = [.. Enumerable.Range(0, dense.Length).Where(k => dense[k] != 0)];
        return new(slots, Array.ConvertAll(slots, slot => dense[slot]), 0, slots.Length);
    }
}
