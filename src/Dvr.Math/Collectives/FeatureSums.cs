using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Collectives;

/// <summary>A number for each weight, to be added over all nodes. A node may leave out those that are 0.</summary>
/// <param name="Length">The number of weights.</param>
/// <param name="Slots">The positions of the values in ascending order, or null if there is a value for each.</param>
/// <param name="Values">The values.</param>
internal sealed record FeatureSums(int Length, int[]? Slots, double[] Values) : IPackable<FeatureSums>
{
    /// <summary>
    /// Adds the second into the first, or into a wider copy if that lacks some of its slots. The sum has the bits that
    /// whole vectors would give.
    /// </summary>
    public static FeatureSums Add(FeatureSums target, FeatureSums other) => other.AddTo(target.WithSlots(other.Slots));

    public double[] ToDense() => Slots is null ? Values : AddTo(new(Length, Slots: null, new double[Length])).Values;

    public static FeatureSums Unpack(Unpacker from)
    {
        var length = from.Int();
        var slots = from.Flag() ? from.Array<int>() : null;
        return new(length, slots, from.Vector(slots?.Length ?? length));
    }

    public void Pack(Packer to)
    {
        to.Int(Length).Flag(Slots is not null);
        if (Slots is not null)
        {
            to.Array(Slots);
        }

        to.Array(Values);
    }

    /// <summary>Writes the slots that either has, unless there is no room, and returns their number.</summary>
    [MethodImpl(Jit.Optimize)]
    private static int Union(int[] left, int[] right, Span<int> union)
    {
        var (inLeft, inRight, count) = (0, 0, 0);
        for (; inLeft < left.Length || inRight < right.Length; count++)
        {
            var nextLeft = inLeft < left.Length ? left[inLeft] : int.MaxValue;
            var nextRight = inRight < right.Length ? right[inRight] : int.MaxValue;
            inLeft += nextLeft <= nextRight ? 1 : 0;
            inRight += nextRight <= nextLeft ? 1 : 0;
            if (count < union.Length)
            {
                union[count] = Math.Min(nextLeft, nextRight);
            }
        }

        return count;
    }

    private FeatureSums WithSlots(int[]? more)
    {
        var count = Slots is null || more is null ? Length : Union(Slots, more, union: []);
        if (count == Values.Length)
        {
            return this;
        }

        if (count > Length / 2)
        {
            return new(Length, Slots: null, ToDense());
        }

        var union = new int[count];
        Union(Slots!, more!, union);
        return AddTo(new(Length, union, new double[count]));
    }

    /// <summary>Adds these numbers to others that have all their slots.</summary>
    [MethodImpl(Jit.Optimize)]
    private FeatureSums AddTo(FeatureSums target)
    {
        if (Values.Length == target.Values.Length)
        {
            VectorMath.AddScaled(target.Values, 1, Values);
            return target;
        }

        var at = 0;
        for (var k = 0; k < Values.Length; k++)
        {
            at = target.Slots is null ? Slots![k] : at;
            while (target.Slots?[at] < Slots![k])
            {
                at++;
            }

            target.Values[at] += Values[k];
        }

        return target;
    }
}
