using Dvr.Files;
using Dvr.Tables;

namespace Dvr.Csv;

/// <summary>A table in a text file whose cells are separated by commas, semicolons, tabs or bars.</summary>
internal sealed class CsvSource : ITableSource
{
    private readonly LineReader _lines;
    private readonly CsvDialect _dialect;

    /// <param name="lines">The file.</param>
    /// <param name="options">What the user has said about it.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    public CsvSource(LineReader lines, DataOptions options, IReadOnlyCollection<string> expectedNames)
    {
        _lines = lines;
        _dialect = CsvSniffer.Sniff(lines.Name, LineReader.Decode(lines.FirstChunk.Span), options, expectedNames);
    }

    public string Name => _lines.Name;

    public TableLayout Layout => _dialect.Layout;

    public long EmptyRows { get; private set; }

    public IEnumerable<TableRow> ReadRows()
    {
        var text = _lines.Chunks().Select(chunk => LineReader.Decode(chunk.Bytes.Span));
        foreach (var row in CsvParser.Parse(Name, text, _dialect.Separator))
        {
            if (row.Line < _dialect.FirstDataLine)
            {
                continue;
            }

            if (row.Characters == 0)
            {
                EmptyRows++;
                continue;
            }

            Validate(row);
            yield return row;
        }
    }

    private void Validate(TableRow row)
    {
        var names = Layout.ColumnNames;
        if (row.Width < _dialect.MinRowWidth || row.FilledWidth > names.Length)
        {
            var cause = Invariant($"the row has {row.Width} cells but the table has {names.Length} columns");
            throw new InputException(
                Name,
                row.Line,
                $"{cause}; mend the row, and quote cells that hold the separator."
            );
        }

        if (Layout.HasHeader && row[0].SequenceEqual(names[0]) && row.ToArray().SequenceEqual(names))
        {
            throw new InputException(
                Name,
                row.Line,
                "the header is repeated here; remove the line, or give the parts as separate files."
            );
        }
    }
}
