namespace Dvr.Text;

/// <summary>A table and the sentences that go with it, which can be printed or put on a page.</summary>
/// <param name="Lines">The sentences before the table.</param>
/// <param name="Table">The header and then the rows, or nothing. The first column holds words, and the rest
/// numbers.</param>
internal sealed record Passage(List<string> Lines, List<string[]> Table)
{
    public Passage(params IEnumerable<string> lines)
        : this([.. lines], []) { }

    /// <summary>The sentences after the table.</summary>
    public List<string> Notes { get; init; } = [];

    public bool IsEmpty => Lines.Count + Table.Count + Notes.Count == 0;

    /// <summary>Prints some passages, with an empty line between them.</summary>
    public static void Print(TextWriter writer, IEnumerable<Passage> passages)
    {
        var texts = passages
            .Where(passage => !passage.IsEmpty)
            .Select(passage => string.Join('\n', passage.AllLines()));
        writer.WriteLine(string.Join("\n\n", texts));
    }

    private IEnumerable<string> AllLines()
    {
        var table = Table.Count == 0 ? [] : TextFormat.TableLines(Table, wordColumns: 1).Select(line => "  " + line);
        return Lines.Concat(table).Concat(Notes).Select(TextFormat.Printable);
    }
}
