using System.Globalization;
using System.Xml;

namespace Dvr.Formats.Excel;

/// <summary>What the sheets of a workbook share.</summary>
/// <param name="Texts">The texts that cells refer to by number.</param>
/// <param name="Formats">The format of each style.</param>
/// <param name="CountsFrom1904">Whether its dates count from 1904, and not from 1900.</param>
/// <param name="AsksForCalculation">Whether its writer asks Excel to work out all formulas on opening it.</param>
internal sealed record WorkbookParts(
    List<string> Texts,
    List<NumberFormat> Formats,
    bool CountsFrom1904,
    bool AsksForCalculation
);

/// <summary>Reads the cells of one sheet from its XML, a row at a time.</summary>
internal sealed class SheetParser(string file, XmlReader xml, WorkbookParts parts)
{
    private const int MaxColumns = 1 << 14;

    private long _formulas;
    private long _formulasThatAreZero;

    /// <summary>The column from 0 and the line of a cell such as B7.</summary>
    public static (int Column, long Line) PlaceOf(string cell)
    {
        var column = 0;
        var letters = 0;
        for (; letters < cell.Length && char.IsAsciiLetterUpper(cell[letters]) && column <= MaxColumns; letters++)
        {
            column = (26 * column) + (cell[letters] - 'A' + 1);
        }

        return column is > 0 and <= MaxColumns
            ? (column - 1, long.Parse(cell.AsSpan(letters), CultureInfo.InvariantCulture))
            : throw new InvalidDataException("a cell has no place");
    }

    /// <summary>The text in the element that the reader is at, without the guides to its pronunciation.</summary>
    public static string ReadText(XmlReader xml)
    {
        var text = "";
        var depth = xml.Depth;
        var isInGuide = false;
        var isInText = false;
        for (var isEmpty = xml.IsEmptyElement; !isEmpty && xml.Read() && xml.Depth > depth; )
        {
            var opens = xml is { NodeType: XmlNodeType.Element, IsEmptyElement: false };
            isInGuide = xml.LocalName == "rPh" ? opens : isInGuide;
            isInText = xml.LocalName == "t" ? opens : isInText;
            text += isInText && !isInGuide ? xml.Value : "";
        }

        // Characters that XML cannot hold are written as in _x000D_.
        return XmlConvert.DecodeName(text).Trim();
    }

    public IEnumerable<SheetRow> ReadRows()
    {
        var row = new SheetRow(Line: 0, []);
        var column = -1;
        while (xml.Read())
        {
            if (xml is { NodeType: XmlNodeType.Element, LocalName: "row" })
            {
                row = new(xml["r"] is { } line ? long.Parse(line, CultureInfo.InvariantCulture) : row.Line + 1, []);
                column = -1;
            }
            else if (xml is { NodeType: XmlNodeType.Element, LocalName: "c" })
            {
                column = xml["r"] is { } place ? PlaceOf(place).Column : column + 1;
                if (ReadCell() is not "" and var value)
                {
                    row.Cells.Add((column, value));
                }
            }
            else if (xml is { NodeType: XmlNodeType.EndElement, LocalName: "row" } && row.Cells.Count > 0)
            {
                yield return row;
            }
        }

        // XlsxWriter gives every formula the result 0, and leaves the work to Excel.
        if (parts.AsksForCalculation && _formulas > 1 && _formulas == _formulasThatAreZero)
        {
            throw Workbook.NeedsSaving(file, line: 0);
        }
    }

    /// <summary>An empty cell and an error value give the empty string.</summary>
    private object ReadCell()
    {
        var type = xml["t"];
        var style = xml["s"];
        var (text, hasFormula) = ReadContent();
        _formulas += hasFormula ? 1 : 0;
        _formulasThatAreZero += hasFormula && text == "0" ? 1 : 0;
        return (type, text) switch
        {
            (_, null) or (not "str", "") => hasFormula ? Workbook.UnsavedFormula : "",
            ("s", _) => parts.Texts[int.Parse(text, CultureInfo.InvariantCulture)],
            ("b", _) => text is "1" or "true",
            ("e", _) => "",
            ("d", _) when TimeOnly.TryParseExact(text, "HH:mm:ss.FFFFFFF", out var time) => time.ToTimeSpan().TotalDays,
            ("d", _) => DateTime.Parse(text, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal),
            (null or "n", _) => FormatOf(style)
                .Apply(double.Parse(text, CultureInfo.InvariantCulture), parts.CountsFrom1904),
            _ => text.Trim(),
        };
    }

    private (string? Text, bool HasFormula) ReadContent()
    {
        string? text = null;
        var hasFormula = false;
        var depth = xml.Depth;
        for (var isEmpty = xml.IsEmptyElement; !isEmpty && xml.Read() && xml.Depth > depth; )
        {
            if (xml.NodeType == XmlNodeType.Element)
            {
                hasFormula |= xml.LocalName == "f";
                text = xml.LocalName switch
                {
                    "v" => xml.IsEmptyElement || !xml.Read() ? "" : xml.Value,
                    "is" => ReadText(xml),
                    _ => text,
                };
            }
        }

        return (text, hasFormula);
    }

    private NumberFormat FormatOf(string? style) =>
        parts.Formats.ElementAtOrDefault(int.Parse(style ?? "0", CultureInfo.InvariantCulture)) ?? NumberFormat.General;
}
