using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>What a random stream is for. The numbers are part of each stream's seed, so they never change.</summary>
internal enum Purpose
{
    Split = 1,
    Graph = 2,
    Rows = 3,
    Coin = 4,
    Edges = 5,
    Start = 6,
    Compute = 7,
    Link = 8,
    Holdout = 9,
    Generate = 10,
}

/// <summary>
/// SplitMix64. A stream is named by its seed, purpose and place (a node, a pass), so a checkpoint holds no generator state, and the
/// streams are the same in every release and on every platform.
/// </summary>
internal struct SeededRandom(long seed, Purpose purpose, long first = 0, long second = 0)
{
    private const ulong Increment = 0x9E3779B97F4A7C15;

    private ulong _state = Scramble(Scramble(Scramble(Scramble((ulong)seed + Increment) + (ulong)purpose) + (ulong)first) + (ulong)second);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Bits() => Scramble(_state += Increment);

    /// <summary>Uniform on [0, 1).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Uniform() => (Bits() >> 11) * (1.0 / (1UL << 53));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Below(int count) => (int)Math.BigMul(Bits(), (ulong)count, out _);

    public double Exponential() => -Math.Log(1 - Uniform());

    public double Normal() => Math.Sqrt(2 * Exponential()) * Math.Cos(2 * Math.PI * Uniform());

    /// <summary>An index, drawn with the weights whose running sums are given.</summary>
    public int Weighted(double[] runningSums)
    {
        var found = Array.BinarySearch(runningSums, Uniform() * runningSums[^1]);
        return Math.Min(found < 0 ? ~found : found + 1, runningSums.Length - 1);
    }

    /// <summary>Fills <paramref name="order"/> with a random order of 0, 1, 2, …</summary>
    [MethodImpl(Dense.Hot)]
    public void Permute(Span<int> order)
    {
        for (var k = 0; k < order.Length; k++)
        {
            var other = Below(k + 1);
            order[k] = order[other];
            order[other] = k;
        }
    }

    public static double[] RunningSums(IEnumerable<double> weights)
    {
        var total = 0.0;
        return [.. weights.Select(weight => total += weight)];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scramble(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
