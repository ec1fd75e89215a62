namespace Dvr.Training;

/// <summary>Lays out a run whose nodes are all in this process.</summary>
internal static class LocalRun
{
    private const int DefaultNodes = 4;

    /// <summary>The nodes of a run over so many data sets.</summary>
    public static int Nodes(int datasets, TrainingOptions options) =>
        datasets == 1 ? options.Nodes ?? options.Topology.FixedNodes ?? DefaultNodes
        : datasets is 0 or > Limits.Nodes ? throw new InputException(Invariant($"a run takes from 1 to {Limits.Nodes} data sets."))
        : (options.Nodes ?? datasets) == datasets ? datasets
        : throw new InputException(Invariant($"each of the {datasets} files is one node, so nodes cannot be {options.Nodes}; leave it out."));

    public static Assignment[] Assign(IReadOnlyList<Dataset> data, TrainingOptions options, Steering steering)
    {
        var graph = options.Topology.Build(Nodes(data.Count, options), options.Seed);
        options.Network.Check(graph);
        RequireRowActors(data.Sum(set => (long)set.Count), options);
        var portions = data.Count == 1 ? Portion.Deal(data[0], graph.Count, options.Split, options.Seed) : [.. data.Select(Portion.Whole)];
        Assignment[] assignments = [.. portions.Select((portion, node) => new Assignment(node, graph, portion, options, steering) { Reports = node == 0 })];
        return options.CheckpointDirectory is { } folder ? WithCheckpoints(assignments, new FolderShelf(folder), data.Count == 1) : assignments;
    }

    /// <summary>The options as they apply to this kind of data.</summary>
    public static TrainingOptions Suited(TrainingOptions options, Dataset data)
    {
        if (data is not SummandDataset)
        {
            return options;
        }

        var general = options with { Intercept = false, Method = options.Method == "auto" ? "dvr-catalyst" : options.Method };
        return MethodCatalog.Find(general.Method).TakesAnySummand
            ? general
            : throw new InputException($"the method {options.Method} is for linear models only; for summands, use dvr, dvr-chebyshev or dvr-catalyst.");
    }

    public static void RequireRowActors(long rows, TrainingOptions options)
    {
        if (options.VirtualNodes == VirtualNodes.PerSample)
        {
            if (rows > Limits.RowActors)
            {
                throw new InputException(
                    Invariant($"per-sample would make {rows:N0} actors, and the limit is {Limits.RowActors:N0}; use pooled, which gives the same model."));
            }

            Limits.RequireMemory(2500.0 * rows, "an actor for each row", "use pooled, which gives the same model");
        }
    }

    private static Assignment[] WithCheckpoints(Assignment[] assignments, IShelf shelf, bool isSplit)
    {
        var (_, graph, _, options, steering) = assignments[0];
        Setting[] settings = [.. Fingerprint.OfPath(options, graph), new("split", isSplit ? Spelling.Of(options.Split) : "a file for each node")];
        var stores = Array.ConvertAll(assignments, node => new CheckpointStore(shelf, Invariant($"node-{node.Node}"), settings, node.Portion.Data));
        var common = Stamp.NewestCommon(stores.Select(store => store.List(steering.Notify)), 0);
        if (common is not null)
        {
            steering.Notify(Invariant($"resuming from the checkpoint at step {common.Epoch}."));
        }

        return [.. assignments.Zip(stores, (assignment, store) => store.Attach(assignment, 0, common))];
    }
}
