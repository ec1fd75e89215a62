namespace Dvr.Collectives;

/// <summary>
/// One node's part in some rounds of communication. In each round the node sends its current vector to that round's
/// partners, and combines their vectors into its next one. All nodes count the same rounds, even a node that has no
/// partner in one of them.
/// </summary>
internal abstract class Exchange
{
    public abstract int Rounds { get; }

    /// <summary>
    /// Whether <see cref="Combine"/> reads the first and the previous vector, which must then be kept.
    /// </summary>
    public virtual bool ReadsEarlierVectors => false;

    /// <summary>The round's partners, in ascending order.</summary>
    public abstract ReadOnlySpan<int> Partners(int round);

    /// <summary>Works out the node's vector after a round.</summary>
    /// <param name="round">The round, counted from 0 within this exchange.</param>
    /// <param name="first">The vector that the exchange began with.</param>
    /// <param name="previous">The vector that the node sent in the round before.</param>
    /// <param name="current">The vector that it has sent in this round.</param>
    /// <param name="terms">The partners' vectors, followed by two free places that this method may use.</param>
    /// <param name="next">Receives the result. It may be the same array as the first or the previous vector.</param>
    public abstract void Combine(
        int round,
        double[] first,
        double[] previous,
        double[] current,
        double[][] terms,
        double[] next
    );
}
