using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Masking;

/// <summary>
/// Adds the numbers of all nodes exactly, so that only the root can read anything, and it only the totals.
/// </summary>
/// <remarks>
/// A short list of numbers goes as whole integers. A long one goes as only the words that it is expected to need. If
/// some node's numbers need more, the sum is repeated with those.
/// </remarks>
/// <param name="keys">This node's keys.</param>
/// <param name="nodes">Carries the masked parts.</param>
internal sealed class MaskedSums(PairKeys keys, IPartCarrier nodes)
{
    private const int LongestShortList = 256;

    /// <summary>For each subject, the words that its lists are expected to need.</summary>
    private readonly Dictionary<string, List<FixedPoint>> _expected = [];

    public async Routine<TResult> AllReduce<TResult>(Subject subject, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult>
    {
        var own = new AddedParts(subject, part);
        while (true)
        {
            var expected = _expected.GetValueOrDefault(subject.Name) ?? own.Lists.ConvertAll(_ => FixedPoint.Usual);
            var formats = own.Lists.Zip(expected, (list, format) => IsShort(list) ? FixedPoint.Whole : format).ToList();
            var (needed, result) = await nodes.Carry(subject, Hide(own, formats), total =>
                Open(total, own, formats, decide)
            );

            // Tiny numbers tend to stay as a fit converges, while huge ones come from a single step that is too long.
            _expected[subject.Name] =
            [
                .. needed.Zip(expected, (now, before) => now with { First = Math.Min(now.First, before.First) }),
            ];
            if (result is not null)
            {
                return result;
            }
        }
    }

    private static bool IsShort(double[] list) => list.Length <= LongestShortList;

    /// <summary>For each word, 1 if it is the lowest or the highest that is needed, and is not a usual one.</summary>
    private static ulong[] Votes(FixedPoint needed)
    {
        var votes = new ulong[FixedPoint.Whole.Words];
        votes[needed.First] = needed.First < FixedPoint.Usual.First ? 1UL : 0;
        votes[needed.End - 1] = needed.End > FixedPoint.Usual.End ? 1UL : 0;
        return votes;
    }

    private static FixedPoint NeededBy(ulong[] votes) =>
        votes.IndexOfAnyExcept(0UL) is >= 0 and var lowest
            ? new(
                Math.Min(lowest, FixedPoint.Usual.First),
                Math.Max(votes.LastIndexOfAnyExcept(0UL) + 1, FixedPoint.Usual.End)
            )
            : FixedPoint.Usual;

    /// <summary>
    /// Words that make the total meaningless. The sum of the numbers that do fit, less the repeated sum, would give
    /// away those that do not.
    /// </summary>
    private static ulong[] RandomWords(int count)
    {
        var words = new ulong[count];
        RandomNumberGenerator.Fill(MemoryMarshal.AsBytes(words.AsSpan()));
        return words;
    }

    private MaskedPart Hide(AddedParts own, List<FixedPoint> formats)
    {
        var needed = own.Lists.ConvertAll(list => IsShort(list) ? FixedPoint.Usual : FixedPoint.Usual.WidenedFor(list));
        var part = new MaskedPart(
            Nodes: new(Width: 1, [1]),
            Votes: new(Width: 1, [.. needed.SelectMany(Votes)]),
            Levels: new(Width: 1, own.LevelsReached()),
            Lists: [.. formats.Select(Encode)]
        );
        foreach (var integers in part.All())
        {
            keys.Mask(integers.Words, integers.Width);
        }

        return part;

        MaskedIntegers Encode(FixedPoint format, int list) =>
            new(
                format.Words,
                format.Holds(needed[list])
                    ? format.Encode(own.Lists[list])
                    : RandomWords(format.Words * own.Lists[list].Length)
            );
    }

    private MaskedResult<TResult> Open<TResult>(
        MaskedPart total,
        AddedParts own,
        List<FixedPoint> formats,
        Func<Totals, TResult> decide
    )
        where TResult : class, IPackable<TResult>
    {
        if (total.Nodes.Words[0] != (ulong)keys.NodeCount)
        {
            throw new TrainingException("the masks of the sites do not cancel; start all sites again.");
        }

        List<FixedPoint> needed = [.. total.Votes.Words.Chunk(FixedPoint.Whole.Words).Select(NeededBy)];
        if (!formats.Zip(needed).All(pair => pair.First.Holds(pair.Second)))
        {
            return new(needed, Result: null);
        }

        var lists = formats.Zip(total.Lists, (format, list) => format.Decode(list.Words)).ToList();
        return new(needed, decide(own.ToTotals(lists, total.Levels.Words, keys.NodeCount)));
    }

    /// <summary>Turns all of a node's part into numbers that add, and their sums back into totals.</summary>
    private sealed class AddedParts(Subject subject, Totals part)
    {
        private const int RequestCount = 3;

        private readonly double[] _levels =
            part.Maxima.Length == 0 || subject.Levels.Length > 0
                ? subject.Levels
                : throw new InvalidOperationException($"The maxima of the {subject.Name} cannot be masked.");

        public List<double[]> Lists { get; } = [part.Sums, part.Gradient?.ToDense() ?? [], NumbersOf(part.Telemetry)];

        /// <summary>For each maximum and each level, 1 if it reaches that. NaN reaches all.</summary>
        public ulong[] LevelsReached() =>
            [.. part.Maxima.SelectMany(_ => _levels, (own, level) => own < level ? 0 : 1UL)];

        /// <summary>A clock shows a node's rows, so the totals have the mean of each time, and no loads.</summary>
        public Totals ToTotals(List<double[]> sums, ulong[] levelsReached, int nodeCount)
        {
            var maxima = levelsReached
                .Chunk(Math.Max(1, _levels.Length))
                .Select(nodes => nodes.LastIndexOfAnyExcept(0UL) is >= 0 and var level ? _levels[level] : 0);
            return new(sums[0], [.. maxima])
            {
                Gradient = part.Gradient is null ? null : new(sums[1].Length, Slots: null, sums[1]),
                Telemetry = sums[2] is [var cancel, var outOfTime, var checkpoint, ..]
                    ? new()
                    {
                        Requests = new(cancel > 0, outOfTime > 0, checkpoint > 0),
                        Times = Array.ConvertAll(sums[2][RequestCount..], time => time / nodeCount),
                    }
                    : null,
            };
        }

        private static double[] NumbersOf(Telemetry? telemetry) =>
            telemetry is { Requests: var (cancel, outOfTime, checkpoint) }
                ? [cancel ? 1 : 0, outOfTime ? 1 : 0, checkpoint ? 1 : 0, .. telemetry.Times]
                : [];
    }
}
