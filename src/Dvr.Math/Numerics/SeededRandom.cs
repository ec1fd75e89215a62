using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>
/// What a random stream is used for. These numbers are part of each stream's seed, so they must never change.
/// </summary>
internal enum RandomPurpose
{
    Split = 1,
    Graph = 2,
    Rows = 3,
    CommunicateOrCompute = 4,
    Edges = 5,
    StartVector = 6,
    ComputeTime = 7,
    LinkTime = 8,
    Holdout = 9,
    Generate = 10,
}

/// <summary>
/// The SplitMix64 random number generator. A stream is identified by the run's seed, its purpose, and up to two
/// numbers such as a node and an epoch. So a checkpoint needs no generator state, and the streams are the same in
/// every release and on every platform.
/// </summary>
internal struct SeededRandom(long seed, RandomPurpose purpose, long first = 0, long second = 0)
{
    private const ulong Increment = 0x9E3779B97F4A7C15;

    private ulong _state = InitialState(seed, purpose, first, second);

    [MethodImpl(Jit.Inline)]
    public ulong NextBits() => Scramble(_state += Increment);

    /// <summary>Uniform on [0, 1).</summary>
    [MethodImpl(Jit.Inline)]
    public double Uniform() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    [MethodImpl(Jit.Inline)]
    public int Below(int count) => (int)Math.BigMul(NextBits(), (ulong)count, out _);

    public double Exponential() => -Math.Log(1 - Uniform());

    public double Normal() => Math.Sqrt(2 * Exponential()) * Math.Cos(2 * Math.PI * Uniform());

    /// <summary>
    /// Draws an index with a probability in proportion to its weight, given the weights' running sums.
    /// </summary>
    public int WeightedIndex(double[] runningSums)
    {
        var found = Array.BinarySearch(runningSums, Uniform() * runningSums[^1]);
        var firstAbove = found < 0 ? ~found : found + 1;
        return Math.Min(firstAbove, runningSums.Length - 1);
    }

    /// <summary>Fills <paramref name="order"/> with a random order of 0, 1, 2, …</summary>
    [MethodImpl(Jit.Optimize)]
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

    private static ulong InitialState(long seed, RandomPurpose purpose, long first, long second)
    {
        var state = Scramble((ulong)seed + Increment);
        state = Scramble(state + (ulong)purpose);
        state = Scramble(state + (ulong)first);
        return Scramble(state + (ulong)second);
    }

    [MethodImpl(Jit.Inline)]
    private static ulong Scramble(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
