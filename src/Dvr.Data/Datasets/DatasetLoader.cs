using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formats.Libsvm;

namespace Dvr.Datasets;

/// <summary>Reads a whole file into a data set.</summary>
internal static class DatasetLoader
{
    public static Dataset Load(string path, DataOptions options)
    {
        _ = DateFormatOption.Parse(options.DateFormat);
        var fallback = options.Label is null ? DataFormat.Libsvm : DataFormat.Csv;
        using var file = new DataFile(path, options.Format, fallback);
        Dataset data = file.Format == DataFormat.Libsvm ? LoadLibsvm(file, options) : LoadTable(file, options);
        if (data.Count == 0)
        {
            throw NoRows(file);
        }

        return data;
    }

    private static InputException NoRows(DataFile file) =>
        new(file.Name, 0, "the file has no rows with a label; check that it is the right one.");

    private static IndexedDataset LoadLibsvm(DataFile file, DataOptions options)
    {
        var namesNoColumn =
            options is { Label: null, Weight: null, Ignore: [], Categorical: [], Numeric: [], NaValues: [] };
        if (!namesNoColumn || options is not { Offset: null, Exposure: null })
        {
            var names = namesNoColumn
                ? $"{OptionNames.Offset} and {OptionNames.Exposure}"
                : $"{OptionNames.Label}, {OptionNames.Weight}, {OptionNames.Ignore}, {OptionNames.Categorical}, "
                    + $"{OptionNames.Numeric} and {OptionNames.NaValues}";
            throw new InputException(
                file.Name,
                0,
                $"this is a LIBSVM file, which has no columns; leave out {names}, or give {OptionNames.CsvFormat}."
            );
        }

        return IndexedDatasetBuilder.Build(
            file.Name,
            LibsvmReader.Read(file.Lines),
            weights: null,
            new(options.Positive)
        );
    }

    private static TableDataset LoadTable(DataFile file, DataOptions options)
    {
        var ignored = options.Ignore.Select(ColumnKey.Of).ToHashSet();
        var expectedNames = options.Label is null ? DeclaredColumns.UsualLabelNames : [options.Label];
        var table = file.OpenTable(options, expectedNames, isNeeded: name => !ignored.Contains(ColumnKey.Of(name)));
        if (table.Layout.ColumnNames.Length == 0)
        {
            throw NoRows(file);
        }

        var declared = new DeclaredColumns(table, options);
        var rows = ReadWithinMemory(table);
        var missing = new MissingMarks(options.NaValues);
        var skipped = TakeOutUnlabelled(rows, declared, missing);
        if (declared.Weight >= 0)
        {
            rows.ForEach(row => RequireWeight(table, row, declared.Weight, missing));
        }

        var notes = ReaderNotes.Of(table, skipped.Count, count => Invariant($"{count:N0}"));
        return new(table, declared, options, rows, skipped) { BareNotes = [.. notes] };
    }

    private static List<TableRow> ReadWithinMemory(Table table)
    {
        var rows = new List<TableRow>();
        var estimatedBytes = 0L;
        var checkedBytes = 0L;
        foreach (var row in table.ReadRows())
        {
            rows.Add(row);
            estimatedBytes += row.Bytes + (12 * row.Width) + 150;
            if (estimatedBytes > checkedBytes + (1 << 20))
            {
                Limits.RequireMemory(estimatedBytes, $"reading {table.Name}", "split it over more sites");
                checkedBytes = estimatedBytes;
            }
        }

        return rows;
    }

    /// <summary>Among labels that are numbers, a dash or "None" is missing. Among words it is a class.</summary>
    private static List<TableRow> TakeOutUnlabelled(List<TableRow> rows, DeclaredColumns declared, MissingMarks missing)
    {
        var label = declared.Label;
        var skipsPlaceholders =
            !declared.LabelsAreClasses
            && rows.Exists(row => !row.TryPlainNumber(label, out _) && MissingMarks.IsPlaceholder(row[label]))
            && Scan() is { Words: 0, Values: > 0 };
        var unlabelled = rows.FindAll(HasNoLabel);
        rows.RemoveAll(HasNoLabel);
        return unlabelled;

        ColumnEvidence Scan()
        {
            var scanner = new ColumnScanner(declared.Columns[label], label, missing);
            ColumnWalk.Run(rows, [scanner]);
            return scanner.Evidence();
        }

        bool HasNoLabel(TableRow row) =>
            row.IsMissing(label, missing) || (skipsPlaceholders && MissingMarks.IsPlaceholder(row[label]));
    }

    private static void RequireWeight(Table table, TableRow row, int column, MissingMarks missing)
    {
        var isWeight = NumberText.TryParse(row[column], out var weight) && weight.Under(DecimalMark.Point) >= 0;
        if (!isWeight || missing.IsMissing(row[column]))
        {
            throw table.CellError(row, column, "must hold a row weight from 0 up; mend the cell");
        }
    }
}

/// <summary>Says what was skipped or assumed while a table was read.</summary>
internal static class ReaderNotes
{
    /// <param name="table">The table, with all rows read.</param>
    /// <param name="skippedRows">How many had no label.</param>
    /// <param name="spell">Writes a number of rows.</param>
    public static IEnumerable<string> Of(Table table, long skippedRows, Func<long, string> spell)
    {
        foreach (var note in table.Notes)
        {
            yield return note;
        }

        if (!table.Layout.HasHeader)
        {
            yield return $"found no header, so the first row is data ({OptionNames.WithHeader} overrides).";
        }

        if (skippedRows > 0)
        {
            yield return $"skipped {spell(skippedRows)} row(s) with no label.";
        }
    }
}
