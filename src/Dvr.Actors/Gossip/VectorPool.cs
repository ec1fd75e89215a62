namespace Dvr.Gossip;

/// <summary>A vector that several actors read. Its pool hands it out again only when all have released it.</summary>
internal sealed class Loan(double[] values)
{
    private int _readers;

    public double[] Values => values;

    public bool IsFree => Volatile.Read(ref _readers) == 0;

    public Loan Share(int readers)
    {
        Interlocked.Add(ref _readers, readers);
        return this;
    }

    public void Release() => Interlocked.Decrement(ref _readers);
}

/// <summary>One actor's vectors. It grows until a round finds a free one, and a steady round then allocates none.</summary>
internal sealed class VectorPool
{
    private readonly List<Loan> _loans = [];

    /// <summary>Takes over a vector, with the caller as its one reader.</summary>
    public Loan Adopt(double[] vector)
    {
        _loans.Add(new Loan(vector).Share(1));
        return _loans[^1];
    }

    /// <summary>A vector to write into, with the caller as its one reader. A free <paramref name="preferred"/> one saves a trip to memory.</summary>
    public Loan Take(int length, Loan? preferred = null)
    {
        if (preferred is { IsFree: true })
        {
            return preferred.Share(1);
        }

        foreach (var loan in _loans)
        {
            if (loan.IsFree && loan.Values.Length == length)
            {
                return loan.Share(1);
            }
        }

        return Adopt(GC.AllocateUninitializedArray<double>(length));
    }

    /// <summary>Gives a vector away for good.</summary>
    public double[] Detach(Loan loan)
    {
        _loans.Remove(loan);
        return loan.Values;
    }
}
