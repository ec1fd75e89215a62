namespace Dvr.Tests;

/// <summary>One method's state machines on a small problem, to be stepped and looked into by hand.</summary>
internal sealed class Rig
{
    private long _epoch;

    public Rig(DenseProblem problem, int[] sizes, TrainingOptions options)
    {
        Graph = options.Topology.Build(sizes.Length, options.Seed);
        Network = new(Graph);
        var sum = new Problem(sizes.Sum(), sizes.Max(), problem.Lambda, 10);
        Methods = [.. sizes.Select((size, node) =>
        {
            var rows = sizes[..node].Sum()..sizes[..(node + 1)].Sum();
            var examples = new Examples(Sparse(problem.Rows[rows], problem.Rows[0].Length), problem.Targets[rows], problem.Weights?[rows]
                ?? Dense.Filled(size, 1));
            return MethodCatalog.Find(options.Method).Create(new(Network.Ports[node], node, Graph, sum, options), options.Loss.Over(examples));
        })];
        Each(method => method.Start(null));
    }

    public Graph Graph { get; }

    public LockstepNetwork Network { get; }

    public Method[] Methods { get; }

    public IEnumerable<DualMethod> Duals => Methods.Cast<DualMethod>();

    public static SparseRows Sparse(double[][] rows, int features, bool intercept = false) => new(
        Array.ConvertAll(rows, row =>
            new Row([.. Enumerable.Range(0, row.Length).Where(k => row[k] != 0)], [.. row.Where(value => value != 0)], 0, row.Count(value => value != 0))),
        features,
        intercept);

    public void Each(Func<Method, Routine> step) => Network.Run<bool>(node => step(Methods[node]));

    public void Advance()
    {
        Each(method => method.Advance(_epoch));
        _epoch++;
    }

    public void EndEpoch(bool restart = false) => Array.ForEach(Methods, method => method.EndEpoch(restart));

    /// <summary>The largest entry of the invariant's left side minus its right side.</summary>
    public double Imbalance() => Duals.Select(method => method.Imbalance()).Aggregate((sum, part) => [.. sum.Zip(part, (a, b) => a + b)]).Max(Math.Abs);
}
