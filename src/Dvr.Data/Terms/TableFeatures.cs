using Dvr.Columns;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Packing;

namespace Dvr.Terms;

/// <summary>The design of a model on a table: its columns, and the terms that turn them into features.</summary>
internal sealed class TableFeatures : FeatureMap
{
    private readonly Dictionary<Column, int> _positions;
    private readonly Dictionary<Column, Term> _plainTerms;

    /// <param name="columns">All columns in the order of the first file, including those that no term reads.</param>
    /// <param name="terms">The terms, in any order.</param>
    /// <param name="hasHeader">Whether the columns' names are from a header.</param>
    public TableFeatures(List<Column> columns, IReadOnlyList<Term> terms, bool hasHeader)
    {
        Columns = columns;
        HasHeader = hasHeader;
        _positions = columns.Index().ToDictionary(column => column.Item, column => column.Index);
        _plainTerms = terms.Where(term => term.Kind.IsPlain).DistinctBy(ColumnOf).ToDictionary(ColumnOf);
        Terms = [.. terms.OrderBy(term => PositionsOf(term).Max()).ThenBy(term => !term.Kind.IsPlain)];
        Count = terms.Sum(term => term.Width);

        static Column ColumnOf(Term term) => term.Columns[0];
    }

    public List<Column> Columns { get; }

    /// <summary>They are in the order of their last columns, and a derived term follows the plain one.</summary>
    public IReadOnlyList<Term> Terms { get; }

    public bool HasHeader { get; }

    /// <summary>
    /// The decimal mark for a file that does not show its own. It is Auto if the run did not settle one.
    /// </summary>
    public DecimalMark Mark { get; init; }

    /// <summary>The user's own marks of a missing cell.</summary>
    public List<string> NaValues { get; init; } = [];

    public BelowLimit BelowLimit { get; init; }

    /// <summary>Whether training leaves out the rows that have a missing cell.</summary>
    public bool DropsMissing { get; init; }

    /// <summary>The condition that a row must meet to be trained on.</summary>
    public RowCondition? Where { get; init; }

    /// <summary>If these columns are the variables of a formula, how they follow from a file's.</summary>
    public FormulaFrame? Frame { get; init; }

    public override TableFeatures Table => Frame?.Source ?? this;

    public override int Count { get; }

    public override IEnumerable<PlacedTerm> PlacedTerms => Place(Terms);

    public IEnumerable<Term> DerivedTerms => Terms.Where(term => !term.Kind.IsPlain);

    /// <summary>The columns that give features.</summary>
    public IEnumerable<Column> Inputs =>
        Terms.Where(term => term.Width > 0).SelectMany(term => term.Columns).Distinct();

    /// <summary>
    /// What a site's statistics are about: for each column its plain term, if it has one, and then the derived terms.
    /// </summary>
    public IEnumerable<Term?> SurveyOrder => Columns.Select(PlainTermOf).Concat(DerivedTerms);

    private FeatureName[] Names =>
        field ??= [.. Terms.SelectMany(term => Enumerable.Range(0, term.Width).Select(term.NameOf))];

    public Column? ColumnWith(ColumnRole role) => Columns.Find(column => column.Role == role);

    public Column? Find(string name) => Columns.Find(column => ColumnKey.Of(column.Name) == ColumnKey.Of(name));

    public Term? PlainTermOf(Column column) => _plainTerms.GetValueOrDefault(column);

    /// <summary>What has become of a column, in words.</summary>
    public string Describe(Column column) => PlainTermOf(column)?.Description ?? column.Description;

    /// <summary>The positions of a term's columns in <see cref="Columns"/>.</summary>
    public int[] PositionsOf(Term term) => Array.ConvertAll(term.Columns, column => _positions[column]);

    /// <summary>The same table with other terms.</summary>
    public TableFeatures With(IEnumerable<Term> terms) =>
        new(Columns, [.. terms], HasHeader)
        {
            Mark = Mark,
            NaValues = NaValues,
            BelowLimit = BelowLimit,
            DropsMissing = DropsMissing,
            Where = Where,
            Frame = Frame,
        };

    public override FeatureName NameOf(int slot) => Names[slot];

    public static TableFeatures UnpackTable(Unpacker from)
    {
        var columns = from.List<Column>();
        return new(columns, from.List(UnpackTerm), hasHeader: from.Flag())
        {
            Mark = from.EnumValue<DecimalMark>(),
            NaValues = from.List(from.Text),
            BelowLimit = from.EnumValue<BelowLimit>(),
            DropsMissing = from.Flag(),
            Where = from.OptionalText() is { } condition ? new(condition) : null,
            Frame = from.Optional<FormulaFrame>(),
        };

        Term UnpackTerm() =>
            TermKind.Restore(
                from.Text(),
                columns,
                from.Array<int>(),
                constants: from.Array<double>(),
                new(from.Array<double>(), from.List(from.Text))
            );
    }

    public override void Pack(Packer to)
    {
        to.Int((int)FeatureKind.Table).List(Columns).List(Terms, PackTerm);
        to.Flag(HasHeader).Int((int)Mark).List(NaValues, to.Text).Int((int)BelowLimit).Flag(DropsMissing);
        to.OptionalText(Where?.Source.Text).Optional(Frame);

        Packer PackTerm(Term term)
        {
            var (numbers, texts) = term.Parameters;
            return to.Text(term.Kind.Name)
                .Array(PositionsOf(term))
                .Array(term.Constants)
                .Array(numbers)
                .List(texts, to.Text);
        }
    }
}
