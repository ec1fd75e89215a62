using Dvr.Common;
using Dvr.Labels;
using Dvr.Libsvm;
using Dvr.Readers;
using Dvr.Schemas;
using Dvr.Tables;

namespace Dvr.Datasets;

/// <summary>Reads a whole file into a data set.</summary>
internal static class DatasetLoader
{
    private static readonly string[] UsualLabelNames = ["label", "target", "class", "y"];

    public static Dataset Load(string path, DataOptions options)
    {
        var fallback = options.Label is null ? DataFormat.Libsvm : DataFormat.Csv;
        using var file = new DataFile(path, options.Format, fallback);
        Dataset data = file.Format == DataFormat.Libsvm ? LoadLibsvm(file, options) : LoadTable(file, options);
        if (data.Count == 0)
        {
            throw new InputException(
                file.Name,
                0,
                "the file has no rows with a label; check that it is the right one."
            );
        }

        return data;
    }

    private static IndexedDataset LoadLibsvm(DataFile file, DataOptions options)
    {
        var namesNoColumn = options is { Label: null, Weight: null, Ignore: [], Categorical: [] };
        if (!namesNoColumn)
        {
            var names =
                $"{OptionNames.Label}, {OptionNames.Weight}, {OptionNames.Ignore} and {OptionNames.Categorical}";
            throw new InputException(
                file.Name,
                0,
                $"this is a LIBSVM file, which has no columns; leave out {names}, or give {OptionNames.CsvFormat}."
            );
        }

        return IndexedDatasetBuilder.Build(file.Name, LibsvmReader.Read(file.Lines), weights: null);
    }

    private static TableDataset LoadTable(DataFile file, DataOptions options)
    {
        var table = file.OpenTable(options, options.Label is null ? UsualLabelNames : [options.Label]);
        if (table.Layout.ColumnNames.Length == 0)
        {
            return new(table, roles: [], rows: [], labels: [], weights: null, skippedRows: 0);
        }

        var roles = DeclaredRoles(table, options);
        var labelColumn = Array.IndexOf(roles, ColumnRole.Label);
        var weightColumn = Array.IndexOf(roles, ColumnRole.Weight);
        List<TableRow> rows = [];
        List<Label> labels = [];
        List<double>? weights = weightColumn < 0 ? null : [];
        WordLabel? firstWord = null;
        var skippedRows = 0L;
        var estimatedBytes = 0L;
        foreach (var row in table.Source.ReadRows())
        {
            var label = table.ReadLabel(row, labelColumn);
            if (label.IsMissing)
            {
                skippedRows++;
                continue;
            }

            if (!label.IsNumber)
            {
                firstWord ??= new(row.Line, label.Name);
            }

            rows.Add(row);
            labels.Add(label);
            weights?.Add(ReadWeight(table, row, weightColumn));
            estimatedBytes += (3 * row.Characters) + (20 * row.Width) + 150;
            if (rows.Count % 1024 == 0)
            {
                Limits.RequireMemory(estimatedBytes, $"reading {table.Name}", "split it over more sites");
            }
        }

        return new(table, roles, rows, [.. labels], weights?.ToArray(), skippedRows)
        {
            FirstWordLabel = firstWord,
            LabelsAreText = options.Categorical.Any(name =>
                table.RequireColumn(name, OptionNames.Categorical) == labelColumn
            ),
            Notes = [.. Notes(table, skippedRows).Select(note => $"{table.Name}: {note}")],
        };
    }

    private static double ReadWeight(Table table, TableRow row, int column)
    {
        var weight = table.ReadNumber(row, column);
        if (weight is not >= 0)
        {
            throw table.CellError(row, column, "must hold a row weight from 0 up; mend the cell");
        }

        return weight;
    }

    private static IEnumerable<string> Notes(Table table, long skippedRows)
    {
        if (table.TitleNote is { } titleNote)
        {
            yield return titleNote;
        }

        if (!table.Layout.HasHeader)
        {
            yield return $"found no header, so the first row is data ({OptionNames.WithHeader} overrides).";
        }

        if (skippedRows > 0)
        {
            yield return Invariant($"skipped {skippedRows:N0} row(s) with no label.");
        }
    }

    /// <summary>
    /// The role that the options give each column. The others keep Number, and their content decides later.
    /// </summary>
    private static ColumnRole[] DeclaredRoles(Table table, DataOptions options)
    {
        var roles = new ColumnRole[table.Layout.ColumnNames.Length];
        foreach (var name in options.Categorical)
        {
            roles[table.RequireColumn(name, OptionNames.Categorical)] = ColumnRole.Text;
        }

        foreach (var name in options.Ignore)
        {
            roles[table.RequireColumn(name, OptionNames.Ignore)] = ColumnRole.Ignored;
        }

        var label = options.Label is null
            ? FindUsualLabel(table, roles)
            : table.RequireColumn(options.Label, OptionNames.Label);
        roles[label] = ColumnRole.Label;
        if (options.Weight is not null)
        {
            var weight = table.RequireColumn(options.Weight, OptionNames.Weight);
            if (weight == label)
            {
                throw new InputException(
                    table.Name,
                    0,
                    $"{OptionNames.Weight} names the label column; choose another."
                );
            }

            roles[weight] = ColumnRole.Weight;
        }

        return roles;
    }

    private static int FindUsualLabel(Table table, ColumnRole[] roles)
    {
        var named = UsualLabelNames.Select(table.FindColumn).Where(column => column >= 0);
        var candidates = named.Where(column => roles[column] != ColumnRole.Ignored).ToList();
        if (candidates is [var only])
        {
            return only;
        }

        var howMany = candidates.Count == 0 ? "no" : "more than one";
        throw new InputException(
            table.Name,
            0,
            $"{howMany} column is named label, target, class or y; choose one with {OptionNames.Label}.",
            choices: table.ListColumns()
        );
    }
}
