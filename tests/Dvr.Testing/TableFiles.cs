using System.Globalization;
using System.IO.Compression;
using System.Security;
using Apache.Arrow;
using ParquetSharp;
using ParquetSharp.Arrow;
using Encoding = System.Text.Encoding;

namespace Dvr.Testing;

/// <summary>
/// Writes tables in the binary formats. The first row holds the names. A cell is null, a string, a double, a bool or a
/// date, and all cells of a column have one type.
/// </summary>
internal static class TableFiles
{
    private const string Office = "http://schemas.openxmlformats.org";
    private const string SheetNamespace = $"{Office}/spreadsheetml/2006/main";

    public static byte[] Zstd(byte[] bytes)
    {
        using var compressor = new ZstdSharp.Compressor();
        return compressor.Wrap(bytes).ToArray();
    }

    /// <summary>The first row has the names.</summary>
    public static byte[] Parquet(IReadOnlyList<object?[]> rows, int rowsPerGroup = 7)
    {
        var body = rows.Skip(1).ToList();
        var columns = rows[0].Select((name, column) => ((string)name!, ArrayOf([.. body.Select(row => row[column])])));
        return Parquet([.. columns], rowsPerGroup);
    }

    public static byte[] Parquet(
        (string Name, IArrowArray Values)[] columns,
        int rowsPerGroup = 7,
        Func<WriterPropertiesBuilder, WriterPropertiesBuilder>? configure = null,
        Dictionary<string, string>? metadata = null
    )
    {
        var schema = new Apache.Arrow.Schema(
            columns.Select(column => new Field(column.Name, column.Values.Data.DataType, nullable: true)),
            metadata
        );
        using var file = new MemoryStream();
        using var builder = new WriterPropertiesBuilder();
        using var arrowBuilder = new ArrowWriterPropertiesBuilder();
        using var properties = (configure?.Invoke(builder) ?? builder).Build();
        using var arrowProperties = arrowBuilder.StoreSchema().Build();
        using (var writer = new FileWriter(file, schema, properties, arrowProperties, leaveOpen: true))
        {
            writer.WriteRecordBatch(
                new(schema, columns.Select(column => column.Values), columns[0].Values.Length),
                rowsPerGroup
            );
            writer.Close();
        }

        return file.ToArray();
    }

    /// <summary>An .xlsx file whose sheets are named S1, S2 and so on.</summary>
    public static byte[] Workbook(params IReadOnlyList<object?[]>[] sheets) => Workbook(xml => xml, sheets);

    /// <param name="edit">Changes the XML of each part.</param>
    /// <param name="sheets">The rows of each sheet.</param>
    public static byte[] Workbook(Func<string, string> edit, params IReadOnlyList<object?[]>[] sheets)
    {
        var numbers = Enumerable.Range(1, sheets.Length).ToList();
        var listed = numbers.Select(n => Invariant($"<sheet name='S{n}' sheetId='{n}' r:id='r{n}'/>"));
        var links = numbers.Select(n => Link(Invariant($"r{n}"), "worksheet", Invariant($"worksheets/sheet{n}.xml")));

        using var file = new MemoryStream();
        using (var zip = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen: true))
        {
            Add(
                "xl/workbook.xml",
                $"<workbook xmlns='{SheetNamespace}' xmlns:r='{Office}/officeDocument/2006/relationships'>"
                    + $"<sheets>{string.Concat(listed)}</sheets></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                $"<Relationships xmlns='{Office}/package/2006/relationships'>"
                    + $"{string.Concat(links)}{Link("s", "styles", "styles.xml")}</Relationships>"
            );

            // Style 1 has Excel's built-in format for dates.
            Add(
                "xl/styles.xml",
                $"<styleSheet xmlns='{SheetNamespace}'>"
                    + "<cellXfs count='2'><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>"
            );
            numbers.ForEach(n => Add(Invariant($"xl/worksheets/sheet{n}.xml"), SheetXml(sheets[n - 1])));

            void Add(string name, string xml)
            {
                using var entry = zip.CreateEntry(name).Open();
                entry.Write(Encoding.UTF8.GetBytes(edit(xml)));
            }
        }

        return file.ToArray();
    }

    /// <summary>The table as a plain CSV file.</summary>
    public static string Csv(IEnumerable<object?[]> rows) =>
        string.Concat(rows.Select(row => string.Join(',', row.Select(PlainText)) + "\n"));

    public static string PlainText(object? cell) =>
        cell switch
        {
            DateTime day => day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            bool truth => truth ? "true" : "false",
            _ => Invariant($"{cell}"),
        };

    public static IArrowArray ArrayOf(object?[] cells) =>
        cells.FirstOrDefault(cell => cell is not null) switch
        {
            double => cells.Aggregate(new DoubleArray.Builder(), (all, cell) => all.Append((double?)cell)).Build(),
            bool => cells.Aggregate(new BooleanArray.Builder(), (all, cell) => all.NullableAppend((bool?)cell)).Build(),
            DateTime => cells
                .Aggregate(new Date32Array.Builder(), (all, cell) =>
                    cell is DateTime day ? all.Append(day) : all.AppendNull()
                )
                .Build(),
            _ => cells.Aggregate(new StringArray.Builder(), (all, cell) => all.Append((string?)cell)).Build(),
        };

    private static string Link(string id, string type, string target) =>
        $"<Relationship Id='{id}' Type='{Office}/officeDocument/2006/relationships/{type}' Target='{target}'/>";

    private static string SheetXml(IReadOnlyList<object?[]> rows)
    {
        var lines = rows.Select(
            (row, at) => Invariant($"<row r='{at + 1}'>{string.Concat(row.Select(CellXml))}</row>")
        );
        return $"<worksheet xmlns='{SheetNamespace}'><sheetData>{string.Concat(lines)}</sheetData></worksheet>";
    }

    private static string CellXml(object? cell) =>
        cell switch
        {
            null => "<c/>",
            double number => Invariant($"<c><v>{number}</v></c>"),
            bool truth => Invariant($"<c t='b'><v>{(truth ? 1 : 0)}</v></c>"),
            DateTime day => Invariant($"<c s='1'><v>{day.ToOADate()}</v></c>"),
            _ => $"<c t='inlineStr'><is><t>{SecurityElement.Escape((string)cell)}</t></is></c>",
        };
}
