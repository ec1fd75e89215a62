using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Formats.Libsvm;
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
        var trainedFormat = model.Schema.Features is TableFeatures ? DataFormat.Csv : DataFormat.Libsvm;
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

        if (model.Schema.Features is TableFeatures columns)
        {
            ScoreTable(file, columns, options);
        }
        else
        {
            ScoreIndexed(file, (IndexedFeatures)model.Schema.Features);
        }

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
            throw NoRows(file);
        }

        return measures with
        {
            Notes = [.. measures.Notes.Select(note => $"{file.Name}: {note}")],
        };
    }

    private static InputException NoRows(DataFile file) =>
        new(file.Name, 0, "the file has no rows; check that it is the right one.");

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

    private void ScoreTable(DataFile file, TableFeatures features, DataOptions options)
    {
        var reading = options with
        {
            Header = features.HasHeader ? options.Header : options.Header ?? false,
            Rules = model.Schema.Rules,
        };
        var table = file.OpenTable(reading, UseOf(features, options.Label));
        if (table.Layout.ColumnNames.Length == 0)
        {
            throw NoRows(file);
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

        void ScoreRow(TableRow row) => Add(scorer.Predict(row), scorer.LabelOf(row), scorer.WeightOf(row));
    }

    private ColumnUse UseOf(TableFeatures features, string? label)
    {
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
                ? ColumnKey.AnyOf([label, .. needed.Select(column => column.Name)])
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
