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

    /// <summary>This is a method of its own so that the threading assembly is loaded only when it is needed.</summary>
    private static void RunInParallel(int count, Action<int> work) =>
        Parallel.For(0, count, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, work);
}
