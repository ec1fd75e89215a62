using System.IO.Hashing;

namespace Dvr;

/// <summary>Training data held in memory. It is never changed, so one data set can serve several runs.</summary>
public abstract class Dataset
{
    private readonly Lazy<string> _digest;

    private protected Dataset(string name)
    {
        Name = name;
        _digest = new(() =>
        {
            var hash = new XxHash128();
            AddContent(hash);
            return Convert.ToHexStringLower(hash.GetCurrentHash());
        });
    }

    /// <summary>The file's path, or what else messages call the data.</summary>
    public string Name { get; }

    /// <summary>The number of rows.</summary>
    public abstract int Count { get; }

    /// <summary>What the reader skipped or assumed.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>Tells other data apart, for checkpoints.</summary>
    internal string Digest => _digest.Value;

    /// <summary>Reads a LIBSVM or CSV file, which may be compressed. The path <c>-</c> is standard input.</summary>
    /// <exception cref="InputException">The file is missing, broken or ambiguous.</exception>
    public static Dataset Load(string path, DataOptions? options = null)
    {
        options ??= new();
        using var lines = new LineReader(path);
        var sniffed = options.Format != DataFormat.Auto
            ? options.Format
            : FormatSniffer.Of(lines.Head.Span, options.Label is null ? DataFormat.Libsvm : DataFormat.Csv);
        if (sniffed == DataFormat.Libsvm && (options.Label ?? options.Weight ?? options.Ignore.Concat(options.Categorical).FirstOrDefault()) is not null)
        {
            throw new InputException(lines.Name, 0,
                "this is a LIBSVM file, which has no columns; leave out --label, --weight, --ignore and --categorical, or give --format csv.");
        }

        Dataset data = sniffed == DataFormat.Libsvm ? LibsvmReader.Read(lines) : TableDataset.Read(lines, options);
        return data.Count > 0 ? data : throw new InputException(lines.Name, 0, "the file has no rows with a label; check that it is the right one.");
    }

    /// <summary>Dense rows with numeric labels. A row's features have the indices 1, 2, 3, …</summary>
    public static Dataset FromRows(IEnumerable<double[]> rows, IEnumerable<double> labels, IEnumerable<double>? weights = null) =>
        MemoryRows.Read(rows.Select(row => MemoryRows.Entries(row)), labels.Select(label => new Label(label)), weights);

    /// <summary>Dense rows with class names.</summary>
    public static Dataset FromNamedRows(IEnumerable<double[]> rows, IEnumerable<string> labels, IEnumerable<double>? weights = null) =>
        MemoryRows.Read(rows.Select(row => MemoryRows.Entries(row)), labels.Select(Label.Of), weights);

    /// <summary>Sparse rows, each a map from feature index to value, with numeric labels.</summary>
    public static Dataset FromSparseRows(
        IEnumerable<IReadOnlyDictionary<long, double>> rows, IEnumerable<double> labels, IEnumerable<double>? weights = null) =>
        MemoryRows.Read(rows, labels.Select(label => new Label(label)), weights);

    /// <summary>
    /// The general problem: minimise the mean of <paramref name="summands"/> plus (λ/2)‖w‖² over vectors of length
    /// <paramref name="dimension"/>. The loss and intercept options do not apply, and the default method is <c>dvr-catalyst</c>.
    /// </summary>
    public static Dataset FromSummands(int dimension, IEnumerable<ISummand> summands) => new SummandDataset(dimension, [.. summands]);

    /// <summary>The order of two rows in a split by label.</summary>
    internal abstract int CompareLabels(int row, int other);

    /// <summary>What the other nodes need to know about this data before training.</summary>
    internal abstract Survey Survey(int node, TrainingOptions options);

    private protected abstract void AddContent(XxHash128 hash);
}
