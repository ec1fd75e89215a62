using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formats.Libsvm;
using Dvr.Formulas;
using Dvr.Options;

namespace Dvr.Datasets;

/// <summary>Reads a whole file into a data set.</summary>
internal static class DatasetLoader
{
    public static Dataset Load(string path, DataOptions options)
    {
        _ = DateFormatOption.Parse(options.DateFormat);
        var fallback = options is { Label: null, Formula: null, Where: null } ? DataFormat.Libsvm : DataFormat.Csv;
        using var file = new DataFile(path, options.Format, fallback);
        Dataset data = file.Format == DataFormat.Libsvm ? LoadLibsvm(file, options) : LoadTable(path, file, options);
        return data.Count > 0 ? data : throw NoRows(file.Name);
    }

    /// <summary>Reads a table that is already open.</summary>
    public static Dataset Load(Table table, DataOptions options) =>
        ReadTable(table, options, asEarlierRelease: null) is { Count: > 0 } data ? data : throw NoRows(table.Name);

    private static InputException NoRows(string name) =>
        new(name, 0, "the file has no rows with a label; check that it is the right one.");

    private static IndexedDataset LoadLibsvm(DataFile file, DataOptions options)
    {
        if (options is not { Formula: null, Where: null })
        {
            throw new InputException(
                file.Name,
                0,
                $"this is a LIBSVM file, which has no columns for {OptionNames.Formula} or {OptionNames.Where} to name."
            );
        }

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

    private static TableDataset LoadTable(string path, DataFile file, DataOptions options)
    {
        var earlier = options with { Rules = CellRules.Second, HasEarlierLayout = true };
        var canReadAgain = !options.HasEarlierLayout && !ByteSource.IsPipe(path) && !file.IsOfStatisticsProgram;

        // A formula finds its columns by their names.
        var reading = options.Formula is null ? options : options with { Header = options.Header ?? true };
        return ReadTable(
            file.OpenTable(reading, UseOf(options)),
            options,
            canReadAgain ? new(() => (TableDataset)Load(path, earlier)) : null
        );
    }

    private static TableDataset ReadTable(Table table, DataOptions options, Lazy<TableDataset>? asEarlierRelease)
    {
        if (table.Layout.ColumnNames.Length == 0)
        {
            throw NoRows(table.Name);
        }

        var declared = new DeclaredColumns(table, options);
        ColumnRules.RequireKnownColumns(table, options);
        var rules = ColumnRules.Of(table, options);
        var rows = ReadWithinMemory(table);
        var skipped = declared.Label < 0 ? [] : TakeOutUnlabelled(rows, declared, rules[declared.Label]);
        if (declared.Weight >= 0)
        {
            rows.ForEach(row => RequireWeight(table, row, rules[declared.Weight]));
        }

        var notes = ReaderNotes.Of(table, skipped.Count, count => Invariant($"{count:N0}"));
        return declared.Formula is null
            ? new TableDataset(table, declared, options, rows, skipped)
            {
                BareNotes = [.. notes],
                AsEarlierRelease = asEarlierRelease,
            }
            : new FormulaDataset(table, declared, options, rows, skipped) { BareNotes = [.. notes] };
    }

    private static ColumnUse UseOf(DataOptions options)
    {
        string?[] amounts = [options.Weight, options.Offset, options.Exposure];
        var isIgnored = ColumnKey.AnyOf(options.Ignore);
        var formula = options.Formula is null ? null : new Formula(options.Formula);
        var filtered = options.Where is null ? [] : new RowCondition(options.Where).Syntax.Names;
        var named = (formula?.Names ?? []).Concat(filtered).Select(name => name.Name).ToList();
        var hasRole = ColumnKey.AnyOf([options.Label, .. amounts, .. named]);
        var readsOthers = formula is not { WithoutDot.HasDot: false };
        return new(
            formula is not null ? named[..1]
                : options.Label is null ? DeclaredColumns.UsualLabelNames
                : [options.Label],
            IsNeeded: (column, name) =>
                hasRole(column, name) || (!isIgnored(column, name) && (readsOthers || IdRules.NamesOwner(name))),
            WantsCodes: ColumnKey.AnyOf([.. options.Numeric, .. amounts])
        );
    }

    public static List<TableRow> ReadWithinMemory(Table table)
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
    private static List<TableRow> TakeOutUnlabelled(List<TableRow> rows, DeclaredColumns declared, ColumnRules labels)
    {
        var skipsPlaceholders =
            !declared.LabelsAreClasses && rows.Exists(labels.IsPlaceholder) && Scan() is { Words: 0, Values: > 0 };
        var unlabelled = rows.FindAll(HasNoLabel);
        rows.RemoveAll(HasNoLabel);
        return unlabelled;

        ColumnEvidence Scan()
        {
            var scanner = new ColumnScanner(declared.Columns[declared.Label], labels);
            ColumnWalk.Run(rows, [scanner]);
            return scanner.Evidence();
        }

        bool HasNoLabel(TableRow row) => labels.IsMissing(row) || (skipsPlaceholders && labels.IsPlaceholder(row));
    }

    private static void RequireWeight(Table table, TableRow row, ColumnRules weights)
    {
        var isWeight = weights.TryNumber(row, out var weight) && weight.Under(DecimalMark.Point) >= 0;
        if (!isWeight && !weights.IsMissing(row) && !weights.IsPlaceholder(row))
        {
            throw table.CellError(row, weights.Column, "must hold a row weight from 0 up; mend the cell");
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
