using Dvr.Common;
using Dvr.Files;
using Dvr.Options;

namespace Dvr.Formats.Excel;

internal sealed record Sheet(int Position, string Name, bool IsVisible);

/// <summary>The cells of a row that are not empty, from left to right.</summary>
/// <param name="Line">The row's number, from 1.</param>
/// <param name="Cells">Each has its column, from 0, and a string, a number, a date or a truth value.</param>
internal sealed record SheetRow(long Line, List<(int Column, object Value)> Cells);

/// <summary>A range of merged cells. Its value is in the first.</summary>
internal readonly record struct MergedRange(long FirstLine, long LastLine, int Column);

/// <summary>The sheets of a workbook, in one of Excel's formats.</summary>
internal interface IWorkbookReader : IDisposable
{
    List<Sheet> Sheets { get; }

    IEnumerable<SheetRow> ReadRows(Sheet sheet);

    List<MergedRange> MergedRanges(Sheet sheet);
}

/// <summary>Finds the table on one sheet of an Excel workbook.</summary>
internal sealed class Workbook(string file, IWorkbookReader reader) : IDisposable
{
    /// <summary>Stands for a formula whose result the workbook lacks. No text has this character.</summary>
    public const string UnsavedFormula = "\uFDD0";

    /// <summary>Whatever lies beyond so many empty columns is not a part of the table.</summary>
    private const int WidestGap = 50;

    private bool _hasUnsavedFormula;

    /// <remarks>It must be called through <see cref="ByteSource.Guarded"/>.</remarks>
    public static Workbook Open(string file, Stream stream, CellRules rules)
    {
        var isArchive = stream.ReadByte() == 'P';
        stream.Position = 0;
        if (isArchive)
        {
            XlsxReader.RequireReadable(file, stream);
        }
        else
        {
            Limits.RequireMemory(3.0 * stream.Length, $"reading {file}", "export the sheet as CSV");
        }

        return new(
            file,
            isArchive && rules == CellRules.Third ? new XlsxReader(file, stream) : new XlsReader(file, stream, rules)
        );
    }

    public static InputException NeedsSaving(string file, long line) =>
        new(
            file,
            line,
            "a formula has no saved result, since no spreadsheet program has worked it out; open the workbook in "
                + "Excel or LibreOffice, and save it."
        );

    public ITableSource OpenSheet(DataOptions options, ColumnUse use)
    {
        var sheet = ChooseSheet(options.Sheet);
        var merged = reader
            .MergedRanges(sheet)
            .Where(range => range.LastLine > range.FirstLine)
            .ToLookup(range => range.FirstLine);

        // A table need not start in the first column.
        var firstRows = Filled(reader.ReadRows(sheet), merged).Take(SampleRow.MaxRows).ToList();
        var used = firstRows.SelectMany(row => row.Cells).Select(cell => cell.Column).Distinct().Order().ToList();
        var near = used.TakeWhile((column, k) => k == 0 || column - used[k - 1] <= WidestGap).ToList();
        var columns = near is [var first, ..] ? first..(near[^1] + 1) : ..0;

        var notes = new List<string>();
        var sample = SampleRow.Take(ToTableRows(firstRows, columns, notes: []));
        var rows = ToTableRows(Filled(Guarded(reader.ReadRows(sheet)), merged), columns, notes);
        var source = new GridSource(file, sample, rows, options, use.ExpectedNames)
        {
            MoreNotes = notes,
            MoreChecks = RequireSaved,
        };
        if (
            options.Sheet is null
            && reader.Sheets.Exists(other => other != sheet && other.IsVisible && reader.ReadRows(other).Any())
        )
        {
            notes.Add($"read the sheet '{sheet.Name}'; {OptionNames.Sheet} chooses from {ListNames()}.");
        }

        return source;

        void RequireSaved(TableLayout layout, TableRow row)
        {
            for (var column = 0; _hasUnsavedFormula && column < layout.ColumnNames.Length; column++)
            {
                if (
                    row[column] is UnsavedFormula
                    && use.IsNeeded(column, layout.ColumnNames[column])
                    && !layout.Aside.Contains(column)
                )
                {
                    throw NeedsSaving(file, row.Line);
                }
            }
        }
    }

    public void Dispose() => reader.Dispose();

    /// <summary>Gives the value of cells that are merged downwards to each of their rows.</summary>
    private static IEnumerable<SheetRow> Filled(IEnumerable<SheetRow> rows, ILookup<long, MergedRange> byFirstLine)
    {
        var open = new Dictionary<int, (long LastLine, object Value)>();
        foreach (var row in rows)
        {
            var above = open.Where(range => range.Value.LastLine >= row.Line)
                .Select(range => (Column: range.Key, range.Value.Value));
            var cells =
                open.Count == 0
                    ? row.Cells
                    : [.. above.UnionBy(row.Cells, cell => cell.Column).OrderBy(cell => cell.Column)];
            foreach (var range in byFirstLine[row.Line])
            {
                if (cells.Find(cell => cell.Column == range.Column).Value is { } value)
                {
                    open[range.Column] = (range.LastLine, value);
                }
            }

            yield return row with
            {
                Cells = cells,
            };
        }
    }

    private string ListNames() => string.Join(", ", reader.Sheets.Select(sheet => sheet.Name));

    private Sheet ChooseSheet(string? wanted)
    {
        var sheets = reader.Sheets;
        if (wanted is null)
        {
            return sheets.Find(sheet => sheet.IsVisible)
                ?? sheets.FirstOrDefault()
                ?? throw new InputException(
                    file,
                    0,
                    "the workbook has no sheet of cells; check that it is the right one."
                );
        }

        return sheets.Find(sheet => wanted.Equals(sheet.Name, StringComparison.OrdinalIgnoreCase))
            ?? sheets.Find(sheet => wanted == Invariant($"{sheet.Position + 1}"))
            ?? throw new InputException(
                file,
                0,
                $"{OptionNames.Sheet} names '{wanted}', which is not a sheet; choose one.",
                choices: ListNames()
            );
    }

    private IEnumerable<SheetRow> Guarded(IEnumerable<SheetRow> rows)
    {
        using var each = rows.GetEnumerator();
        while (ByteSource.Guarded(file, each.MoveNext))
        {
            yield return each.Current;
        }
    }

    /// <summary>Each row gets all the table's columns. The first cell beside them adds a note.</summary>
    private IEnumerable<TableRow> ToTableRows(IEnumerable<SheetRow> rows, Range columns, List<string> notes)
    {
        var block = new RowBlock();
        var values = new object?[columns.End.Value - columns.Start.Value];
        var hasSkipped = false;
        foreach (var (line, cells) in rows)
        {
            Array.Clear(values);
            foreach (var (column, value) in cells)
            {
                if (column >= columns.Start.Value && column < columns.End.Value)
                {
                    values[column - columns.Start.Value] = value;
                }
                else if (!hasSkipped)
                {
                    hasSkipped = true;
                    notes.Add(Invariant($"skipped cells beside the table, as in line {line}."));
                }
            }

            block = block.IsFull ? new() : block;
            Array.ForEach(values, value => Add(block, value));
            block.KeepRow(line);
            yield return block[block.Count - 1];
        }
    }

    private void Add(RowBlock block, object? value)
    {
        _hasUnsavedFormula |= value is UnsavedFormula;
        if (value is double number)
        {
            block.AddNumber(number);
        }
        else if (value is DateTime { TimeOfDay.Ticks: 0 } day)
        {
            block.AddDay((day - DateTime.UnixEpoch).Days);
        }
        else
        {
            block.AddCell(TypedCells.Of(value));
        }
    }
}
