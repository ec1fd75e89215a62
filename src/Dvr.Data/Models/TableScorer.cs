using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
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
    private readonly RowEncoder _encoder;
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
        _features = (TableFeatures)model.Schema.Features;
        int? labelColumn = options.Label is null ? null : table.RequireColumn(options.Label, OptionNames.Label);
        // Before training there are no weights yet, and a test file must have every column.
        var used = _features.PlacedTerms.Where(placed =>
            model.Training is null
            || model.Vectors.Any(vector => vector.AsSpan(placed.FirstSlot, placed.Term.Width).ContainsAnyExcept(0))
        );
        _positions = new(_features, table, labelColumn, required: used.SelectMany(placed => placed.Term.Columns));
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
            };
            var evidence = new FileEvidence(table, firstRows, DeclareColumns(table), withStoredMarks);
            var isKnown = _features.Mark != DecimalMark.Auto;
            var mark = isKnown ? _features.Mark : evidence.Marks.Guess;
            _cells = new CellReader(evidence, mark);
            _markNote = evidence.Marks.Doubt(mark, isKnown);
        }

        _encoder = new(_features, _positions, _cells);
        _offsets = new(_positions.Offsets, _cells);
        _slots = new int[_encoder.MaxEntries];
        _values = new double[_encoder.MaxEntries];
    }

    /// <summary>What was assumed or ignored in the rows so far.</summary>
    public IEnumerable<string> Notes => _markNote is null ? _encoder.Notes() : _encoder.Notes().Prepend(_markNote);

    public Prediction Predict(TableRow row)
    {
        var count = _encoder.Encode(row, _slots, _values);
        var prediction = _model.Predict(_slots.AsSpan(0, count), _values.AsSpan(0, count));
        return _offsets.HasColumns ? prediction.WithOffset(_offsets.Read(row)) : prediction;
    }

    public Label LabelOf(TableRow row)
    {
        var format = _features.ColumnWith(ColumnRole.Label)?.Format ?? ColumnFormat.Text;
        return _positions.Label < 0 ? Label.Missing : _cells.Label(row, _positions.Label, format);
    }

    /// <summary>The row's weight, or null if the table has none. A missing or negative one counts as 0.</summary>
    public double? WeightOf(TableRow row) =>
        _weights is null ? null : Math.Max(0, _cells.Number(row, _weights.Position, _weights.Column.Format) ?? 0);

    private ColumnEvidence[] DeclareColumns(Table table)
    {
        var columns = Array.ConvertAll(table.Layout.ColumnNames, name => new ColumnEvidence(name, ColumnRole.Ignored));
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
