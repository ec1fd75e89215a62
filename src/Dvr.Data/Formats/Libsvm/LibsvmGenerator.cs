using System.Globalization;
using Dvr.Common;
using Dvr.Numerics;

namespace Dvr.Formats.Libsvm;

/// <summary>
/// Makes a LIBSVM file that looks like text data: word frequencies that follow Zipf's law, rows of length 1, and labels
/// from hidden weights with noise.
/// </summary>
/// <param name="Rows">The rows to write.</param>
/// <param name="Features">The largest index.</param>
/// <param name="Entries">The mean number of entries in a row.</param>
/// <param name="Classes">2 for labels of −1 and +1, more for 1, 2, 3, …, and 0 for a number to fit.</param>
/// <param name="Noise">The noise on a row's score, as a fraction of the scores' spread.</param>
/// <param name="Seed">Decides the hidden weights and the rows.</param>
/// <param name="Skip">
/// Rows to leave out at the start, which makes a test file or another site's file for the same weights.
/// </param>
internal sealed record LibsvmGenerator(
    long Rows = 1000,
    int Features = 100,
    int Entries = 10,
    int Classes = 2,
    double Noise = 0.3,
    long Seed = 1,
    long Skip = 0
)
{
    private const int CalibrationRows = 2000;

    public void Validate()
    {
        var sizesAreValid = Rows >= 1 && Features is >= 1 and <= Limits.Features && Entries is >= 1 and <= 500_000;
        var labelsAreValid = Classes is 0 or (>= 2 and <= Limits.Classes) && Noise is >= 0 and <= 1e6;
        if (!sizesAreValid || !labelsAreValid || Skip < 0)
        {
            throw new InputException(
                Invariant($"generate needs rows from 1, features from 1 to {Limits.Features:N0}, ")
                    + Invariant($"entries from 1 to 500,000, classes of 0 or from 2 to {Limits.Classes}, ")
                    + "and noise and skip from 0."
            );
        }

        Limits.RequireMemory(24.0 * Features, "generating so many features", "ask for fewer");
    }

    public void Write(TextWriter writer, CancellationToken cancellation = default)
    {
        var vocabulary = MakeVocabulary();
        var (means, deviations) = Calibrate(vocabulary);
        Span<char> text = stackalloc char[64];
        for (var row = Skip; row < Skip + Rows; row++)
        {
            cancellation.ThrowIfCancellationRequested();
            var entries = DrawRow(row, vocabulary);
            var noise = new SeededRandom(Seed, RandomPurpose.Generate, row, 1);
            var scores = Scores(entries);
            for (var k = 0; k < scores.Length; k++)
            {
                scores[k] = ((scores[k] - means[k]) / deviations[k]) + (Noise * noise.Normal());
            }

            writer.Write(LabelFor(scores));
            foreach (var (index, value) in entries)
            {
                text.TryWrite(CultureInfo.InvariantCulture, $" {index + 1}:{value:G10}", out var length);
                writer.Write(text[..length]);
            }

            writer.WriteLine();
        }
    }

    private string LabelFor(double[] scores) =>
        Classes switch
        {
            0 => Invariant($"{scores[0]:G6}"),
            2 => scores[0] > 0 ? "+1" : "-1",
            _ => Invariant($"{Array.IndexOf(scores, scores.Max()) + 1}"),
        };

    /// <summary>Frequent words are scattered over the indices, as in a real dictionary.</summary>
    private Vocabulary MakeVocabulary()
    {
        var indexOfRank = new int[Features];
        new SeededRandom(Seed, RandomPurpose.Generate, -1).Permute(indexOfRank);
        var frequencies = Enumerable.Range(1, Features).Select(rank => 1.0 / rank);
        return new(SeededRandom.RunningSums(frequencies), indexOfRank);
    }

    /// <summary>
    /// Measures each score's mean and deviation on rows that are never written, so that classes come out balanced.
    /// </summary>
    private (double[] Means, double[] Deviations) Calibrate(Vocabulary vocabulary)
    {
        var samples = Enumerable
            .Range(0, CalibrationRows)
            .Select(row => Scores(DrawRow(-2 - row, vocabulary)))
            .ToList();
        var means = new double[samples[0].Length];
        var deviations = new double[means.Length];
        for (var k = 0; k < means.Length; k++)
        {
            means[k] = samples.Average(scores => scores[k]);
            var variance = samples.Average(scores => Math.Pow(scores[k] - means[k], 2));
            deviations[k] = Math.Max(1e-12, Math.Sqrt(variance));
        }

        return (means, deviations);
    }

    private (int Index, double Value)[] DrawRow(long row, Vocabulary vocabulary)
    {
        var random = new SeededRandom(Seed, RandomPurpose.Generate, row);
        var wanted = Math.Clamp((int)Math.Round(Entries * (0.5 + random.Uniform())), 1, Features);
        var values = new Dictionary<int, double>();
        for (var draws = 0; values.Count < wanted && draws < 50 * wanted; draws++)
        {
            // Rare words weigh more, as with inverse document frequencies.
            var rank = random.WeightedIndex(vocabulary.RunningFrequencies);
            values[vocabulary.IndexOfRank[rank]] = Math.Log(2.0 + rank) * (0.5 + random.Uniform());
        }

        var length = Math.Sqrt(values.Values.Sum(value => value * value));
        return [.. values.OrderBy(entry => entry.Key).Select(entry => (entry.Key, entry.Value / length))];
    }

    /// <summary>A row's score under the hidden weights: one score, or one for each of more than two classes.</summary>
    private double[] Scores((int Index, double Value)[] entries)
    {
        var scores = new double[Classes > 2 ? Classes : 1];
        for (var k = 0; k < scores.Length; k++)
        {
            foreach (var (index, value) in entries)
            {
                var hiddenWeight = new SeededRandom(Seed, RandomPurpose.Generate, index, 2 + k).Normal();
                scores[k] += value * hiddenWeight;
            }
        }

        return scores;
    }

    private sealed record Vocabulary(double[] RunningFrequencies, int[] IndexOfRank);
}
