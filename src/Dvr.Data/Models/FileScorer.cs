using Dvr.Common;
using Dvr.Labels;
using Dvr.Libsvm;
using Dvr.Metrics;
using Dvr.Readers;
using Dvr.Schemas;

namespace Dvr.Models;

/// <summary>Streams a file through a model, and measures the predictions.</summary>
/// <param name="model">The model.</param>
/// <param name="onPrediction">Is given each row's prediction, in order.</param>
internal sealed class FileScorer(Model model, Action<Prediction>? onPrediction)
{
    private readonly MeasureAccumulator _measures = MeasureAccumulator.For(model.Schema);
    private readonly List<string> _notes = [];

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

        NoteUnknown(unknownEntries, one: "entry of a feature", many: "entries of features");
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
        var table = features.HasHeader
            ? file.OpenTable(options, expectedNames: features.Columns.ConvertAll(column => column.Name))
            : file.OpenTable(options with { Header = options.Header ?? false }, expectedNames: []);
        if (table.Layout.ColumnNames.Length == 0)
        {
            throw NoRows(file);
        }

        int? labelColumn = options.Label is null ? null : table.RequireColumn(options.Label, OptionNames.Label);
        var encoder = new RowEncoder(features, table, labelColumn);
        var slots = new int[encoder.MaxEntries];
        var values = new double[encoder.MaxEntries];
        foreach (var row in table.Source.ReadRows())
        {
            var count = encoder.Encode(row, slots, values);
            var prediction = model.Predict(slots.AsSpan(0, count), values.AsSpan(0, count));
            var label = encoder.LabelColumn < 0 ? Label.Missing : table.ReadLabel(row, encoder.LabelColumn);
            Add(prediction, label);
        }

        if (table.TitleNote is { } titleNote)
        {
            _notes.Add(titleNote);
        }

        if (table.Source.EmptyRows > 0)
        {
            _notes.Add(Invariant($"{table.Source.EmptyRows:N0} row(s) have only empty cells, and get no prediction."));
        }

        NoteUnknown(encoder.UnknownCategories, one: "cell with a category", many: "cells with categories");
    }

    private void Add(Prediction prediction, Label label)
    {
        _measures.Add(prediction, label);
        onPrediction?.Invoke(prediction);
    }

    private void NoteUnknown(long count, string one, string many)
    {
        if (count > 0)
        {
            _notes.Add(Invariant($"ignored {count:N0} {(count == 1 ? one : many)} that the model has not seen."));
        }
    }
}
