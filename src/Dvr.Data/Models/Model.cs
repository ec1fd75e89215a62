using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Files;
using Dvr.Losses;
using Dvr.Models;
using Dvr.Schemas;
using Dvr.Tables;

namespace Dvr;

/// <summary>The format of a model file.</summary>
public enum ModelFormat
{
    /// <summary>dvr's own, which is JSON and holds everything.</summary>
    Dvr,

    /// <summary>LIBLINEAR's, for built-in losses on numbered features with whole-number classes.</summary>
    Liblinear,
}

/// <summary>
/// A trained linear model, which takes rows as they are in the user's files. It is immutable, and safe to share between
/// threads.
/// </summary>
public sealed class Model
{
    internal Model(Schema schema, string loss, bool hasIntercept, double[][] vectors)
    {
        var dimension = schema.Features.Count + (hasIntercept ? 1 : 0);
        var hasRightShape = vectors.Length == schema.VectorCount && vectors.All(vector => vector.Length == dimension);
        if (!hasRightShape)
        {
            throw new InvalidDataException("the weights do not match the features and classes");
        }

        Schema = schema;
        LossName = loss;
        HasIntercept = hasIntercept;
        Vectors = vectors;
    }

    /// <summary>The name of the loss that it was trained with.</summary>
    public string LossName { get; }

    /// <summary>The class names, or none for regression. Of two, the second is the positive one.</summary>
    public IReadOnlyList<string> Classes => Schema.Classes.AsReadOnly();

    /// <summary>Each feature's index, column name, or column and value, in the order of the weights.</summary>
    public IReadOnlyList<string> FeatureNames => field ??= [.. Schema.Features.Names];

    /// <summary>Whether the last weight of each vector is an intercept.</summary>
    public bool HasIntercept { get; }

    /// <summary>
    /// One weight vector, or with more than two classes one for each. Weights of standardised columns apply to the
    /// standardised values.
    /// </summary>
    public IReadOnlyList<ReadOnlyMemory<double>> Weights =>
        [.. Vectors.Select(vector => new ReadOnlyMemory<double>(vector))];

    /// <summary>The SHA-256 of all weights as little-endian doubles. Equal runs give equal hashes.</summary>
    public string WeightsSha256
    {
        get
        {
            using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
            Array.ForEach(Vectors, vector => hash.AppendData(MemoryMarshal.AsBytes(vector.AsSpan())));
            return Convert.ToHexStringLower(hash.GetHashAndReset());
        }
    }

    internal Schema Schema { get; }

    internal double[][] Vectors { get; }

    /// <summary>How it was trained, unless it is another program's model.</summary>
    internal TrainingSummary? Training { get; init; }

    internal Link Link { get; init; }

    /// <summary>Whether an L1 penalty has set weights to zero, so that its file keeps only the others.</summary>
    internal bool IsSparse { get; init; }

    internal bool GivesProbabilities => LossName == Loss.Logistic.Name || Link == Link.Softmax;

    /// <summary>The number of weights that are not zero, without the intercepts.</summary>
    internal int NonZeroCount => Vectors.Sum(vector => vector.Take(Schema.Features.Count).Count(weight => weight != 0));

    /// <summary>Reads a model that dvr or LIBLINEAR has written.</summary>
    /// <exception cref="InputException">The file is missing, damaged, or of a newer format.</exception>
    public static Model Load(string path)
    {
        using var stream = ByteSource.Open(path);
        var neededBytes = stream.CanSeek ? 5.0 * stream.Length : 0;
        Limits.RequireMemory(neededBytes, $"reading {path}", "check that it is a model file");
        using var copy = new MemoryStream();
        stream.CopyTo(copy);

        var bytes = copy.GetBuffer().AsMemory(0, (int)copy.Length);
        if (bytes.Span.StartsWith(Encoding.UTF8.Preamble))
        {
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        }

        var isLiblinear = bytes.Span.StartsWith("solver_type"u8);
        return isLiblinear ? LiblinearFile.Read(path, bytes.Span) : ModelFile.Read(path, bytes);
    }

    /// <summary>
    /// Writes the model under a temporary name and then renames it. After an L1 penalty, dvr's format leaves out the
    /// numbered features whose weights are all zero.
    /// </summary>
    /// <exception cref="InputException">The format cannot hold this model.</exception>
    public void Save(string path, ModelFormat format = ModelFormat.Dvr)
    {
        if (format == ModelFormat.Liblinear)
        {
            LiblinearFile.RequireFits(Schema, LossName);
            AtomicFile.WriteText(path, writer => LiblinearFile.Write(this, writer));
        }
        else
        {
            AtomicFile.Write(path, stream => ModelFile.Write(IsSparse ? WithoutZeroFeatures() : this, stream));
        }
    }

    /// <summary>Predicts a dense row, whose features have the indices 1, 2, 3, …</summary>
    public Prediction Predict(double[] row) => Predict(InMemoryRows.Entries(row));

    /// <summary>
    /// Predicts a sparse row of indices and values. Indices that the model does not know are ignored.
    /// </summary>
    public Prediction Predict(IEnumerable<KeyValuePair<long, double>> row)
    {
        if (Schema.Features is not IndexedFeatures features)
        {
            throw new InputException("the model was trained on a table; give the row as column names and cells.");
        }

        return PredictKnown(row.Select(entry => (features.SlotOf(entry.Key), entry.Value)));
    }

    /// <summary>
    /// Predicts a table's row, given as column names and the text of their cells. A number such as 1,234 is read as it
    /// was in training, and otherwise with a decimal point.
    /// </summary>
    public Prediction Predict(IEnumerable<KeyValuePair<string, string>> row)
    {
        if (Schema.Features is not TableFeatures features)
        {
            throw new InputException("the model was trained on numbered features; give the row as numbers.");
        }

        var source = new SingleRowSource(row);
        var options = new DataOptions
        {
            DecimalMark = features.Mark == DecimalMark.Auto ? DecimalMark.Point : DecimalMark.Auto,
        };
        return new TableScorer(this, new(source), [source.Row], options).Predict(source.Row);
    }

    /// <summary>
    /// Goes through a file in constant memory, and measures the predictions against its labels, if it has any.
    /// </summary>
    /// <param name="path">A file like those that the model was trained on, or <c>-</c> for standard input.</param>
    /// <param name="predicted">Is given each row's prediction, in order.</param>
    /// <param name="options">
    /// The format, sheet, header, label column, decimal mark, date format and more marks of missing cells.
    /// </param>
    public Measures Evaluate(string path, Action<Prediction>? predicted = null, DataOptions? options = null) =>
        new FileScorer(this, predicted).Score(path, options ?? new());

    internal Prediction Predict(ReadOnlySpan<int> slots, ReadOnlySpan<double> values)
    {
        var scores = new double[Vectors.Length];
        for (var k = 0; k < scores.Length; k++)
        {
            var weights = Vectors[k];
            for (var entry = 0; entry < slots.Length; entry++)
            {
                scores[k] += weights[slots[entry]] * values[entry];
            }

            scores[k] += HasIntercept ? weights[^1] : 0;
        }

        return new(Schema.Classes, scores, GivesProbabilities, Link);
    }

    /// <summary>A table keeps its features, since they say how its columns are read.</summary>
    private Model WithoutZeroFeatures()
    {
        if (Schema.Features is not IndexedFeatures features)
        {
            return this;
        }

        var slots = Enumerable.Range(0, features.Count);
        int[] kept = [.. slots.Where(slot => Array.Exists(Vectors, vector => vector[slot] != 0))];
        var schema = Schema with
        {
            Features = new IndexedFeatures(Array.ConvertAll(kept, slot => features.Indices[slot])),
        };
        return new(schema, LossName, HasIntercept, Array.ConvertAll(Vectors, KeptWeights))
        {
            Training = Training,
            Link = Link,
            IsSparse = true,
        };

        double[] KeptWeights(double[] vector) => [.. kept.Select(slot => vector[slot]), .. vector[features.Count..]];
    }

    /// <summary>An entry with a negative slot is one that the model does not know.</summary>
    private Prediction PredictKnown(IEnumerable<(int Slot, double Value)> entries)
    {
        var known = entries.Where(entry => entry.Slot >= 0).ToArray();
        return Predict(Array.ConvertAll(known, entry => entry.Slot), Array.ConvertAll(known, entry => entry.Value));
    }
}
