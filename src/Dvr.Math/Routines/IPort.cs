namespace Dvr.Routines;

/// <summary>All that a node's program can ask of the world. Actors answer it in the product, and a serial loop in the tests.</summary>
internal interface IPort
{
    /// <summary>Has the virtual nodes that own <paramref name="rows"/> apply <paramref name="rule"/> to them, in order.</summary>
    Routine Step(ReadOnlyMemory<int> rows, StepRule rule);

    /// <summary>Runs an exchange with the neighbours. The caller gives up <paramref name="vector"/> and owns the one that comes back.</summary>
    Routine<double[]> Exchange(Exchange exchange, double[] vector, NodeClock clock);

    /// <summary>
    /// Starts a sum over all nodes, which all start their sums in the same order. Parts merge up the spanning tree, a node's own first and
    /// then its children's in order; the root decides, and every node gets that verdict. The program may go on meanwhile, so both functions
    /// must depend on nothing that it changes. <paramref name="merge"/> may write into its first argument, and the verdict is read-only.
    /// </summary>
    Routine<TVerdict> Sum<TPart, TVerdict>(TPart part, Func<TPart, TPart, TPart> merge, Func<TPart, TVerdict> decide)
        where TPart : class, IPackable<TPart> where TVerdict : class, IPackable<TVerdict>;
}

/// <summary>Local steps on some rows. Splitting a run of rows into several calls must not change the result.</summary>
internal delegate void StepRule(ReadOnlySpan<int> rows);
