namespace Dvr.Links;

/// <summary>What a node sends to a neighbour in a round of gossip.</summary>
/// <param name="From">The sending node.</param>
/// <param name="Round">The round, counted from the start of the program.</param>
/// <param name="Clock">The sender's simulated time.</param>
/// <param name="Vector">The sender's vector. The receiver must release it.</param>
internal sealed record RoundVector(int From, long Round, double Clock, PooledVector Vector);
