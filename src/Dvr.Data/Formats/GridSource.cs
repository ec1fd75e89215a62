using Dvr.Common;

namespace Dvr.Formats;

/// <summary>A row from the start of a file, from which its layout is worked out.</summary>
internal sealed record SampleRow(long Line, string[] Cells)
{
    public const int MaxRows = 2000;

    public static List<SampleRow> Take(IEnumerable<TableRow> rows) =>
        [.. rows.Where(row => !row.IsBlank).Take(MaxRows).Select(row => new SampleRow(row.Line, row.ToArray()))];

    /// <summary>The most common number of cells in a row. A tie goes to the larger.</summary>
    public static int UsualWidth(List<SampleRow> rows)
    {
        var rowsByWidth = rows.CountBy(row => row.Cells.Length);
        return rows.Count == 0 ? 0 : rowsByWidth.MaxBy(width => (width.Value, width.Key)).Key;
    }
}

/// <summary>
/// A table in a format that has only rows of cells, as CSV and a workbook have. Its titles and its header are told from
/// its data by their content.
/// </summary>
internal sealed class GridSource : ITableSource
{
    private readonly IEnumerable<TableRow> _rows;
    private readonly List<string> _notes = [];
    private readonly int _minRowWidth;
    private readonly bool _hasRowNames;

    /// <param name="name">What messages call the file.</param>
    /// <param name="sample">Its first rows that are not empty.</param>
    /// <param name="rows">All its rows, from the first.</param>
    /// <param name="options">What the user has said about it.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    public GridSource(
        string name,
        List<SampleRow> sample,
        IEnumerable<TableRow> rows,
        DataOptions options,
        IReadOnlyCollection<string> expectedNames
    )
    {
        Name = name;
        _rows = rows;
        if (sample.Count == 0)
        {
            Layout = new([], HasHeader: false);
            return;
        }

        var cells = sample.ConvertAll(row => row.Cells);
        var usualWidth = SampleRow.UsualWidth(sample);
        var header = options.HeaderRow is null ? options.Header : true;
        var named =
            options.HeaderRow is { } line ? RowAt(sample, line)
            : header == false || options.HasEarlierLayout ? 0
            : HeaderFinder.RowWithNames(cells, usualWidth, expectedNames);
        _hasRowNames = header != false && HeaderFinder.HasRowNames(cells[named..], usualWidth, expectedNames);
        var isSettled = _hasRowNames || named > 0 || options.HeaderRow is not null;
        var (titleRows, hasHeader) = isSettled ? (named, true) : FindHeader(cells, usualWidth, header, expectedNames);

        var first = sample[titleRows];
        var below = cells[(titleRows + (hasHeader ? 1 : 0))..];
        var looksFurther = hasHeader && !_hasRowNames && !options.HasEarlierLayout;
        var skipped = Math.Min(
            below.Count,
            options.SkipRows ?? (looksFurther ? HeaderFinder.CountSubheaders(below) : 0)
        );
        Layout = TableLayout.Of(name, first.Line, first.Cells, hasHeader) with
        {
            Aside = looksFurther ? HeaderFinder.ColumnsOfNotes(first.Cells, below[skipped..]) : [],
        };
        FirstDataLine =
            skipped > 0 ? sample[sample.Count - below.Count + skipped - 1].Line + 1 : first.Line + (hasHeader ? 1 : 0);
        _minRowWidth = Math.Max(HeaderFinder.FilledWidth(first.Cells), Math.Min(usualWidth, first.Cells.Length));

        if (titleRows > 0 && options.HeaderRow is null)
        {
            _notes.Add(
                Invariant($"skipped {titleRows} title row(s) above the table; {OptionNames.HeaderRow} overrides that.")
            );
        }

        if (skipped > 0 && options.SkipRows is null)
        {
            _notes.Add(
                Invariant($"skipped {skipped} more row(s) of the header; {OptionNames.SkipRows} overrides that.")
            );
        }

        if (Layout.Aside.Length > 0)
        {
            var numbers = string.Join(", ", Layout.Aside.Select(column => column + 1));
            _notes.Add(
                $"took column {numbers} for notes beside the table; {OptionNames.Categorical} or "
                    + $"{OptionNames.Numeric} keeps a column."
            );
        }

        if (_hasRowNames)
        {
            _notes.Add(
                "the header has one name fewer than the rows have cells, "
                    + "so each row's first cell is taken for its name, as R writes it, and left out."
            );
        }
    }

    public string Name { get; }

    public TableLayout Layout { get; set; }

    public long FirstDataLine { get; }

    /// <summary>The notes of the format's own reader.</summary>
    public List<string> MoreNotes { get; init; } = [];

    /// <summary>Its own checks of a row of data.</summary>
    public Action<TableLayout, TableRow>? MoreChecks { get; init; }

    public IEnumerable<string> Notes => _notes.Concat(MoreNotes);

    public long EmptyRows { get; private set; }

    public IEnumerable<TableRow> ReadRows()
    {
        foreach (var row in _rows)
        {
            if (row.Line < FirstDataLine)
            {
                continue;
            }

            if (row.IsBlank)
            {
                EmptyRows++;
                continue;
            }

            yield return _hasRowNames && row.Width > 1 ? row.WithoutFirstCell() : row;
        }
    }

    public void Validate(TableRow row)
    {
        MoreChecks?.Invoke(Layout, row);
        var names = Layout.ColumnNames;
        if (row.Width < _minRowWidth || row.FilledWidth > names.Length)
        {
            var cause = Invariant($"the row has {row.Width} cells but the table has {names.Length} columns");
            throw new InputException(
                Name,
                row.Line,
                $"{cause}; mend the row, and quote cells that hold the separator."
            );
        }

        if (Layout.HasHeader && IsFirstName(row) && row.ToArray().SequenceEqual(names))
        {
            throw new InputException(
                Name,
                row.Line,
                "the header is repeated here; remove the line, or give the parts as separate files."
            );
        }
    }

    private int RowAt(List<SampleRow> sample, int line) =>
        sample.FindIndex(row => row.Line == line) is >= 0 and var position
            ? position
            : throw new InputException(
                Name,
                0,
                Invariant($"{OptionNames.HeaderRow} is {line}, and no row near the top starts on that line; ")
                    + "count lines from 1."
            );

    private bool IsFirstName(TableRow row) =>
        (!row.TryPlainNumber(0, out _) || Layout.ColumnNames[0] is [<= '9', ..])
        && row[0].SequenceEqual(Layout.ColumnNames[0]);

    private static (int TitleRows, bool HasHeader) FindHeader(
        List<string[]> cells,
        int usualWidth,
        bool? header,
        IReadOnlyCollection<string> expectedNames
    )
    {
        var titleRows = HeaderFinder.CountTitleRows(cells, usualWidth, expectedNames);
        if (header ?? HeaderFinder.IsHeader(cells[titleRows], cells[(titleRows + 1)..], expectedNames))
        {
            return (titleRows, true);
        }

        // With no header below it, a row of full width is data with missing cells and not a title.
        return (cells.Take(titleRows).TakeWhile(row => row.Length < usualWidth).Count(), false);
    }
}
