using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Options;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>Predicts the rows of one table, which it reads by the rules that the model was trained with.</summary>
internal sealed class TableScorer
{
    private readonly Model _model;
    private readonly TableFeatures _features;
    private readonly ColumnPositions _positions;
    private readonly ICellReader _cells;
    private readonly IRowEncoder _encoder;
    private readonly FormulaReader? _formula;
    private readonly Func<TableRow, bool?>? _where;
    private readonly int[] _kept;
    private readonly OffsetReader _offsets;
    private readonly ColumnInput? _weights;
    private readonly string? _markNote;
    private readonly int[] _slots;
    private readonly double[] _values;

    /// <param name="model">A model that was trained on a table.</param>
    /// <param name="table">The table.</param>
    /// <param name="firstRows">Its first rows, which may show its decimal mark and the order in its dates.</param>
    /// <param name="options">What the user has said about it.</param>
    public TableScorer(Model model, Table table, List<TableRow> firstRows, DataOptions options)
    {
        _model = model;
        _features = model.Schema.Features.Table!;
        _kept = [.. options.Keep.Select(name => table.RequireColumn(name, OptionNames.Keep))];
        var design = model.Schema.Features as FormulaFeatures;
        var where = options.Where is null ? null : new RowCondition(options.Where);
        int? labelColumn = options.Label is null ? null : table.RequireColumn(options.Label, OptionNames.Label);
        // Before training there are no weights yet, and a test file must have every column.
        var used = _features.PlacedTerms.Where(placed =>
            model.Training is null
            || model.Vectors.Any(vector => vector.AsSpan(placed.FirstSlot, placed.Term.Width).ContainsAnyExcept(0))
        );
        _positions = new(
            _features,
            table,
            labelColumn,
            required: design?.Frame.Inputs ?? used.SelectMany(placed => ((Term)placed.Term).Columns)
        );
        _weights =
            _features.ColumnWith(ColumnRole.Weight) is { } weight
            && _positions.Locate(weight) is { Position: >= 0 } located
                ? located
                : null;
        if (model.Schema.Rules == CellRules.Literal)
        {
            _cells = new LiteralCellReader(table);
        }
        else
        {
            var withStoredMarks = options with
            {
                NaValues = [.. _features.NaValues, .. options.NaValues],
                BelowLimit = options.BelowLimit == BelowLimit.Refuse ? _features.BelowLimit : options.BelowLimit,
                Rules = model.Schema.Rules,
                Formula = model.Formula,
            };
            var evidence = new FileEvidence(table, firstRows, DeclareColumns(table, where), withStoredMarks);
            var isKnown = _features.Mark != DecimalMark.Auto;
            var mark = isKnown ? _features.Mark : evidence.Marks.Guess;
            _cells = new CellReader(evidence, mark);
            _markNote = evidence.Marks.Doubt(mark, isKnown);
            _where = where is null ? null : Compile(where, evidence);
        }

        if (where is not null && _where is null)
        {
            throw new InputException($"a model of release 0.1 cannot take {OptionNames.Where}; train it again.");
        }

        _formula = design is null
            ? null
            : new(design.Frame, _positions, _cells, model.Site)
            {
                OnNotFinite = (part, row) => throw FormulaReader.NotFinite(table.Name, row.Line, part, "this row"),
            };
        _encoder = design is null
            ? new RowEncoder(_features, _positions, _cells)
            : new FormulaEncoder(design, _formula!);
        _offsets = new(_positions.Offsets, _cells);
        _slots = new int[_encoder.MaxEntries];
        _values = new double[_encoder.MaxEntries];
    }

    /// <summary>What was assumed or ignored in the rows so far.</summary>
    public IEnumerable<string> Notes => _markNote is null ? _encoder.Notes() : _encoder.Notes().Prepend(_markNote);

    /// <summary>Whether a row meets the user's condition.</summary>
    public bool Keeps(TableRow row) => _where is null || _where(row) == true;

    public Prediction Predict(TableRow row)
    {
        var count = _encoder.Encode(row, _slots, _values);
        var prediction = _model.Predict(_slots.AsSpan(0, count), _values.AsSpan(0, count));
        prediction.Kept = _kept.Length == 0 ? [] : CellsOf(row);
        return _offsets.HasColumns || _formula is { HasOffsets: true }
            ? prediction.WithOffset(OffsetOf(row))
            : prediction;
    }

    public Label LabelOf(TableRow row)
    {
        if (_formula is not null)
        {
            return _formula.Response(row).Label;
        }

        var format = _features.ColumnWith(ColumnRole.Label)?.Format ?? ColumnFormat.Text;
        return _positions.Label < 0 ? Label.Missing : _cells.Label(row, _positions.Label, format);
    }

    /// <summary>The row's weight, or null if the table has none. A missing or negative one counts as 0.</summary>
    public double? WeightOf(TableRow row) =>
        _weights is null
            ? _formula?.Response(row).Trials
            : Math.Max(0, _cells.Number(row, _weights.Position, _weights.Column.Format) ?? 0);

    private string[] CellsOf(TableRow row) => Array.ConvertAll(_kept, column => row.AsWritten(column));

    private double OffsetOf(TableRow row) =>
        _offsets.Read(row)
        + (
            _formula is null
                ? 0
                : _formula.Offset(row)
                    ?? throw new InputException(
                        _cells.Table.Name,
                        row.Line,
                        "the offset is missing, and a prediction needs it; fill the cell."
                    )
        );

    /// <summary>A column that the model does not read is taken for what its first cells are.</summary>
    private Func<TableRow, bool?> Compile(RowCondition where, FileEvidence evidence)
    {
        var table = _cells.Table;
        var unknown = where.Syntax.Names.Where(name => table.FindColumn(name.Name) < 0);
        if (unknown.FirstOrDefault(name => ColumnKey.Of(name.Name) != ColumnKey.Of(Formula.SiteName)) is { } absent)
        {
            throw where.Source.NoSuchColumn(absent, table);
        }

        return RowExpressions.OnRows(where.Source, Locate, _cells, _model.Site).Truth(where.Syntax);

        ColumnInput? Locate(string name)
        {
            if (table.FindColumn(name) is not (>= 0 and var position))
            {
                return null;
            }

            var known = _features.Find(name) is { Role: not (ColumnRole.Ignored or ColumnRole.Empty) } column
                ? column
                : null;
            return new(
                known
                    ?? new(
                        name,
                        ColumnRole.Input,
                        ColumnTypeRules.Decide(evidence.Columns[position], evidence.DeclaredOrder)
                    ),
                position
            );
        }
    }

    private ColumnEvidence[] DeclareColumns(Table table, RowCondition? where)
    {
        var columns = Array.ConvertAll(table.Layout.ColumnNames, name => new ColumnEvidence(name, ColumnRole.Ignored));
        var ofFormula = _features
            .Columns.Where(column => column.Role == ColumnRole.Input)
            .Select(column => column.Name);
        foreach (
            var position in ofFormula
                .Concat(where?.Syntax.Names.Select(name => name.Name) ?? [])
                .Select(table.FindColumn)
                .Where(position => position >= 0)
        )
        {
            columns[position] = columns[position] with { DeclaredRole = ColumnRole.Input };
        }

        foreach (
            var (column, position) in _positions
                .Inputs.Concat(_positions.Offsets)
                .Append(_weights)
                .OfType<ColumnInput>()
        )
        {
            columns[position] = new(column.Name, column.Role);
        }

        if (_positions.Label >= 0)
        {
            columns[_positions.Label] = columns[_positions.Label] with { DeclaredRole = ColumnRole.Label };
        }

        return columns;
    }
}
