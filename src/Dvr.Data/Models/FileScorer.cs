using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Formats.Libsvm;
using Dvr.Formulas;
using Dvr.Options;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>Streams a file through a model, and measures the predictions.</summary>
/// <param name="model">The model.</param>
/// <param name="onPrediction">Is given each row's prediction, in order.</param>
internal sealed class FileScorer(Model model, Action<Prediction>? onPrediction)
{
    /// <summary>The first rows of a table are held in memory, up to this many cells.</summary>
    private const int MaxFirstCells = 1 << 20;

    private readonly MeasureAccumulator _measures = MeasureAccumulator.For(model.Schema, model.Family);
    private readonly List<string> _notes = [];

    /// <summary>What has been gathered about the rows so far.</summary>
    public MeasureAccumulator Accumulator => _measures;

    public Measures Score(string path, DataOptions options)
    {
        var trainedFormat = model.Schema.Features.Table is not null ? DataFormat.Csv : DataFormat.Libsvm;
        using var file = new DataFile(path, options.Format, fallback: trainedFormat);
        if (file.Format != trainedFormat)
        {
            var trainedOn = trainedFormat == DataFormat.Csv ? "a table" : "LIBSVM rows";
            throw new InputException(
                file.Name,
                0,
                $"the model was trained on {trainedOn}, and this file has another format; "
                    + "give one like those it was trained on."
            );
        }

        if (model.Schema.Features.Table is { } features)
        {
            var reading = options with
            {
                Header = features.HasHeader ? options.Header : options.Header ?? false,
                Rules = model.Schema.Rules,
            };
            return Score(file.OpenTable(reading, UseOf(features, options)), options);
        }

        if (options is not { Where: null, Keep: [] })
        {
            throw new InputException(
                file.Name,
                0,
                $"this is a LIBSVM file, which has no columns for {OptionNames.Where} or {OptionNames.Keep} to name."
            );
        }

        ScoreIndexed(file, (IndexedFeatures)model.Schema.Features);
        return Total(file.Name);
    }

    public Measures Score(Table table, DataOptions options)
    {
        ScoreTable(table, options);
        return Total(table.Name);
    }

    private Measures Total(string name)
    {
        if (model is { Schema.SiteTerm: not null, Site: null })
        {
            _notes.Add(
                "its rows get the mean of the sites' intercepts, as for a new site; in predicting, "
                    + $"{OptionNames.ForSite} names their site."
            );
        }

        var measures = _measures.Total(_notes);
        if (measures.Rows == 0)
        {
            throw NoRows(name);
        }

        return measures with
        {
            Notes = [.. measures.Notes.Select(note => $"{name}: {note}")],
        };
    }

    private static InputException NoRows(string name) =>
        new(name, 0, "the file has no rows; check that it is the right one.");

    private void ScoreIndexed(DataFile file, IndexedFeatures features)
    {
        var unknownEntries = 0L;
        foreach (var chunk in file.Lines.Chunks())
        {
            var block = LibsvmParser.Parse(file.Name, chunk, needsLabels: false);
            for (var row = 0; row < block.RowCount; row++)
            {
                unknownEntries += ScoreIndexedRow(block, row, features);
            }
        }

        // A sparse model's file does not tell a feature that it has not seen from one whose weight is zero.
        if (unknownEntries > 0 && !model.IsSparse)
        {
            var entries = unknownEntries == 1 ? "entry of a feature" : "entries of features";
            _notes.Add(Invariant($"ignored {unknownEntries:N0} {entries} that the model has not seen."));
        }
    }

    /// <summary>Returns how many of the row's entries the model does not know.</summary>
    private int ScoreIndexedRow(SparseBlock block, int row, IndexedFeatures features)
    {
        // The known entries move to the front of the row, with slots in place of their indices.
        var slots = block.Indices;
        var start = block.RowStart(row);
        var end = start;
        for (var entry = start; entry < block.RowEnds[row]; entry++)
        {
            var slot = features.SlotOf(block.IndexOf(entry));
            if (slot >= 0)
            {
                slots[end] = slot;
                block.Values[end] = block.Values[entry];
                end++;
            }
        }

        Add(model.Predict(slots.AsSpan(start..end), block.Values.AsSpan(start..end)), block.Labels[row]);
        return block.RowEnds[row] - end;
    }

    private void ScoreTable(Table table, DataOptions options)
    {
        if (table.Layout.ColumnNames.Length == 0)
        {
            throw NoRows(table.Name);
        }

        var isLiteral = model.Schema.Rules == CellRules.Literal;
        using var rows = (isLiteral ? table.ReadAllRows() : table.ReadRows()).GetEnumerator();
        var firstRows = new List<TableRow>();
        var firstRowCount = Math.Min(SampleRow.MaxRows, 1 + (MaxFirstCells / table.Layout.ColumnNames.Length));
        while (firstRows.Count < firstRowCount && rows.MoveNext())
        {
            firstRows.Add(rows.Current);
        }

        var scorer = new TableScorer(model, table, firstRows, options);
        firstRows.ForEach(ScoreRow);
        while (rows.MoveNext())
        {
            ScoreRow(rows.Current);
        }

        _notes.AddRange(table.Notes);
        if (table.EmptyRows > 0)
        {
            _notes.Add(Invariant($"{table.EmptyRows:N0} row(s) have only empty cells, and get no prediction."));
        }

        _notes.AddRange(scorer.Notes);

        if (options.Where is not null && _measures.Totals.Rows == 0)
        {
            throw new InputException(table.Name, 0, $"no row meets {OptionNames.Where}.");
        }

        void ScoreRow(TableRow row)
        {
            if (scorer.Keeps(row))
            {
                Add(scorer.Predict(row), scorer.LabelOf(row), scorer.WeightOf(row));
            }
        }
    }

    private ColumnUse UseOf(TableFeatures features, DataOptions options)
    {
        var label = options.Label;
        var filtered = options.Where is null
            ? []
            : new RowCondition(options.Where).Syntax.Names.Select(name => name.Name);
        var needed = features.Columns.FindAll(column =>
            column.Role is not (ColumnRole.Ignored or ColumnRole.Id or ColumnRole.Empty)
        );
        var hasNumberLabels = model.Classes.All(name => Label.Of(name).IsNumber);
        var ofCodes = needed.FindAll(column =>
            column.Role == ColumnRole.Label ? hasNumberLabels : column.Format.IsNumeric
        );
        return new(
            features.HasHeader ? features.Columns.ConvertAll(column => column.Name) : [],
            IsNeeded: features.HasHeader
                ? ColumnKey.AnyOf([
                    label,
                    Formula.SiteName,
                    .. filtered,
                    .. options.Keep,
                    .. needed.Select(column => column.Name),
                ])
                : (_, _) => true,
            WantsCodes: ColumnKey.AnyOf([hasNumberLabels ? label : null, .. ofCodes.Select(column => column.Name)])
        );
    }

    private void Add(Prediction prediction, Label label, double? weight = null)
    {
        _measures.Add(prediction, label, weight);
        onPrediction?.Invoke(prediction);
    }
}
