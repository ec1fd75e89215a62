using System.Text;
using Dvr.Reports;

namespace Dvr.Studying;

/// <summary>
/// Draws the flow of patients: a column of boxes for those who remain, and beside it who is left out.
/// </summary>
internal sealed class FlowDiagram
{
    private const int Width = 560;
    private const int BoxWidth = 230;
    private const int SideWidth = 290;
    private const int LineHeight = 17;
    private const int Padding = 8;
    private const int Gap = 12;
    private const int LettersInLine = 38;

    private readonly StringBuilder _shapes = new();
    private int _bottom = 1;

    public static Figure Draw(IReadOnlyList<FlowStep> flow)
    {
        var diagram = new FlowDiagram();
        var last = flow[0];
        diagram.AddRemaining(flow.Count == 1 ? "Included" : "Assessed at all sites", last.Rows);

        // A step whose count is suppressed is joined with the next.
        var rules = new List<string>();
        foreach (var (number, step) in flow.Index().Skip(1))
        {
            rules.Add(step.Step);
            if (step.Rows is not null || number == flow.Count - 1)
            {
                diagram.AddExcluded(rules, last.Rows - step.Rows);
                diagram.AddRemaining(number == flow.Count - 1 ? "Included" : "Remaining", step.Rows);
                (last, rules) = (step, []);
            }
        }

        var height = diagram._bottom + 1;
        var svg =
            Invariant($"<svg viewBox=\"0 0 {Width} {height}\" xmlns=\"http://www.w3.org/2000/svg\" ")
            + $"font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\">\n{diagram._shapes}</svg>";
        return new("flow", "the flow of patients", svg);
    }

    private static string Rows(long? rows) => rows is null ? "n is suppressed" : Invariant($"n = {rows:N0}");

    private static IEnumerable<string> Wrapped(string text)
    {
        var line = "";
        foreach (
            var word in text.Split(' ')
                .SelectMany(word => word.Chunk(LettersInLine))
                .Select(letters => new string(letters))
        )
        {
            if (line.Length > 0 && line.Length + word.Length >= LettersInLine)
            {
                yield return line;
                line = "";
            }

            line += (line.Length > 0 ? " " : "") + word;
        }

        yield return line;
    }

    private void AddRemaining(string title, long? rows) => _bottom += AddBox(left: 1, BoxWidth, [title, Rows(rows)]);

    private void AddExcluded(List<string> rules, long? rows)
    {
        const int Middle = BoxWidth / 2;
        const int Left = Width - SideWidth - 1;
        var top = _bottom;
        _bottom += Gap;
        var height = AddBox(
            Left,
            SideWidth,
            [
                $"Excluded ({Rows(rows)}), not meeting",
                .. rules.SelectMany((rule, k) => Wrapped(k == 0 ? rule : $"and {rule}")),
            ]
        );
        var level = _bottom + (height / 2);
        _bottom += height + Gap;
        var arrows = Invariant($"M{Middle} {top}V{_bottom}m-4 -7l4 7l4 -7M{Middle} {level}H{Left}m-7 -4l7 4l-7 4");
        _shapes.Append($"<path d=\"{arrows}\" fill=\"none\" stroke=\"#000\"/>\n");
    }

    /// <summary>Returns its height.</summary>
    private int AddBox(int left, int width, List<string> lines)
    {
        var height = (lines.Count * LineHeight) + (2 * Padding);
        _shapes.Append(
            Invariant($"<rect x=\"{left}\" y=\"{_bottom}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\" ")
                + "stroke=\"#000\"/>\n"
        );
        foreach (var (number, line) in lines.Index())
        {
            var place = Invariant(
                $"x=\"{left + (width / 2)}\" y=\"{_bottom + Padding + (LineHeight * (number + 1)) - 4}\""
            );
            _shapes.Append($"<text {place} text-anchor=\"middle\">{HtmlPage.Escape(line)}</text>\n");
        }

        return height;
    }
}
