using System.Globalization;
using System.IO.Compression;
using System.IO.Hashing;
using System.Xml;
using System.Xml.Linq;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Formats.Excel;

/// <summary>
/// Reads the parts of a workbook in the format .xlsx, which is XML in a zip archive. Elements go by their local names,
/// so the strict form of the format is read too.
/// </summary>
internal sealed class XlsxReader : IWorkbookReader
{
    private readonly string _file;
    private readonly ZipArchive _archive;
    private readonly List<ZipArchiveEntry> _sheetParts = [];
    private readonly WorkbookParts _parts;

    public XlsxReader(string file, Stream stream)
    {
        _file = file;
        _archive = new(stream, ZipArchiveMode.Read, leaveOpen: true);
        var path = Links("").FirstOrDefault(link => link.Type == "officeDocument")?.Path ?? "xl/workbook.xml";
        var workbook = Load(Part(path));
        var links = Links(path);
        foreach (var (position, sheet) in Named(workbook, "sheet").Index())
        {
            // A sheet may also be a chart.
            if (links.Find(link => link.Id == Attribute(sheet, "id")) is { Type: "worksheet" } link)
            {
                Sheets.Add(
                    new(position, Attribute(sheet, "name") ?? "", Attribute(sheet, "state") is null or "visible")
                );
                _sheetParts.Add(Part(link.Path));
            }
        }

        _parts = new(
            PartOfType("sharedStrings") is { } texts ? ReadTexts(texts) : [],
            PartOfType("styles") is { } styles ? ReadFormats(Load(styles)) : [],
            CountsFrom1904: IsOn("workbookPr", "date1904"),
            AsksForCalculation: IsOn("calcPr", "fullCalcOnLoad")
        );

        ZipArchiveEntry? PartOfType(string type) =>
            links.Find(link => link.Type == type) is { } link ? Find(link.Path) : null;

        bool IsOn(string element, string name) =>
            Named(workbook, element).Any(each => Attribute(each, name) is "1" or "true");
    }

    public List<Sheet> Sheets { get; } = [];

    /// <summary>Refuses an archive that is no such workbook, or is too large.</summary>
    public static void RequireReadable(string file, Stream stream)
    {
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
        {
            var fault = archive.Entries switch
            {
                var all when all.Any(entry => entry.IsEncrypted) => "this zip archive has a password; unpack it",
                var all when all.Any(entry => Is(entry.Name, "workbook.bin")) =>
                    "this is a binary workbook (.xlsb), which dvr does not read; save it as .xlsx",
                var all when all.Any(entry => Is(entry.FullName, "content.xml")) =>
                    "this is an OpenDocument file (.ods), which dvr does not read; save it as .xlsx",
                var all when all.Any(entry => entry.FullName.StartsWith("xl", StringComparison.OrdinalIgnoreCase)) =>
                    null,
                _ => "this is a zip archive but no Excel workbook; unpack it",
            };
            if (fault is not null)
            {
                throw new InputException(file, 0, $"{fault}, or export the table as CSV.");
            }

            ByteSource.RequireModerateExpansion(file, stream.Length, archive.Entries.Sum(entry => entry.Length));
            var held = archive.Entries.Where(entry =>
                Is(entry.Name, "sharedStrings.xml") || Is(entry.Name, "styles.xml")
            );
            Limits.RequireMemory(3.0 * held.Sum(entry => entry.Length), $"reading {file}", "export the sheet as CSV");
        }

        stream.Position = 0;
    }

    public IEnumerable<SheetRow> ReadRows(Sheet sheet)
    {
        using var xml = OpenXml(_sheetParts[Sheets.IndexOf(sheet)]);
        foreach (var row in new SheetParser(_file, xml, _parts).ReadRows())
        {
            yield return row;
        }
    }

    /// <summary>They are listed after the rows, so a quick look first says whether there are any.</summary>
    public List<MergedRange> MergedRanges(Sheet sheet)
    {
        var part = _sheetParts[Sheets.IndexOf(sheet)];
        var ranges = new List<MergedRange>();
        using var xml = VerifyAndFind(part, "mergeCell"u8) ? OpenXml(part) : null;
        while (xml?.Read() == true)
        {
            if (
                xml is { NodeType: XmlNodeType.Element, LocalName: "mergeCell" }
                && xml["ref"]?.Split(':') is [var first, var last]
            )
            {
                var (column, line) = SheetParser.PlaceOf(first);
                ranges.Add(new(line, SheetParser.PlaceOf(last).Line, column));
            }
        }

        return ranges;
    }

    public void Dispose() => _archive.Dispose();

    private static bool Is(string name, string expected) => name.Equals(expected, StringComparison.OrdinalIgnoreCase);

    /// <summary>By default, the reader refuses a document type and so resolves no entity.</summary>
    private static XmlReader OpenXml(ZipArchiveEntry part) =>
        XmlReader.Create(part.Open(), new() { CloseInput = true, CheckCharacters = false });

    /// <summary>Tests a part's checksum, which the archive does not, and returns whether it has a word.</summary>
    private static bool VerifyAndFind(ZipArchiveEntry part, ReadOnlySpan<byte> word)
    {
        using var stream = part.Open();
        var checksum = new Crc32();
        var buffer = new byte[1 << 16];
        var isFound = false;
        while (stream.Read(buffer.AsSpan(word.Length)) is > 0 and var count)
        {
            checksum.Append(buffer.AsSpan(word.Length, count));
            isFound |= buffer.AsSpan(0, word.Length + count).IndexOf(word) >= 0;

            // The end is kept, since the word may run across two reads.
            buffer.AsSpan(count, word.Length).CopyTo(buffer);
        }

        return checksum.GetCurrentHashAsUInt32() == part.Crc32
            ? isFound
            : throw new InvalidDataException("a checksum does not match");
    }

    private static XElement Load(ZipArchiveEntry part)
    {
        VerifyAndFind(part, word: []);
        using var xml = OpenXml(part);
        return XElement.Load(xml);
    }

    private static IEnumerable<XElement> Named(XElement root, string name) =>
        root.Descendants().Where(element => element.Name.LocalName == name);

    private static string? Attribute(XElement element, string name) =>
        element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value;

    private static List<string> ReadTexts(ZipArchiveEntry part)
    {
        VerifyAndFind(part, word: []);
        var texts = new List<string>();
        using var xml = OpenXml(part);
        while (xml.Read())
        {
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "si" })
            {
                texts.Add(SheetParser.ReadText(xml));
            }
        }

        return texts;
    }

    /// <summary>The format of each style that a cell can have.</summary>
    private static List<NumberFormat> ReadFormats(XElement styles)
    {
        var spelled = Named(styles, "numFmts").Elements().ToLookup(IdOf, format => Attribute(format, "formatCode"));
        return
        [
            .. Named(styles, "cellXfs")
                .Elements()
                .Select(IdOf)
                .Select(id => new NumberFormat(id, spelled[id].FirstOrDefault())),
        ];

        static int IdOf(XElement element) =>
            int.Parse(Attribute(element, "numFmtId") ?? "0", CultureInfo.InvariantCulture);
    }

    private ZipArchiveEntry? Find(string path) =>
        _archive.Entries.FirstOrDefault(entry => Is(entry.FullName.Replace('\\', '/').TrimStart('/'), path));

    private ZipArchiveEntry Part(string path) => Find(path) ?? throw new InvalidDataException($"it has no part {path}");

    /// <summary>The parts that a part refers to. The empty path stands for the whole archive.</summary>
    private List<Link> Links(string path)
    {
        var folder = path[..(path.LastIndexOf('/') + 1)];
        var list = Find($"{folder}_rels/{path[folder.Length..]}.rels");
        return list is null ? [] : [.. Load(list).Elements().Select(ToLink)];

        Link ToLink(XElement element)
        {
            var isValid = Uri.TryCreate(new Uri($"part://book/{folder}"), Attribute(element, "Target"), out var target);
            var type = Attribute(element, "Type")?.Split('/')[^1];
            return new(
                Attribute(element, "Id"),
                type,
                isValid ? Uri.UnescapeDataString(target!.AbsolutePath).TrimStart('/') : ""
            );
        }
    }

    private sealed record Link(string? Id, string? Type, string Path);
}
