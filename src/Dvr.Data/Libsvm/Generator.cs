using System.Globalization;

namespace Dvr.Libsvm;

/// <summary>
/// Makes a LIBSVM file that looks like text data: word frequencies that follow Zipf's law, rows of length 1, and labels from hidden weights
/// with noise.
/// </summary>
/// <param name="Rows">The rows to write.</param>
/// <param name="Features">The largest index.</param>
/// <param name="Entries">The mean number of entries in a row.</param>
/// <param name="Classes">2 for labels of −1 and +1, more for 1, 2, 3, …, and 0 for a number to fit.</param>
/// <param name="Noise">The noise on a row's score, as a fraction of the scores' spread.</param>
/// <param name="Seed">Decides the hidden weights and the rows.</param>
/// <param name="Skip">Rows to leave out at the start, which makes a test file or another site's file for the same weights.</param>
internal sealed record Generator(long Rows = 1000, int Features = 100, int Entries = 10, int Classes = 2, double Noise = 0.3, long Seed = 1, long Skip = 0)
{
    private const int CalibrationRows = 2000;

    public void Check()
    {
        if (Rows < 1 || Features is < 1 or > Limits.Features || Entries is < 1 or > 500_000 || Classes is < 0 or 1 or > Limits.Classes
            || Noise is not (>= 0 and <= 1e6) || Skip < 0)
        {
            throw new InputException(Invariant(
                $"generate needs rows from 1, features from 1 to {Limits.Features:N0}, entries from 1 to 500,000, ")
                + Invariant($"classes of 0 or from 2 to {Limits.Classes}, and noise and skip from 0."));
        }

        Limits.RequireMemory(24.0 * Features, "generating so many features", "ask for fewer");
    }

    public void Write(TextWriter writer, CancellationToken cancellation = default)
    {
        // Frequent words are scattered over the indices, as in a real dictionary.
        var indexOfRank = new int[Features];
        new SeededRandom(Seed, Purpose.Generate, -1).Permute(indexOfRank);
        var running = SeededRandom.RunningSums(Enumerable.Range(1, Features).Select(rank => 1.0 / rank));

        // Scores are centred and scaled on rows of their own, so that classes are balanced.
        var samples = Enumerable.Range(0, CalibrationRows).Select(row => Scores(Draw(-2 - row, running, indexOfRank))).ToArray();
        var means = Enumerable.Range(0, samples[0].Length).Select(k => samples.Average(scores => scores[k])).ToArray();
        var spreads = means.Select((mean, k) => Math.Max(1e-12, Math.Sqrt(samples.Average(scores => Math.Pow(scores[k] - mean, 2))))).ToArray();
        Span<char> text = stackalloc char[64];
        for (var row = Skip; row < Skip + Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            var entries = Draw(row, running, indexOfRank);
            var noise = new SeededRandom(Seed, Purpose.Generate, row, 1);
            var scores = Scores(entries).Select((score, k) => ((score - means[k]) / spreads[k]) + (Noise * noise.Normal())).ToArray();
            writer.Write(Classes == 0
                ? Invariant($"{scores[0]:G6}")
                : Classes == 2 ? (scores[0] > 0 ? "+1" : "-1") : Invariant($"{Array.IndexOf(scores, scores.Max()) + 1}"));
            foreach (var (index, value) in entries)
            {
                text.TryWrite(CultureInfo.InvariantCulture, $" {index + 1}:{value:G10}", out var length);
                writer.Write(text[..length]);
            }

            writer.WriteLine();
        }
    }

    private (int Index, double Value)[] Draw(long row, double[] running, int[] indexOfRank)
    {
        var random = new SeededRandom(Seed, Purpose.Generate, row);
        var wanted = Math.Clamp((int)Math.Round(Entries * (0.5 + random.Uniform())), 1, Features);
        var values = new Dictionary<int, double>();
        for (var draws = 0; values.Count < wanted && draws < 50 * wanted; draws++)
        {
            // Rare words weigh more, as with inverse document frequencies.
            var rank = random.Weighted(running);
            values[indexOfRank[rank]] = Math.Log(2.0 + rank) * (0.5 + random.Uniform());
        }

        var length = Math.Sqrt(values.Values.Sum(value => value * value));
        return [.. values.OrderBy(entry => entry.Key).Select(entry => (entry.Key, entry.Value / length))];
    }

    private double[] Scores((int Index, double Value)[] entries) =>
        [.. Enumerable.Range(0, Classes > 2 ? Classes : 1)
            .Select(k => entries.Sum(entry => entry.Value * new SeededRandom(Seed, Purpose.Generate, entry.Index, 2 + k).Normal()))];
}
