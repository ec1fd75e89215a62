namespace Dvr.Gossip;

/// <summary>
/// One node's part in some rounds of communication. In each round it sends its current vector to that round's partners, and combines
/// theirs into the next. All nodes count the same rounds; one with no partner in a round sits it out.
/// </summary>
internal abstract class Exchange
{
    public abstract int Rounds { get; }

    /// <summary>Whether <see cref="Combine"/> reads the first and the previous vector, which must then be kept.</summary>
    public virtual bool LooksBack => false;

    /// <summary>The round's partners, in ascending order.</summary>
    public abstract ReadOnlySpan<int> Partners(int round);

    /// <summary>
    /// Writes the vector that follows <paramref name="current"/> into <paramref name="next"/>, which may be <paramref name="first"/> or
    /// <paramref name="previous"/>. <paramref name="terms"/> starts with the partners' vectors, and has two spare places.
    /// </summary>
    public abstract void Combine(int round, double[] first, double[] previous, double[] current, double[][] terms, double[] next);
}
