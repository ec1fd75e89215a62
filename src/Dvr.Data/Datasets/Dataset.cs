using System.IO.Hashing;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Options;

namespace Dvr;

/// <summary>Training data held in memory. It is never changed, so one data set can serve several runs.</summary>
public abstract class Dataset
{
    private readonly Lazy<string> _digest;

    private protected Dataset(string name)
    {
        Name = name;
        _digest = new(ComputeDigest);
        Guard = new(name);
    }

    /// <summary>The file's path, or what else messages call the data.</summary>
    public string Name { get; }

    /// <summary>The number of rows.</summary>
    public abstract int Count { get; }

    /// <summary>What the reader skipped or assumed.</summary>
    public IReadOnlyList<string> Notes => [.. BareNotes.Select(note => $"{Name}: {note}")];

    /// <summary>Decides what the other nodes may learn about the rows.</summary>
    internal DisclosureGuard Guard { get; private set; }

    /// <summary>The rows that the reader skipped, since they had no label.</summary>
    internal virtual int UnlabelledRows => 0;

    internal virtual bool UsesSite => false;

    /// <summary>The formula that it was read with, if any.</summary>
    internal virtual Formula? Formula => null;

    /// <summary>The notes without the file's name, which other sites do not learn.</summary>
    internal List<string> BareNotes { get; init; } = [];

    /// <summary>A hash of the content. With it, a checkpoint recognises that the data has changed.</summary>
    internal string Digest => _digest.Value;

    /// <summary>
    /// Reads a LIBSVM, CSV, Parquet, Excel, Stata or SPSS file, which may be compressed.
    /// The path <c>-</c> is standard input.
    /// </summary>
    /// <exception cref="InputException">The file is missing, broken or ambiguous.</exception>
    public static Dataset Load(string path, DataOptions? options = null) => DatasetLoader.Load(path, options ?? new());

    /// <summary>A table in memory. It is read as a file with these columns would be.</summary>
    /// <param name="name">What messages call it, and what stands for <c>site</c> in a formula.</param>
    /// <param name="columns">The columns, all of one length.</param>
    /// <param name="options">The formula or the label, and what else is said about the columns.</param>
    /// <exception cref="InputException">The columns do not make a table, or do not fit the options.</exception>
    public static Dataset FromColumns(string name, IEnumerable<TableColumn> columns, DataOptions? options = null) =>
        DatasetLoader.Load(new Table(new MemorySource(name, [.. columns]), new() { FooterRows = 0 }), options ?? new());

    /// <summary>Dense rows with numeric labels. A row's features have the indices 1, 2, 3, …</summary>
    public static Dataset FromRows(
        IEnumerable<double[]> rows,
        IEnumerable<double> labels,
        IEnumerable<double>? weights = null
    ) =>
        InMemoryRows.Read(
            rows.Select(row => InMemoryRows.Entries(row)),
            labels.Select(label => new Label(label)),
            weights
        );

    /// <summary>Dense rows with class names.</summary>
    public static Dataset FromNamedRows(
        IEnumerable<double[]> rows,
        IEnumerable<string> labels,
        IEnumerable<double>? weights = null
    ) => InMemoryRows.Read(rows.Select(row => InMemoryRows.Entries(row)), labels.Select(Label.Of), weights);

    /// <summary>Sparse rows, each a map from feature index to value, with numeric labels.</summary>
    public static Dataset FromSparseRows(
        IEnumerable<IReadOnlyDictionary<long, double>> rows,
        IEnumerable<double> labels,
        IEnumerable<double>? weights = null
    ) => InMemoryRows.Read(rows, labels.Select(label => new Label(label)), weights);

    /// <summary>
    /// The general problem: minimise the mean of <paramref name="summands"/> plus (λ/2)‖w‖² over vectors of length
    /// <paramref name="dimension"/>. The loss and intercept options do not apply, and the default method is
    /// <c>dvr-catalyst</c>.
    /// </summary>
    public static Dataset FromSummands(int dimension, IEnumerable<ISummand> summands) =>
        new SummandDataset(dimension, [.. summands]);

    /// <summary>
    /// The same rows, each with a number that is added to its margin. To predict with one, use
    /// <see cref="Prediction.WithOffset"/>.
    /// </summary>
    /// <exception cref="InputException">
    /// The data is a table or summands, or the offsets do not fit the rows.
    /// </exception>
    public virtual Dataset WithOffsets(IEnumerable<double> offsets) =>
        throw new InputException(
            $"only rows with numbered features take offsets in this way; a table has {OptionNames.Offset}."
        );

    /// <summary>The same rows under another guard, for one run.</summary>
    internal Dataset Under(DisclosureGuard guard)
    {
        var guarded = (Dataset)MemberwiseClone();
        guarded.Guard = guard;
        return guarded;
    }

    /// <summary>The number of each row's cluster, or of its group, if it has any.</summary>
    internal virtual int[]? Clusters => null;

    /// <summary>A split keeps the rows that have the same number here at one node.</summary>
    internal virtual int[]? KeptTogether => null;

    /// <summary>The order of two rows in a split by label.</summary>
    internal abstract int CompareLabels(int row, int other);

    /// <summary>What the other nodes need to know about this data before training.</summary>
    /// <param name="source">This data set's number and name in the run.</param>
    /// <param name="loss">The loss, which decides whether the labels are classes.</param>
    internal abstract DataProfile Profile(SourceProfile source, Loss loss);

    /// <summary>The rows by the literal rules, for a run that has begun with those.</summary>
    internal virtual Dataset ReadUnder(CellRules rules) => rules == CellRules.Literal ? Under(new(Name)) : this;

    private protected abstract void AddContent(XxHash128 hash);

    private string ComputeDigest()
    {
        var hash = new XxHash128();
        AddContent(hash);
        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }
}
