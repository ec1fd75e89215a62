namespace Dvr.Datasets;

/// <summary>Spreads reading over the machine's cores.</summary>
internal static class Cores
{
    /// <summary>A single item, which is all that a small file has, starts no threads.</summary>
    public static void For(int count, Action<int> work)
    {
        if (count == 1)
        {
            work(0);
        }
        else
        {
            Spread(count, work);
        }
    }

    private static void Spread(int count, Action<int> work) => Parallel.For(0, count, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, work);
}
