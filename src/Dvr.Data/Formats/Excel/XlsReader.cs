using System.Text;
using Dvr.Options;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace Dvr.Formats.Excel;

/// <summary>
/// Reads Excel's old format, .xls, with ExcelDataReader. Under earlier rules it reads .xlsx too, so that a model gets
/// cells as it was trained on them.
/// </summary>
internal sealed class XlsReader : IWorkbookReader
{
    private readonly IExcelDataReader _reader;
    private readonly bool _hasEarlierRules;
    private readonly Dictionary<(int Id, string? Code), NumberFormat> _formats = [];

    public XlsReader(string file, Stream stream, CellRules rules)
    {
        // The library needs the old Windows code pages, and looks them up by number.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        _hasEarlierRules = rules != CellRules.Third;
        try
        {
            _reader = ExcelReaderFactory.CreateReader(stream);
        }
        catch (InvalidPasswordException)
        {
            throw new InputException(file, 0, "the workbook has a password; save a copy without one.");
        }

        do
        {
            Sheets.Add(new(Sheets.Count, _reader.Name, _reader.VisibleState is null or "visible"));
        } while (_reader.NextResult());
    }

    public List<Sheet> Sheets { get; } = [];

    public IEnumerable<SheetRow> ReadRows(Sheet sheet)
    {
        MoveTo(sheet);
        for (var line = 1L; _reader.Read(); line++)
        {
            var cells = Enumerable.Range(0, _reader.FieldCount).Select(column => (column, Value: ReadCell(column)));
            var filled = cells.Where(cell => cell.Value is not "").ToList();
            if (filled.Count > 0)
            {
                yield return new(line, filled);
            }
        }
    }

    public List<MergedRange> MergedRanges(Sheet sheet)
    {
        MoveTo(sheet);
        var ranges = _hasEarlierRules ? [] : _reader.MergeCells ?? [];
        return [.. ranges.Select(range => new MergedRange(range.FromRow + 1, range.ToRow + 1, range.FromColumn))];
    }

    public void Dispose() => _reader.Dispose();

    private void MoveTo(Sheet sheet)
    {
        _reader.Reset();
        for (var skipped = 0; skipped < sheet.Position; skipped++)
        {
            _reader.NextResult();
        }
    }

    /// <summary>An error value is empty.</summary>
    private object ReadCell(int column) =>
        _reader.GetValue(column) switch
        {
            null => "",
            string text => text.Trim(),
            double number => FormatOf(column).Apply(number, countsFrom1904: false),
            int number => FormatOf(column).Apply(number, countsFrom1904: false),

            // The library gives a time of day as one on the day before its calendar starts.
            DateTime { Year: 1899 } time when !_hasEarlierRules => time.TimeOfDay.TotalDays,
            var value => value,
        };

    private NumberFormat FormatOf(int column)
    {
        (int Id, string? Code) key = (_reader.GetNumberFormatIndex(column), _reader.GetNumberFormatString(column));
        if (_hasEarlierRules)
        {
            key = key.Code is [.., '%'] ? (0, "0%") : (0, key.Code?.Trim('0') == "" ? key.Code : null);
        }

        return _formats.TryGetValue(key, out var known) ? known : _formats[key] = new(key.Id, key.Code);
    }
}
