using System.Globalization;
using System.Numerics;
using Dvr.Collectives;
using Dvr.Masking;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Tests;

/// <summary>The arithmetic of one masked sum, against that of unbounded integers.</summary>
public class MaskedSumTests
{
    private static readonly Subject Numbers = new("numbers") { Levels = [1, 10, 100] };

    [Theory]
    [InlineData(3, 200, 40)]
    [InlineData(7, 300, 10)]
    [InlineData(256, 48, 1)]
    public void A_sum_is_the_correctly_rounded_exact_sum(int nodes, int length, int seeds)
    {
        for (var seed = 0; seed < seeds; seed++)
        {
            var random = new Random(seed);
            var terms = Enumerable.Range(0, length).Select(kind => Terms(random, nodes, kind)).ToList();

            var sums = Add(nodes, node => new([.. terms.Select(ofEach => ofEach[node])])).Totals.Sums;

            Assert.Equal(terms.Select(ExactSum), sums);
        }
    }

    [Theory]
    [InlineData(1.0, 1.1102230246251565e-16, 0, 1.0)]
    [InlineData(1.0, 1.1102230246251565e-16, double.Epsilon, 1.0000000000000002)]
    [InlineData(1.0000000000000002, 1.1102230246251565e-16, 0, 1.0000000000000004)]
    [InlineData(1e308, double.Epsilon, -1e308, double.Epsilon)]
    [InlineData(double.MaxValue, double.MaxValue, -double.MaxValue, double.MaxValue)]
    [InlineData(double.MinValue, double.MinValue, 1, double.NegativeInfinity)]
    [InlineData(double.PositiveInfinity, -1, -2, double.PositiveInfinity)]
    [InlineData(double.NegativeInfinity, double.NegativeInfinity, 2, double.NegativeInfinity)]
    [InlineData(double.NegativeInfinity, double.PositiveInfinity, 2, double.NaN)]
    [InlineData(double.NaN, -1, -2, double.NaN)]
    public void Ties_overflows_and_infinities_follow_IEEE_754(double first, double second, double third, double sum)
    {
        double[] terms = [first, second, third];
        foreach (var length in (int[])[1, 1000])
        {
            Assert.Equal(
                VectorMath.Filled(length, sum),
                Add(3, node => new(VectorMath.Filled(length, terms[node]))).Totals.Sums
            );
        }
    }

    [Fact]
    public void A_long_list_takes_three_words_a_number_and_is_repeated_once_if_it_needs_more()
    {
        var usual = Add(3, node => new(VectorMath.Filled(1000, node - 0.1)));
        var tiny = Add(3, node => new(VectorMath.Filled(1000, node == 1 ? 1e-30 : 0.1)), times: 2);

        Assert.Equal([3], usual.Opened.Select(total => total.Lists[0].Width));
        Assert.Equal([3, 4, 4], tiny.Opened.Select(total => total.Lists[0].Width));

        // The total that had to be repeated shows nothing, though all its numbers are sums of the same terms.
        Assert.Equal(3000, tiny.Opened[0].Lists[0].Words.Distinct().Count());
    }

    [Fact]
    public void A_maximum_becomes_the_highest_level_that_is_reached_and_no_clock_is_told()
    {
        var totals = Add(3, node => new([], [0.5, 7 * node, node == 0 ? double.NaN : 0])
            {
                Telemetry = new()
                {
                    Requests = new(Cancel: node == 2, OutOfTime: false, Checkpoint: true),
                    Times = [node * node * 3],
                    Loads = { [node] = new(Rows: node, Computing: 1, Communicating: 1) },
                },
            }).Totals;

        Assert.Equal([0, 10, 100], totals.Maxima);
        Assert.Equal(new(Cancel: true, OutOfTime: false, Checkpoint: true), totals.Telemetry!.Requests);
        Assert.Equal([5], totals.Telemetry.Times);
        Assert.Empty(totals.Telemetry.Loads);
    }

    [Fact]
    public void Keys_that_do_not_match_give_an_error_and_no_total()
    {
        PairKeys[] keys = [.. PairKeys.Draw(3)[..2], PairKeys.Draw(3)[2]];

        var error = Assert.Throws<TrainingException>(() => Add(3, _ => new([1]), keys: keys));

        Assert.Contains("do not cancel", error.Message);
    }

    [Fact]
    public void An_exchange_gives_matching_keys_and_only_once()
    {
        var sides = Enumerable.Range(0, 3).Select(_ => new KeyExchange()).ToList();
        var publicKeys = sides.ConvertAll(side => side.PublicKey);
        PairKeys[] keys = [.. sides.Select((side, node) => side.Finish(node, publicKeys))];

        Assert.Equal([6], Add(3, node => new([node + 1]), keys: keys).Totals.Sums);
        Assert.Throws<InvalidOperationException>(() => sides[0].Finish(0, publicKeys));
    }

    /// <summary>One term for each node: any bits, subnormals, numbers of one size, or pairs that cancel.</summary>
    private static double[] Terms(Random random, int nodes, int kind)
    {
        var scale = Math.ScaleB(1, random.Next(-1060, 1010));
        var terms = Array.ConvertAll(new double[nodes], _ => (random.Next(2) == 0 ? 1 : -1) * Size());
        for (var node = 2; node < nodes && kind % 4 == 3; node += 2)
        {
            terms[node] = -terms[node - 1];
        }

        random.Shuffle(terms);
        return terms;

        double Size() =>
            (kind % 4) switch
            {
                1 => BitConverter.Int64BitsToDouble(random.NextInt64(1L << 52)),
                2 => scale * random.NextDouble(),
                _ => BitConverter.Int64BitsToDouble(random.NextInt64(0x7FFL << 52)),
            };
    }

    /// <summary>It spells the sum in decimals, which .NET parses to the nearest double.</summary>
    private static double ExactSum(double[] terms)
    {
        const string AllDecimals = "F1074";
        var sum = terms
            .Select(term => term.ToString(AllDecimals, CultureInfo.InvariantCulture).Replace(".", ""))
            .Aggregate(BigInteger.Zero, (soFar, digits) =>
                soFar + BigInteger.Parse(digits, CultureInfo.InvariantCulture)
            );
        return double.Parse(Invariant($"{sum}e-1074"), CultureInfo.InvariantCulture);
    }

    private static (Totals Totals, List<MaskedPart> Opened) Add(
        int nodes,
        Func<int, Totals> partOf,
        int times = 1,
        PairKeys[]? keys = null
    )
    {
        keys ??= PairKeys.Draw(nodes);
        List<MaskedPart> opened = [];
        var network = new LockstepNetwork(Topology.Ring.Build(nodes, seed: 1));
        return (network.Run(Program)[0], opened);

        async Routine<Totals> Program(int node)
        {
            var sums = new MaskedSums(keys[node], new Carrier(network.Communicators[node], opened));
            for (var earlier = 1; earlier < times; earlier++)
            {
                await sums.AllReduce(Numbers, partOf(node), totals => totals);
            }

            return await sums.AllReduce(Numbers, partOf(node), totals => totals);
        }
    }

    /// <summary>Keeps each total that the root sees.</summary>
    private sealed class Carrier(ICommunicator links, List<MaskedPart> opened) : IPartCarrier
    {
        public Routine<TResult> Carry<TResult>(Subject subject, MaskedPart part, Func<MaskedPart, TResult> decide)
            where TResult : class, IPackable<TResult> => links.AllMerge(subject, part, MaskedPart.Add, total =>
            {
                opened.Add(total);
                return decide(total);
            });
    }
}
