namespace Dvr.Files;

/// <summary>Spreads work over the machine's cores.</summary>
internal static class ParallelWork
{
    /// <summary>A small file makes a single item of work, and for that no thread is started.</summary>
    public static void For(int count, Action<int> work)
    {
        if (count == 1)
        {
            work(0);
        }
        else
        {
            RunInParallel(count, work);
        }
    }

    /// <summary>Divides some rows into ranges that are long enough to be worth a thread.</summary>
    public static void ForRanges(int rows, Action<Range> work)
    {
        const int Length = 1 << 15;
        For(Math.Max(1, (rows + Length - 1) / Length), part =>
            work((part * Length)..Math.Min(rows, (part + 1) * Length))
        );
    }

    /// <summary>
    /// Maps the items in order, and works on a few ahead of the one that is asked for. An error comes out in its turn.
    /// </summary>
    /// <param name="items">What to map.</param>
    /// <param name="map">The work on one item.</param>
    /// <param name="maxInProgress">The most items that have been taken and whose result has not been given out.</param>
    public static IEnumerable<TResult> Map<TItem, TResult>(
        IEnumerable<TItem> items,
        Func<TItem, TResult> map,
        int maxInProgress
    )
    {
        var enoughForAllCores = (2 * Environment.ProcessorCount) + 1;
        var maxPending = Math.Min(maxInProgress, enoughForAllCores);
        var pending = new Queue<Lazy<TResult>>();
        foreach (var item in items)
        {
            // Whichever thread comes first does the work, so a busy thread pool cannot hold up the caller.
            var result = new Lazy<TResult>(() => map(item));
            if (pending.Count > 0)
            {
                ThreadPool.QueueUserWorkItem(ComputeAhead, result, preferLocal: false);
            }

            pending.Enqueue(result);
            if (pending.Count >= maxPending)
            {
                yield return pending.Dequeue().Value;
            }
        }

        while (pending.TryDequeue(out var result))
        {
            yield return result.Value;
        }
    }

    private static void ComputeAhead<TResult>(Lazy<TResult> result)
    {
        try
        {
            _ = result.Value;
        }
        catch (Exception)
        {
            // The lazy value keeps the error for the caller.
        }
    }

    /// <summary>This is a method of its own so that the threading assembly is loaded only when it is needed.</summary>
    private static void RunInParallel(int count, Action<int> work) =>
        Parallel.For(0, count, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, work);
}
