namespace Dvr.Links;

/// <summary>
/// The vectors that one actor writes into. It grows until every round finds a free one, and then allocates no more.
/// </summary>
internal sealed class VectorPool
{
    private readonly List<PooledVector> _vectors = [];

    /// <summary>Takes over an array, with the caller as its one reader.</summary>
    public PooledVector Adopt(double[] values)
    {
        var vector = new PooledVector(values).Retain(1);
        _vectors.Add(vector);
        return vector;
    }

    /// <summary>
    /// A vector to write into, with the caller as its one reader. If <paramref name="preferred"/> is free it is used,
    /// since it is likely to be in the processor's cache.
    /// </summary>
    public PooledVector Take(int length, PooledVector? preferred = null)
    {
        if (preferred is { IsFree: true })
        {
            return preferred.Retain(1);
        }

        foreach (var vector in _vectors)
        {
            if (vector.IsFree && vector.Values.Length == length)
            {
                return vector.Retain(1);
            }
        }

        return Adopt(GC.AllocateUninitializedArray<double>(length));
    }

    /// <summary>Takes a vector out of the pool for good, and returns its array.</summary>
    public double[] Detach(PooledVector vector)
    {
        _vectors.Remove(vector);
        return vector.Values;
    }
}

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

/// <summary>What a node sends to a neighbour in a round of gossip.</summary>
/// <param name="From">The sending node.</param>
/// <param name="Round">The round, counted from the start of the program.</param>
/// <param name="Clock">The sender's simulated time.</param>
/// <param name="Vector">The sender's vector. The receiver must release it.</param>
internal sealed record RoundVector(int From, long Round, double Clock, PooledVector Vector);
