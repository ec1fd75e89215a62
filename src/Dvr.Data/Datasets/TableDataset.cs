using System.IO.Hashing;
using System.Text;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Families;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Numerics;
using Dvr.Options;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>
/// The labelled rows of a table. They stay as they were written until all nodes have agreed what each column is.
/// </summary>
internal class TableDataset : LabelledDataset
{
    private readonly Table _table;
    private readonly DeclaredColumns _declared;
    private readonly DataOptions _options;
    private readonly List<TableRow> _rows;
    private readonly int _skippedRows;
    private readonly Lazy<FileEvidence> _evidence;
    private readonly Lazy<LiteralTableDataset> _literal;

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
        : base(
            table.Name,
            rows.Count,
            new(() => [.. rows.Select(row => RoughLabel(row, declared.Label))]),
            weights: null
        )
    {
        _table = table;
        _declared = declared;
        _options = options;
        _rows = rows;
        _skippedRows = skipped.Count;
        _evidence = new(() => new(table, rows, declared.Columns, options));
        _literal = new(() => LiteralTableDataset.Of(table, declared.Roles, [.. rows, .. skipped, .. table.FooterRows]));
        Positive = new(
            options.Positive.Select(name => options.Rules == CellRules.Third ? FullWidth.Fold(name).ToString() : name)
        );
    }

    /// <summary>The same file as an earlier release has read it, if it can be read again.</summary>
    public Lazy<TableDataset>? AsEarlierRelease { get; init; }

    /// <summary>
    /// The name that stands for the site in a formula or a filter. It is set before the rows are surveyed.
    /// </summary>
    public string? Site { get; set; }

    public virtual bool WarnsOfLeftOutRows => true;

    internal override bool UsesSite => _declared.UsesSite;

    internal override int UnlabelledRows => _skippedRows;

    protected List<TableRow> Rows => _rows;

    protected Table Table => _table;

    protected DeclaredColumns Declared => _declared;

    /// <summary>The columns whose values may tell whose a row is.</summary>
    protected virtual IEnumerable<string> IdColumns => _table.Layout.ColumnNames.Where(IdRules.NamesOwner);

    protected override bool HasWeights => _declared.Weight >= 0;

    /// <summary>Decides what each column is, from the profiles of all tables.</summary>
    public virtual TablePlan Decide(List<SourceProfile> sources, TrainingOptions options) =>
        TablePlan.Decide(sources, options);

    /// <summary>Reads every cell in the format that was decided for its column.</summary>
    /// <exception cref="InputException">A cell does not fit, or the labels cannot be used with this loss.</exception>
    public TableStatistics Statistics(int source, TableFeatures planned, Loss loss)
    {
        var (kept, whyLeftOut) = Keep(planned);
        if (WhyNotAdmitted(kept, planned) is { } note)
        {
            return new(
                source,
                [.. planned.SurveyOrder.Select(_ => ColumnStatistics.None)],
                Classes: [],
                Rows: 0,
                Guard.Share([note])
            );
        }

        if (loss.Family.Link == Link.Log && OffsetsUnder(planned.Table) is { HasColumns: true } offsets)
        {
            Array.ForEach(kept, row => offsets.RequireLogarithms(_rows[row]));
        }

        var finder = new ClassFinder(Name, LabelsOf(kept, planned), row => _rows[kept[row]].Line)
        {
            AreDeclaredClasses = _declared.LabelsAreClasses,
            RefusesShares = _options.Rules == CellRules.Third,
            Positive = Positive,
        };
        var classes = Guard.Filter(finder.Find(loss), Positive);
        var survey = new TermSurvey(CellsUnder(planned.Table), Guard);
        var weights = HasWeights ? WeightsOf(kept, planned) : null;
        var weighted = weights is null ? kept : [.. kept.Where((_, k) => weights[k] > 0)];
        var columns = Survey(survey, kept, weighted, planned, loss);
        return new(
            source,
            columns,
            classes,
            weighted.Length,
            Guard.Share([.. WarnsOfLeftOutRows ? whyLeftOut : [], .. NotesOnMarks(planned.Table), .. survey.Notes])
        );
    }

    /// <summary>
    /// Warns the owner if a column that is called an id repeats, and is no term. Nothing of it leaves.
    /// </summary>
    public void WarnOfRepeatedIds(FeatureMap features)
    {
        var ofTerms = features
            .PlacedTerms.Where(placed => placed.Term is CategoryTerm)
            .Select(placed => placed.Term.Name);
        foreach (var name in IdColumns.ExceptBy(ofTerms.Select(ColumnKey.Of), ColumnKey.Of))
        {
            var column = _table.FindColumn(name);
            var ids = UsableRows([.. Enumerable.Range(0, Count)], features)
                .Select(row => IdIn(_rows[row], column))
                .OfType<string>();
            if (!ids.All(new HashSet<string>().Add))
            {
                Guard.Note(
                    $"the column '{name}' repeats, but the standard errors take the rows for independent; "
                        + $"if rows of one id belong together, add cluster({new NameSyntax(0, name).Spelled}) to a "
                        + $"{OptionNames.Formula}."
                );
            }
        }
    }

    public override int[] UsableRows(int[] chosen, FeatureMap features)
    {
        var filter = FilterUnder(AsTable(features));
        var usable = _rows.Where(filter.Keeps).Take(Guard.RowsNeeded).Count();
        return Guard.Admits(usable) ? Array.FindAll(chosen, row => filter.Keeps(_rows[row])) : [];
    }

    public override double[]? OffsetsOf(int[] chosen, FeatureMap features)
    {
        var offsets = OffsetsUnder(AsTable(features));
        return offsets.HasColumns ? Array.ConvertAll(chosen, row => offsets.Read(_rows[row])) : null;
    }

    public override Label[] LabelsOf(int[] chosen, FeatureMap features)
    {
        var table = AsTable(features);
        var cells = new CellReader(_evidence.Value, table.Mark);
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

        // A row without a weight is not among the usable ones.
        var cells = CellsUnder(table);
        var format = table.ColumnWith(ColumnRole.Weight)?.Format ?? throw SchemaMismatch();
        return Array.ConvertAll(chosen, row => cells.Number(_rows[row], _declared.Weight, format)!.Value);
    }

    public override SparseRow[] Encode(int[] chosen, FeatureMap features) =>
        TableEncoding.Encode(_rows, chosen, AsTable(features), CellsUnder(AsTable(features)));

    internal override DataProfile Profile(SourceProfile source, Loss loss)
    {
        // A site with too few rows refuses before it has told anything.
        _ = Guard.Admits(Count);

        // An ignored column may show the decimal mark, but other sites learn nothing else about it.
        var evidence = _evidence.Value;
        var columns = evidence.Columns.Zip(_declared.Columns, (own, bare) =>
            own.DeclaredRole == ColumnRole.Ignored ? bare : Guard.Filter(own)
        );
        var profile = source with
        {
            Notes = SharedNotes(),
            MinCount = Guard.MinCount,
            Positive = Positive.Names,
            HasDeclaredClasses = _declared.LabelsAreClasses,
            HasHeader = _table.Layout.HasHeader,
            Columns =
            [
                .. columns.Where(column => _declared.Formula is null || column.DeclaredRole != ColumnRole.Ignored),
            ],
            SkippedRows = Guard.IsTooFew(_skippedRows) ? Guard.MinCount : _skippedRows,
            Marks = evidence.Marks,
            DeclaredOrder = evidence.DeclaredOrder,
            NaValues = [.. _options.NaValues.Select(mark => mark.Trim())],
            BelowLimit = _options.BelowLimit,
            Formula = _options.Formula,
            Where = _options.Where,
        };
        return new(DataKind.Table, Indices: [], [profile]);
    }

    internal override Dataset ReadUnder(CellRules rules)
    {
        var earlier = AsEarlierRelease?.Value ?? this;
        return rules == CellRules.Literal ? earlier._literal.Value : earlier.Under(Guard);
    }

    /// <summary>
    /// Stored checkpoints hold this digest, so a further option may add to it only when it is given.
    /// </summary>
    private protected override void AddContent(XxHash128 hash)
    {
        AddRows(hash);
        string[] further =
        [
            .. _options.Numeric.Select(name => $"numeric {name}"),
            .. _options.NaValues.Select(mark => $"missing {mark}"),
            .. Positive.Names.Select(name => $"positive {name}"),
            _options.DateFormat ?? "",
            .. _options.BelowLimit == BelowLimit.Refuse ? [] : new[] { $"below limit {_options.BelowLimit}" },
            .. _options.FooterRows is { } footer ? new[] { Invariant($"footer {footer}") } : [],
            .. _options.Where is { } where ? new[] { $"where {where}" } : [],
        ];
        hash.Append(Encoding.UTF8.GetBytes(string.Join('\n', further)));
    }

    private protected virtual void AddRows(XxHash128 hash) => _literal.Value.AddContentTo(hash);

    /// <summary>A cell that tells rows apart, in one spelling, or null if it is missing.</summary>
    protected virtual string? IdIn(TableRow row, int column) =>
        _evidence.Value.Rules[column].IsMissing(row) ? null
        : row[column].Contains('.') && row[column].TrimEnd('0') is [.. var whole, '.'] ? whole.ToString()
        : row[column].ToString();

    /// <summary>The rows that are trained on, and why the others are not.</summary>
    protected virtual (int[] Rows, IEnumerable<string> Notes) Keep(TableFeatures planned)
    {
        var filter = FilterUnder(planned);
        return ([.. Enumerable.Range(0, Count).Where(row => filter.Keeps(_rows[row]))], filter.Notes(Guard.Spell));
    }

    protected virtual List<ColumnStatistics> Survey(
        TermSurvey survey,
        int[] kept,
        int[] weighted,
        TableFeatures planned,
        Loss loss
    )
    {
        var rows = kept.Length == Count ? _rows : [.. kept.Select(row => _rows[row])];
        return survey.Run(
            rows,
            weighted.Length == kept.Length ? rows : [.. weighted.Select(row => _rows[row])],
            planned,
            loss
        );
    }

    /// <summary>The label before the decimal mark is known, which is good enough to order the rows by.</summary>
    private static Label RoughLabel(TableRow row, int column) =>
        column < 0 ? new(0)
        : row.TryNumber(column, out var number)
            ? Label.Of(number.Under(DecimalMark.Point), row.TryPlainNumber(column, out _) ? [] : row[column])
        : Label.FromWord(row[column].ToString());

    private TableFeatures AsTable(FeatureMap features) => features.Table ?? throw SchemaMismatch();

    protected OffsetReader OffsetsUnder(TableFeatures table) =>
        new(new ColumnPositions(table, _table).Offsets, CellsUnder(table));

    protected virtual RowFilter FilterUnder(TableFeatures features) =>
        new(features, new CellReader(_evidence.Value, features.Mark), HasGaps, Site);

    private bool HasGaps(int column) => _evidence.Value.Columns[column] is var own && own.Values - own.Limits < Count;

    /// <summary>Names the marks that count as missing, although the user may have meant a value.</summary>
    protected virtual IEnumerable<string> NotesOnMarks(TableFeatures planned)
    {
        foreach (var (column, position) in planned.Columns.Select(new ColumnPositions(planned, _table).Locate))
        {
            var isWords = column.Role is ColumnRole.Text or ColumnRole.Input && column.Format.Kind == CellKind.Text;
            var scanner =
                position >= 0 && column.Role is ColumnRole.Number or ColumnRole.Text or ColumnRole.Input
                    ? _evidence.Value.Scanners[position]
                    : null;
            if ((isWords ? scanner?.Dots : scanner?.ZeroWords) is { First: { } mark, Cells: var cells })
            {
                var remedy = isWords ? "if that is a value, give it a name" : "if that means zero, write 0";
                yield return $"in the column '{column.Name}', {Guard.Spell(cells)} cell(s) such as '{mark}' "
                    + $"count as missing; {remedy}.";
            }
        }
    }

    protected virtual ICellReader CellsUnder(TableFeatures features) =>
        new CellReader(_evidence.Value, features.Mark)
        {
            IsWithheld = Guard is { IsOn: true, IsPooled: false } ? WithTooFewNumbers(features) : [],
        };

    /// <summary>For each column of the file, whether it holds numbers, but too few among the usable rows.</summary>
    private bool[] WithTooFewNumbers(TableFeatures features)
    {
        var cells = new CellReader(_evidence.Value, features.Mark);
        var filter = FilterUnder(features);
        var positions = new ColumnPositions(features, _table);
        var hasTooFew = new bool[_declared.Columns.Length];
        foreach (var (column, position) in positions.Inputs.Where(input => input.Column.Role == ColumnRole.Number))
        {
            var filled = _rows.Where(row => !cells.IsMissing(row, position, column.Format) && filter.Keeps(row));
            hasTooFew[position] = Guard.IsTooFew(filled.Take(Guard.MinCount).Count());
        }

        return hasTooFew;
    }

    /// <summary>The reader's notes for the other sites. The names of a workbook's sheets are not for them.</summary>
    private List<string> SharedNotes()
    {
        if (Guard.IsMasked)
        {
            return Guard.Share(BareNotes);
        }

        var shared = Guard.IsOn
            ? [.. ReaderNotes.Of(_table, _skippedRows, Guard.Spell).Where(note => !note.Contains(OptionNames.Sheet))]
            : BareNotes;
        foreach (var note in BareNotes.Except(shared))
        {
            Guard.Note(note);
        }

        return shared;
    }
}
