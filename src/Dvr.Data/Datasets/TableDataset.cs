using System.IO.Hashing;
using System.Text;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Labels;
using Dvr.Profiles;
using Dvr.Rows;
using Dvr.Schemas;
using Dvr.Tables;

namespace Dvr.Datasets;

/// <summary>The labelled rows of a table. They stay text until all nodes have agreed what each column is.</summary>
internal sealed class TableDataset : LabelledDataset
{
    private readonly Table _table;
    private readonly DeclaredColumns _declared;
    private readonly DataOptions _options;
    private readonly List<TableRow> _rows;
    private readonly int _skippedRows;
    private readonly Lazy<FileEvidence> _evidence;
    private readonly Lazy<Version1TableDataset> _version1;

    /// <param name="table">The table that they were read from.</param>
    /// <param name="declared">What the user has said about its columns.</param>
    /// <param name="options">What the user has said about the file.</param>
    /// <param name="rows">The rows that have a label.</param>
    /// <param name="skipped">The rows that have none.</param>
    public TableDataset(
        Table table,
        DeclaredColumns declared,
        DataOptions options,
        List<TableRow> rows,
        List<TableRow> skipped
    )
        : base(table.Name, [.. rows.Select(row => RoughLabel(row[declared.Label]))], weights: null)
    {
        _table = table;
        _declared = declared;
        _options = options;
        _rows = rows;
        _skippedRows = skipped.Count;
        _evidence = new(() => new(table, rows, declared.Columns, options));
        _version1 = new(() =>
            Version1TableDataset.Of(table, declared.Roles, [.. rows, .. skipped, .. table.FooterRows])
        );
        Positive = new(options.Positive);
    }

    internal override int UnlabelledRows => _skippedRows;

    /// <summary>Reads every cell in the format that was decided for its column.</summary>
    /// <exception cref="InputException">A cell does not fit, or the labels cannot be used with this loss.</exception>
    public TableStatistics Statistics(int source, TableFeatures planned, Loss loss)
    {
        var filter = FilterUnder(planned);
        int[] kept = [.. Enumerable.Range(0, Count).Where(row => filter.Keeps(_rows[row]))];
        var rows = kept.Length == Count ? _rows : [.. kept.Select(row => _rows[row])];
        var finder = new ClassFinder(Name, LabelsOf(kept, planned), row => rows[row].Line)
        {
            AreDeclaredClasses = _declared.LabelsAreClasses,
            Positive = Positive,
        };
        var classes = finder.Find(loss);
        var cells = CellsUnder(planned);
        var gatherers = planned.Columns.ConvertAll(GathererOf);
        ColumnWalk.Run(rows, [.. gatherers.OfType<StatisticsGatherer>()]);
        var columns = gatherers.ConvertAll(gatherer => gatherer?.Statistics() ?? ColumnStatistics.None);
        return new(source, columns, classes, kept.Length, [.. filter.Notes()]);

        StatisticsGatherer? GathererOf(Column column)
        {
            var isNumberToFit = column.Role == ColumnRole.Label && !loss.IsClassifier;
            var isRead = isNumberToFit || column.Role is ColumnRole.Number or ColumnRole.Text;
            return isRead ? new(cells, _table.FindColumn(column.Name), column.Format) : null;
        }
    }

    public override int[] UsableRows(int[] chosen, FeatureMap features)
    {
        var filter = FilterUnder(AsTable(features));
        return Array.FindAll(chosen, row => filter.Keeps(_rows[row]));
    }

    public override double[]? OffsetsOf(int[] chosen, FeatureMap features)
    {
        var table = AsTable(features);
        var offsets = new OffsetReader(new ColumnPositions(table, _table).Offsets, CellsUnder(table));
        return offsets.HasColumns ? Array.ConvertAll(chosen, row => offsets.Read(_rows[row])) : null;
    }

    public override Label[] LabelsOf(int[] chosen, FeatureMap features)
    {
        var table = AsTable(features);
        var cells = CellsUnder(table);
        var format = table.ColumnWith(ColumnRole.Label)!.Format;
        return Array.ConvertAll(chosen, row => cells.PresentLabel(_rows[row], _declared.Label, format));
    }

    public override double[] WeightsOf(int[] chosen, FeatureMap features)
    {
        var table = AsTable(features);
        if (_declared.Weight < 0)
        {
            return base.WeightsOf(chosen, features);
        }

        // The loader has made sure that every row has a weight.
        var cells = CellsUnder(table);
        var format = table.ColumnWith(ColumnRole.Weight)?.Format ?? throw SchemaMismatch();
        return Array.ConvertAll(chosen, row => cells.Number(_rows[row], _declared.Weight, format)!.Value);
    }

    public override SparseRow[] Encode(int[] chosen, FeatureMap features) =>
        TableEncoding.Encode(_rows, chosen, AsTable(features), CellsUnder(AsTable(features)));

    internal override DataProfile Profile(SourceProfile source, Loss loss)
    {
        // An ignored column may show the decimal mark, but other sites learn nothing else about it.
        var evidence = _evidence.Value;
        var columns = evidence.Columns.Zip(_declared.Columns, (own, bare) =>
            own.DeclaredRole == ColumnRole.Ignored ? bare : own
        );
        var profile = source with
        {
            Notes = BareNotes,
            Positive = Positive.Names,
            HasDeclaredClasses = _declared.LabelsAreClasses,
            HasHeader = _table.Layout.HasHeader,
            Columns = [.. columns],
            SkippedRows = _skippedRows,
            Marks = evidence.Marks,
            DeclaredOrder = evidence.DeclaredOrder,
            NaValues = evidence.Missing.Declared,
        };
        return new(DataKind.Table, Indices: [], [profile]);
    }

    internal override Dataset AsVersion1() => _version1.Value;

    /// <summary>
    /// The digest is that of version 1 unless a newer option is given, so its checkpoints are recognised.
    /// </summary>
    private protected override void AddContent(XxHash128 hash)
    {
        _version1.Value.AddContentTo(hash);
        string[] newer =
        [
            .. _options.Numeric.Select(name => $"numeric {name}"),
            .. _options.NaValues.Select(mark => $"missing {mark}"),
            .. Positive.Names.Select(name => $"positive {name}"),
            _options.DateFormat ?? "",
        ];
        hash.Append(Encoding.UTF8.GetBytes(string.Join('\n', newer)));
    }

    /// <summary>The label before the decimal mark is known, which is good enough to order the rows by.</summary>
    private static Label RoughLabel(ReadOnlySpan<char> text) =>
        NumberText.TryParse(text, out var number)
            ? Label.Of(number.Under(DecimalMark.Point), text)
            : Label.FromWord(text.ToString());

    private TableFeatures AsTable(FeatureMap features) => features as TableFeatures ?? throw SchemaMismatch();

    private RowFilter FilterUnder(TableFeatures features) =>
        new(features, CellsUnder(features), hasGaps: column => _evidence.Value.Columns[column].Values < Count);

    private CellReader CellsUnder(TableFeatures features) => new(_evidence.Value, features.Mark);
}
