namespace Dvr.Checkpoints;

/// <summary>A point in a run: a fit, and an epoch of that fit. Later points have larger values.</summary>
/// <param name="Value">The fit's number in the high 24 bits, and the epoch in the low 40.</param>
internal readonly record struct RunPosition(long Value)
{
    private const int EpochBits = 40;

    public long Epoch => Value & ((1L << EpochBits) - 1);

    public static RunPosition Of(int fit, long epoch) => new(((long)fit << EpochBits) + epoch);
}
