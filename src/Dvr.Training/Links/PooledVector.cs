namespace Dvr.Links;

/// <summary>A vector with a count of its readers. Its pool reuses it only when all of them have released it.</summary>
internal sealed class PooledVector(double[] values)
{
    private int _readers;

    public double[] Values => values;

    public bool IsFree => Volatile.Read(ref _readers) == 0;

    /// <summary>Adds readers, each of which must call <see cref="Release"/> once.</summary>
    public PooledVector Retain(int readers)
    {
        Interlocked.Add(ref _readers, readers);
        return this;
    }

    public void Release() => Interlocked.Decrement(ref _readers);
}
