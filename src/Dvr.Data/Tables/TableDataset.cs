using System.IO.Hashing;
using System.Text;

namespace Dvr.Tables;

/// <summary>The labelled rows of a table, kept as text until the sites have agreed what each column is.</summary>
internal sealed class TableDataset(Table table, ColumnRole[] roles, List<Records.Record> rows, Label[] labels, double[]? weights, long unlabelled)
    : LabelledDataset(table.Name, labels, weights)
{
    private static readonly string[] LabelNames = ["label", "target", "class", "y"];

    public static TableDataset Read(LineReader lines, DataOptions options)
    {
        var table = new Table(lines, options, options.Label is null ? LabelNames : [options.Label]);
        if (table.Layout.Names.Length == 0)
        {
            return new(table, [], [], [], null, 0);
        }

        var roles = Roles(table, options);
        var (labelColumn, weightColumn) = (Array.IndexOf(roles, ColumnRole.Label), Array.IndexOf(roles, ColumnRole.Weight));
        var labelsAreText = options.Categorical.Any(name => table.Require(name, "--categorical") == labelColumn);
        List<Records.Record> rows = [];
        List<Label> labels = [];
        List<double>? weights = weightColumn < 0 ? null : [];
        Stray? firstWord = null;
        long unlabelled = 0, bytes = 0;
        foreach (var row in table.Rows())
        {
            var label = table.Label(row, labelColumn);
            if (label.IsMissing)
            {
                unlabelled++;
                continue;
            }

            firstWord ??= double.IsNaN(label.Number) ? new(row.Line, label.Name) : null;
            rows.Add(row);
            labels.Add(label);
            weights?.Add(table.Number(row, weightColumn) is >= 0 and var weight
                ? weight
                : throw table.Refuse(row, weightColumn, "must hold a row weight from 0 up; mend the cell"));
            bytes += (3 * row.Characters) + (20 * row.Width) + 150;
            if (rows.Count % 1024 == 0)
            {
                Limits.RequireMemory(bytes, $"reading {table.Name}", "split it over more sites");
            }
        }

        string?[] notes =
        [
            table.Layout.Titles == 0 ? null : Invariant($"{table.Name}: skipped {table.Layout.Titles} title row(s) above the table."),
            table.Layout.HasHeader ? null : $"{table.Name}: found no header, so the first row is data (--header yes overrides).",
            unlabelled == 0 ? null : Invariant($"{table.Name}: skipped {unlabelled:N0} row(s) with no label."),
        ];
        return new(table, roles, rows, [.. labels], weights?.ToArray(), unlabelled)
        {
            FirstWord = firstWord,
            LabelsAreText = labelsAreText,
            Notes = [.. notes.OfType<string>()],
        };
    }

    /// <summary>The values of a text column, with the empty string for missing ones.</summary>
    public List<string> Categories(string name)
    {
        var column = table.Find(name);
        var values = new HashSet<string>();
        var lookup = values.GetAlternateLookup<ReadOnlySpan<char>>();
        rows.ForEach(row => lookup.Add(Cell.IsMissing(row[column]) ? "" : row[column]));
        return [.. values];
    }

    public InputException StrayWord(string name)
    {
        var column = table.Find(name);
        return table.Refuse(
            rows.Find(row => !Cell.IsMissing(row[column]) && !Cell.IsNumber(row[column])),
            column,
            "holds mostly numbers, but this is a word; mend it, write NA, or name the column in --categorical or --ignore");
    }

    public override Row[] Encode(int[] chosen, Features features)
    {
        var encoder = new RowEncoder((TableFeatures)features, table);
        var encoded = new Row[chosen.Length];
        var (slots, values, used) = (Array.Empty<int>(), Array.Empty<double>(), 0);
        for (var k = 0; k < chosen.Length; k++)
        {
            if (used + encoder.MostEntries > slots.Length)
            {
                var size = encoder.MostEntries * Math.Min(chosen.Length - k, 1 + ((1 << 16) / Math.Max(1, encoder.MostEntries)));
                (slots, values, used) = (new int[size], new double[size], 0);
            }

            encoded[k] = new(slots, values, used, encoder.Encode(rows[chosen[k]], slots.AsSpan(used), values.AsSpan(used)));
            used += encoded[k].Length;
        }

        return encoded;
    }

    internal override Survey Survey(int node, TrainingOptions options) => new(
        DataKind.Table, Classes(options), [], [.. roles.Select((role, column) => ColumnSurvey.Of(table, rows, unlabelled, column, role, node))], node,
            table.Layout.HasHeader);

    private protected override void AddContent(XxHash128 hash)
    {
        base.AddContent(hash);
        hash.Append(Encoding.UTF8.GetBytes($"{string.Join('\n', table.Layout.Names)}\n{string.Join(',', roles)}\n{table.Layout.Mark}"));
        rows.ForEach(row => row.AddTo(hash));
    }

    private static ColumnRole[] Roles(Table table, DataOptions options)
    {
        var roles = new ColumnRole[table.Layout.Names.Length];
        foreach (var name in options.Categorical)
        {
            roles[table.Require(name, "--categorical")] = ColumnRole.Text;
        }

        foreach (var name in options.Ignore)
        {
            roles[table.Require(name, "--ignore")] = ColumnRole.Ignored;
        }

        int[] usual = [.. LabelNames.Select(table.Find).Where(column => column >= 0 && roles[column] != ColumnRole.Ignored)];
        var label = options.Label is not null ? table.Require(options.Label, "--label")
            : usual.Length == 1 ? usual[0]
            : throw new InputException(table.Name, 0,
                $"{(usual.Length == 0 ? "no" : "more than one")} column is named label, target, class or y; choose one with --label.", choices: table.Choices);
        roles[label] = ColumnRole.Label;
        if (options.Weight is not null)
        {
            var weight = table.Require(options.Weight, "--weight");
            roles[weight] = weight != label ? ColumnRole.Weight : throw new InputException(table.Name, 0, "--weight names the label column; choose another.");
        }

        return roles;
    }
}
