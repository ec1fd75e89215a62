namespace Dvr.Tables;

/// <summary>An open table: its layout, its rows in turn, and the meaning of their cells.</summary>
internal sealed class Table(LineReader lines, DataOptions options, IReadOnlyCollection<string> expectedNames)
{
    public string Name { get; } = lines.Name;

    public TableLayout Layout { get; } = TableSniffer.Sniff(lines.Name, LineReader.Decode(lines.Head.Span), options, expectedNames);

    /// <summary>The rows so far that had separators and nothing else.</summary>
    public long EmptyRows { get; private set; }

    /// <summary>What the user may call a column, for messages.</summary>
    public string Choices => Layout.HasHeader
        ? string.Join(", ", Layout.Names.Take(40)) + (Layout.Names.Length > 40 ? ", …" : "")
        : Invariant($"the numbers 1 to {Layout.Names.Length} (it has no header)");

    /// <summary>The rows of data. They can be gone through once.</summary>
    public IEnumerable<Records.Record> Rows()
    {
        foreach (var record in CsvParser.Parse(Name, lines.Chunks().Select(chunk => LineReader.Decode(chunk.Bytes.Span)), Layout.Separator))
        {
            if (record.Line < Layout.FirstLine || record.Characters == 0)
            {
                EmptyRows += record.Line < Layout.FirstLine ? 0 : 1;
                continue;
            }

            if (record.Width < Layout.NeededWidth || record.Filled > Layout.Names.Length)
            {
                throw new InputException(Name, record.Line, Invariant(
                    $"the row has {record.Width} cells but the table has {Layout.Names.Length} columns; mend the row, and quote cells that hold the separator."));
            }

            if (Layout.HasHeader && record[0].SequenceEqual(Layout.Names[0]) && record.ToArray().SequenceEqual(Layout.Names))
            {
                throw new InputException(Name, record.Line, "the header is repeated here; remove the line, or give the parts as separate files.");
            }

            yield return record;
        }
    }

    public int Find(string name) => Array.FindIndex(Layout.Names, column => column.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));

    /// <summary>The column that an option gives by name, or by number from 1.</summary>
    public int Require(string name, string option) =>
        Find(name) is >= 0 and var named ? named
        : int.TryParse(name, System.Globalization.CultureInfo.InvariantCulture, out var number) && number >= 1 && number <= Layout.Names.Length ? number - 1
        : throw new InputException(Name, 0, $"{option} names '{name}', which is not a column; choose one.", choices: Choices);

    /// <summary>The cell's number, or NaN if it is a word.</summary>
    public double Number(Records.Record record, int column)
    {
        var text = record[column];
        var number = Cell.Number(text, Layout.Mark);

        // Semicolons come from locales in which a point may group thousands.
        if (Layout.Mark == DecimalMark.Auto && (Layout.Separator == ';' || text.Contains(',')) && Math.Abs(number - Cell.Number(text, DecimalMark.Comma)) > 0)
        {
            throw Refuse(record, column, "has a mark that could be for thousands or decimals; give --decimal-mark point or --decimal-mark comma");
        }

        return Math.Abs(number) > Limits.Magnitude ? throw Refuse(record, column, "has a number above 1e50 in size; rescale it") : number;
    }

    public Label Label(Records.Record record, int column)
    {
        var text = record[column];
        return Cell.IsMissing(text) ? Datasets.Label.Missing
            : Number(record, column) is var number && double.IsNaN(number) ? new(double.NaN, text.ToString())
            : Datasets.Label.Of(number, text);
    }

    public InputException Refuse(Records.Record record, int column, string cause) =>
        new(Name, record.Line, $"the column '{Layout.Names[column]}' {cause}.", record[column].ToString());
}
