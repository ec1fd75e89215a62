using System.Net;
using System.Text;
using Dvr.Text;

namespace Dvr.Reports;

/// <summary>
/// One HTML file that works offline. All text is escaped here, and the page's policy forbids scripts and requests
/// besides.
/// </summary>
internal sealed class HtmlPage(string title)
{
    private const string SecurityPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

    private readonly StringBuilder _body = new();

    public HtmlPage Heading(string text) => Add($"<h2>{Escape(text)}</h2>");

    public HtmlPage Paragraphs(params IEnumerable<string> texts) =>
        Add(string.Concat(texts.Select(text => $"<p>{Escape(text)}</p>")));

    public HtmlPage Code(string text) => Add($"<pre>{Escape(text)}</pre>");

    /// <summary>
    /// The first row is the header. The first column holds words, or the first two do. The rest hold numbers.
    /// </summary>
    public HtmlPage Table(IEnumerable<string[]> rows, bool twoWordColumns = false)
    {
        var attributes = twoWordColumns ? " class=\"two-words\"" : "";
        var body = rows.Select((cells, row) => TableRow(cells, tag: row == 0 ? "th" : "td"));
        return Add($"<div class=\"table\"><table{attributes}>{string.Concat(body)}</table></div>");
    }

    /// <summary>A table as a journal prints it, with its caption above and its notes below.</summary>
    public HtmlPage Table(PaperTable table)
    {
        var rows = table.Rows.Select(row =>
        {
            var cells = row.Cells.Concat(Enumerable.Repeat("", table.Header.Length - 1 - row.Cells.Length));
            var style = row.IsIndented ? " class=\"indented\"" : "";
            var figures = string.Concat(cells.Select(cell => $"<td>{Lines(cell)}</td>"));
            return $"<tr{style}><th scope=\"row\">{Escape(row.Label)}</th>{figures}</tr>\n";
        });
        var header = table.Header.Select(title => $"<th scope=\"col\">{Lines(title)}</th>");
        Add($"<div class=\"table paper\"><table><caption>{Escape(table.Caption)}</caption>");
        Add($"<thead><tr>{string.Concat(header)}</tr></thead>\n<tbody>{string.Concat(rows)}</tbody></table>");
        return Add($"<p class=\"notes\">{Escape(string.Join(' ', table.Notes))}</p></div>");
    }

    public HtmlPage Passages(params IEnumerable<Passage> passages)
    {
        foreach (var passage in passages)
        {
            Paragraphs(passage.Lines);
            if (passage.Table.Count > 0)
            {
                Table(passage.Table);
            }

            Paragraphs(passage.Notes);
        }

        return this;
    }

    public HtmlPage Figures(params IEnumerable<Figure> figures) =>
        Add($"<div class=\"figures\">{string.Concat(figures.Select(FigureElement))}</div>");

    public override string ToString()
    {
        using var style = new StreamReader(typeof(HtmlPage).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{SecurityPolicy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{Escape(title)}</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{Escape(title)}</h1>
            {_body}</body>
            </html>

            """;
    }

    public static string Escape(string text) => WebUtility.HtmlEncode(TextFormat.Printable(text));

    private static string Lines(string text) => string.Join("<br>", text.Split('\n').Select(Escape));

    private static string TableRow(string[] cells, string tag) =>
        $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Escape(cell)}</{tag}>"))}</tr>\n";

    private static string FigureElement(Figure figure) =>
        $"<figure id=\"{figure.Name}\" role=\"img\" aria-label=\"{Escape(figure.Description)}\">{figure.Svg}"
        + (figure.Caption is null ? "" : $"<figcaption>{Escape(figure.Caption)}</figcaption>")
        + "</figure>";

    private HtmlPage Add(string html)
    {
        _body.Append(html).Append('\n');
        return this;
    }
}

/// <summary>A table for a paper.</summary>
/// <param name="Caption">What it shows.</param>
/// <param name="Header">The title of each column, which may have several lines.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Notes">The sentences below it.</param>
internal sealed record PaperTable(string Caption, string[] Header, List<PaperRow> Rows, List<string> Notes);

/// <summary>
/// A row of such a table. It may have fewer cells than the table has columns, and a cell several lines.
/// </summary>
internal sealed record PaperRow(string Label, string[] Cells, bool IsIndented = false);
