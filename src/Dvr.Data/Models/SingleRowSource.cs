using Dvr.Formats;

namespace Dvr.Models;

/// <summary>A table of one row, which a program gives as column names and cells.</summary>
internal sealed class SingleRowSource : ITableSource
{
    private readonly RowBlock _block = new();

    public SingleRowSource(IEnumerable<KeyValuePair<string, string>> cells)
    {
        var given = cells.Where(cell => cell.Value is not null).ToList();
        Layout = TableLayout.Of(Name, line: 0, [.. given.Select(cell => cell.Key)], hasHeader: true) with
        {
            GoesByName = true,
        };
        given.ForEach(cell => _block.AddCell(cell.Value.AsSpan().Trim()));
        _block.KeepRow(line: 0);
    }

    public string Name => "the row";

    public TableLayout Layout { get; }

    public IEnumerable<string> Notes => [];

    public long EmptyRows => 0;

    public TableRow Row => _block[0];

    public IEnumerable<TableRow> ReadRows() => [Row];

    /// <summary>Each of its cells has a name, so it cannot be too long or too short.</summary>
    public void Validate(TableRow row) { }
}
