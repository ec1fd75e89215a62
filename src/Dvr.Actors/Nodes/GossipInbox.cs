using Dvr.Links;

namespace Dvr.Nodes;

/// <summary>
/// The vectors that a node's neighbours have sent. Neighbours in the same process put theirs in directly, and only the
/// one that completes a round wakes the gossip actor. With many nodes, a message for each vector would take most of the
/// time.
/// </summary>
internal sealed class GossipInbox(int[] neighbours)
{
    /// <summary>
    /// A neighbour is at most one shared round ahead, so each has two places, of which the first is the older.
    /// </summary>
    private readonly RoundVector?[] _vectors = new RoundVector?[2 * neighbours.Length];

    private readonly Lock _lock = new();
    private long _awaitedRound = -1;
    private int _missing;

    /// <summary>Returns whether this is the last vector that the node waits for.</summary>
    public bool Add(RoundVector vector)
    {
        var place = FirstPlaceOf(vector.From);
        lock (_lock)
        {
            place += _vectors[place] is null ? 0 : 1;
            if (_vectors[place] is not null || (vector.Round < _awaitedRound))
            {
                throw OutOfTurn(vector);
            }

            _vectors[place] = vector;
            return vector.Round == _awaitedRound && --_missing == 0;
        }
    }

    /// <summary>Takes the vectors of a round if all are there. Otherwise the node now waits for the others.</summary>
    public bool TryTake(long round, ReadOnlySpan<int> partners, RoundVector[] taken)
    {
        lock (_lock)
        {
            _awaitedRound = round;
            _missing = 0;
            foreach (var partner in partners)
            {
                _missing += _vectors[FirstPlaceOf(partner)] is null ? 1 : 0;
            }

            for (var k = 0; k < partners.Length && _missing == 0; k++)
            {
                var place = FirstPlaceOf(partners[k]);
                taken[k] = _vectors[place]!.Round == round ? _vectors[place]! : throw OutOfTurn(_vectors[place]!);
                _vectors[place] = _vectors[place + 1];
                _vectors[place + 1] = null;
            }

            return _missing == 0;
        }
    }

    private int FirstPlaceOf(int neighbour) => 2 * neighbours.AsSpan().IndexOf(neighbour);

    private InvalidOperationException OutOfTurn(RoundVector vector) =>
        new(Invariant($"Node {vector.From} sent round {vector.Round} when its neighbour was at {_awaitedRound}."));
}
