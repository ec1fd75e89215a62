namespace Dvr.Formats;

/// <summary>A table whose columns a program has given.</summary>
internal sealed class MemorySource : TypedSource
{
    private readonly TableColumn[] _columns;

    /// <exception cref="InputException">The columns differ in length, or two have the same name.</exception>
    public MemorySource(string name, TableColumn[] columns)
        : base(name)
    {
        if (Array.Find(columns, column => column.Length != columns[0].Length) is { } odd)
        {
            throw new InputException(
                name,
                0,
                Invariant($"the column '{odd.Name}' has {odd.Length} cells, and the first has {columns[0].Length}.")
            );
        }

        _columns = columns;
        Layout = TableLayout.Of(name, line: 0, Array.ConvertAll(columns, column => column.Name), hasHeader: true) with
        {
            GoesByName = true,
            Labelled = [.. Enumerable.Range(0, columns.Length).Where(column => columns[column].IsText)],
        };
    }

    protected override IEnumerable<RowBlock> ReadBlocks()
    {
        var block = new RowBlock();
        for (var row = 0; _columns.Length > 0 && row < _columns[0].Length; row++)
        {
            foreach (var column in _columns)
            {
                column.AddCell(block, row);
            }

            block.KeepRow(line: row + 1);
            if (block.IsFull)
            {
                yield return block;
                block = new();
            }
        }

        yield return block;
    }
}
