using System.Net;
using System.Text;

namespace Dvr.Reports;

/// <summary>One HTML file that works offline. All text is escaped here, and the page's policy forbids scripts and requests besides.</summary>
internal sealed class Page(string title)
{
    private readonly StringBuilder _body = new();

    public Page Heading(string text) => Add($"<h2>{Escape(text)}</h2>");

    public Page Paragraphs(params IEnumerable<string> texts) => Add(string.Concat(texts.Select(text => $"<p>{Escape(text)}</p>")));

    public Page Code(string text) => Add($"<pre>{Escape(text)}</pre>");

    /// <summary>The first row is the header. The first column is words, or the first two, and the rest are numbers.</summary>
    public Page Table(IEnumerable<string[]> rows, bool twoWordColumns = false) => Add($"<table{(twoWordColumns ? " class=\"two-words\"" : "")}>"
        + string.Concat(rows.Select((row, place) =>
            $"<tr>{string.Concat(row.Select(cell => place == 0 ? $"<th>{Escape(cell)}</th>" : $"<td>{Escape(cell)}</td>"))}</tr>\n")) + "</table>");

    public Page Figures(params IEnumerable<Figure> figures) =>
        Add("<div class=\"figures\">" + string.Concat(figures.Select(figure =>
            $"<figure id=\"{figure.Name}\" role=\"img\" aria-label=\"{Escape(figure.Description)}\">{figure.Svg}</figure>")) + "</div>");

    public override string ToString()
    {
        using var style = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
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

    private static string Escape(string text) => WebUtility.HtmlEncode(Words.Printable(text));

    private Page Add(string html)
    {
        _body.Append(html).Append('\n');
        return this;
    }
}
