namespace Dvr.Scoring;

/// <summary>Streams a file through a model.</summary>
internal sealed class FileScorer(Model model, Action<Prediction>? predicted)
{
    private readonly Scoreboard _board = new(model);
    private readonly List<string> _notes = [];

    public Measures Score(string path, DataOptions options)
    {
        using var lines = new LineReader(path);
        var trained = model.Schema.Features is TableFeatures ? DataFormat.Csv : DataFormat.Libsvm;
        if ((options.Format != DataFormat.Auto ? options.Format : FormatSniffer.Of(lines.Head.Span, trained)) != trained)
        {
            throw new InputException(lines.Name, 0,
                $"the model was trained on {(trained == DataFormat.Csv ? "a table" : "LIBSVM rows")}, and this file has another format; "
                + "give one like those it was trained on.");
        }

        if (model.Schema.Features is TableFeatures columns)
        {
            ScoreTable(lines, columns, options);
        }
        else
        {
            ScoreIndexed(lines, (IndexedFeatures)model.Schema.Features);
        }

        var measures = _board.Total(_notes);
        RequireRows(lines, measures.Rows);
        return measures with { Notes = [.. measures.Notes.Select(note => $"{lines.Name}: {note}")] };
    }

    private static void RequireRows(LineReader lines, long rows)
    {
        if (rows == 0)
        {
            throw new InputException(lines.Name, 0, "the file has no rows; check that it is the right one.");
        }
    }

    private void ScoreIndexed(LineReader lines, IndexedFeatures features)
    {
        var unknown = 0L;
        foreach (var block in lines.Chunks().Select(chunk => LibsvmParser.Parse(lines.Name, chunk, needsLabels: false)))
        {
            for (var row = 0; row < block.Ends.Length; row++)
            {
                // The row's known entries are packed to the front of its own stretch.
                var (start, end) = (block.Start(row), block.Start(row));
                for (var entry = start; entry < block.Ends[row]; entry++)
                {
                    (block.Slots[end], block.Values[end]) = (features.Slot(block.Key(entry)), block.Values[entry]);
                    end += block.Slots[end] >= 0 ? 1 : 0;
                }

                unknown += block.Ends[row] - end;
                Add(model.Predict(block.Slots.AsSpan(start..end), block.Values.AsSpan(start..end)), block.Labels[row]);
            }
        }

        NoteUnknown(unknown, unknown == 1 ? "entry of a feature" : "entries of features");
    }

    private void ScoreTable(LineReader lines, TableFeatures features, DataOptions options)
    {
        var table = features.HasHeader
            ? new Table(lines, options, features.Columns.ConvertAll(column => column.Name))
            : new Table(lines, options with { Header = options.Header ?? false }, []);
        RequireRows(lines, table.Layout.Names.Length);
        var encoder = new RowEncoder(features, table, options.Label is null ? null : table.Require(options.Label, "--label"));
        var label = encoder.LabelColumn;
        var (slots, values) = (new int[encoder.MostEntries], new double[encoder.MostEntries]);
        foreach (var record in table.Rows())
        {
            var count = encoder.Encode(record, slots, values);
            Add(model.Predict(slots.AsSpan(0, count), values.AsSpan(0, count)), label < 0 ? Label.Missing : table.Label(record, label));
        }

        if (table.Layout.Titles > 0)
        {
            _notes.Add(Invariant($"skipped {table.Layout.Titles} title row(s) above the table."));
        }

        if (table.EmptyRows > 0)
        {
            _notes.Add(Invariant($"{table.EmptyRows:N0} row(s) have only empty cells, and get no prediction."));
        }

        NoteUnknown(encoder.Unknown, encoder.Unknown == 1 ? "cell with a category" : "cells with categories");
    }

    private void Add(Prediction prediction, Label label)
    {
        _board.Add(prediction, label);
        predicted?.Invoke(prediction);
    }

    private void NoteUnknown(long count, string what)
    {
        if (count > 0)
        {
            _notes.Add(Invariant($"ignored {count:N0} {what} that the model has not seen."));
        }
    }
}
