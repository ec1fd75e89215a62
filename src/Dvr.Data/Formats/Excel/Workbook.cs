using System.Globalization;
using System.IO.Compression;
using System.Text;
using Dvr.Common;
using Dvr.Files;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace Dvr.Formats.Excel;

/// <summary>Reads one sheet of an Excel workbook, in the format .xlsx or .xls.</summary>
internal sealed class Workbook : IDisposable
{
    private readonly string _file;
    private readonly IExcelDataReader _reader;

    public Workbook(string file, Stream stream)
    {
        _file = file;

        // The library needs the old Windows code pages, and looks them up by number.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        _reader = Guarded(() =>
        {
            RequireModerateSize(stream);
            return ExcelReaderFactory.CreateReader(stream);
        });
    }

    /// <param name="options">What the user has said about the table.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    public ITableSource OpenSheet(DataOptions options, IReadOnlyCollection<string> expectedNames)
    {
        var sheets = Guarded(ListSheets);
        var sheet = ChooseSheet(sheets, options.Sheet);

        // A table need not start in the first column, and a formatted cell far to its right must not widen it.
        var firstRows = SampleRow.Take(ReadRows(sheet, skippedColumns: 0, width: null));
        var skippedColumns = firstRows
            .Select(row => Array.FindIndex(row.Cells, cell => cell.Length > 0))
            .DefaultIfEmpty()
            .Min();
        var width = firstRows.Select(row => HeaderFinder.FilledWidth(row.Cells)).DefaultIfEmpty().Max();
        var sample = firstRows.ConvertAll(row => row with { Cells = Padded(row.Cells, width)[skippedColumns..] });
        var source = new GridSource(
            _file,
            sample,
            ReadRows(sheet, skippedColumns, width),
            options.Header,
            expectedNames
        );
        if (options.Sheet is null && sheets.Count(other => other.IsVisible && other.Rows > 0) > 1)
        {
            source.AddNote($"read the sheet '{sheet.Name}'; {OptionNames.Sheet} chooses from {ListNames(sheets)}.");
        }

        return source;
    }

    public void Dispose() => _reader.Dispose();

    private static string[] Padded(string[] cells, int width) =>
        [.. cells, .. Enumerable.Repeat("", width - cells.Length)];

    private static string ListNames(List<Sheet> sheets) => string.Join(", ", sheets.Select(sheet => sheet.Name));

    /// <summary>The library holds all of a workbook's texts in memory. The archive says how large they are.</summary>
    private void RequireModerateSize(Stream stream)
    {
        var isArchive = stream.ReadByte() == 'P';
        stream.Position = 0;
        var textBytes = stream.Length;
        if (isArchive)
        {
            using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            if (!archive.Entries.Any(entry => entry.FullName.StartsWith("xl", StringComparison.OrdinalIgnoreCase)))
            {
                throw new InputException(
                    _file,
                    0,
                    "this is a zip archive but no Excel workbook; unpack it, or export the table as CSV."
                );
            }

            ByteSource.RequireModerateExpansion(_file, stream.Length, archive.Entries.Sum(entry => entry.Length));
            var texts = archive.Entries.Where(entry =>
                entry.Name.StartsWith("sharedStrings", StringComparison.OrdinalIgnoreCase)
            );
            textBytes = texts.Sum(entry => entry.Length);
        }

        Limits.RequireMemory(3.0 * textBytes, $"reading {_file}", "export the sheet as CSV");
        stream.Position = 0;
    }

    private List<Sheet> ListSheets()
    {
        var sheets = new List<Sheet>();
        do
        {
            sheets.Add(new(sheets.Count, _reader.Name, _reader.VisibleState is null or "visible", _reader.RowCount));
        } while (_reader.NextResult());
        return sheets;
    }

    private Sheet ChooseSheet(List<Sheet> sheets, string? wanted)
    {
        if (wanted is null)
        {
            return sheets.Find(sheet => sheet.IsVisible) ?? sheets[0];
        }

        return sheets.Find(sheet => wanted.Equals(sheet.Name, StringComparison.OrdinalIgnoreCase))
            ?? sheets.Find(sheet => wanted == Invariant($"{sheet.Position + 1}"))
            ?? throw new InputException(
                _file,
                0,
                $"{OptionNames.Sheet} names '{wanted}', which is not a sheet; choose one.",
                choices: ListNames(sheets)
            );
    }

    /// <param name="sheet">The sheet.</param>
    /// <param name="skippedColumns">How many columns at its left are empty.</param>
    /// <param name="width">
    /// The columns that every row gets, with the skipped ones. Without it, rows are not padded.
    /// </param>
    private IEnumerable<TableRow> ReadRows(Sheet sheet, int skippedColumns, int? width)
    {
        Guarded(() => MoveTo(sheet));
        var block = new RowBlock();
        for (var line = 1L; Guarded(ReadRow) is { } cells; line++)
        {
            if (cells.Take(skippedColumns).FirstOrDefault(cell => cell.Length > 0) is { } outside)
            {
                throw new InputException(_file, line, "this cell is to the left of the table; remove it.", outside);
            }

            if (cells.Length == 0)
            {
                continue;
            }

            block = block.IsFull ? new() : block;
            foreach (var cell in Padded(cells, Math.Max(cells.Length, width ?? 0)).Skip(skippedColumns))
            {
                block.AddCell(cell);
            }

            block.KeepRow(line);
            yield return block[block.Count - 1];
        }
    }

    private bool MoveTo(Sheet sheet)
    {
        _reader.Reset();
        return Enumerable.Range(0, sheet.Position).All(_ => _reader.NextResult());
    }

    /// <summary>
    /// The next row without the empty cells at its end, or null after the last. An error value is empty.
    /// </summary>
    private string[]? ReadRow()
    {
        if (!_reader.Read())
        {
            return null;
        }

        string[] cells = [.. Enumerable.Range(0, _reader.FieldCount).Select(ReadCell)];
        return cells[..HeaderFinder.FilledWidth(cells)];
    }

    /// <summary>A cell is read as Excel would save it in a CSV file, where that changes its meaning.</summary>
    private string ReadCell(int column)
    {
        var value = _reader.GetValue(column);
        if (value is not (double or int) || _reader.GetNumberFormatString(column) is not { } format)
        {
            return TypedCells.Of(value);
        }

        var number = Convert.ToDouble(value, CultureInfo.InvariantCulture);
        if (format.EndsWith('%'))
        {
            // Excel keeps 15 digits, and multiplying would bring out the rounding errors beyond them.
            var percent = double.Parse(Invariant($"{100 * number:G15}"), CultureInfo.InvariantCulture);
            return TypedCells.Of(percent) + "%";
        }

        var hasLeadingZeros =
            format.Length > 1 && format.All(character => character == '0') && double.IsInteger(number);
        return hasLeadingZeros ? number.ToString(format, CultureInfo.InvariantCulture) : TypedCells.Of(value);
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidPasswordException)
        {
            throw new InputException(_file, 0, "the workbook has a password; save a copy without one.");
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw ByteSource.Unreadable(_file, error);
        }
    }

    private sealed record Sheet(int Position, string Name, bool IsVisible, int Rows);
}
