using System.Globalization;
using System.Text.RegularExpressions;
using Dvr.Text;
using OxyPlot;
using OxyPlot.Axes;

namespace Dvr.Reports;

/// <summary>A drawing, as SVG that stands alone or inside a page.</summary>
internal sealed partial record Figure(string Name, string Description, string Svg)
{
    /// <summary>The Okabe–Ito colours, which stay apart under colour blindness, without their pale yellow.</summary>
    public static readonly OxyColor[] Colours = Array.ConvertAll(
        ["#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"],
        OxyColor.Parse
    );

    public string? Caption { get; init; }

    /// <summary>The same drawing under a longer name, so that a page can have several of its kind.</summary>
    public Figure Within(string prefix) =>
        this with
        {
            Name = $"{prefix}-{Name}",
            Svg = Svg.Replace($"id=\"{Name}-clipPath", $"id=\"{prefix}-{Name}-clipPath")
                .Replace($"url(#{Name}-clipPath", $"url(#{prefix}-{Name}-clipPath"),
        };

    public static PlotModel NewPlot() =>
        new()
        {
            DefaultFont = "Helvetica, Arial, sans-serif",
            DefaultFontSize = 13,
            Background = OxyColors.White,
            Padding = new(10, 10, 16, 6),
        };

    /// <summary>
    /// OxyPlot would read ^{ and _{ as markup, so a space of no width goes before each brace.
    /// </summary>
    public static string PlainText(string text) =>
        TextFormat.Printable(text).Replace("{", "\u200B{", StringComparison.Ordinal);

    /// <summary>OxyPlot measures text a quarter narrower than browsers draw it, so padding follows.</summary>
    public static string LegendTitle(string title) => PlainText(title) + new string('\u00A0', 2 + (title.Length / 2));

    /// <summary>A round number as people write it, such as 1,000 or 0.25.</summary>
    public static string TickLabel(double value)
    {
        var rounded = double.Parse(Invariant($"{value:G10}"), CultureInfo.InvariantCulture) + 0.0;
        return Math.Abs(rounded) is 0 or (>= 1e-4 and < 1e7)
            ? Invariant($"{rounded:#,0.##########}")
            : Invariant($"{rounded:0.###e0}");
    }

    public static Axis Styled(Axis axis, AxisPosition position, string title)
    {
        axis.Position = position;
        axis.Title = title;
        axis.LabelFormatter ??= TickLabel;
        axis.AxisTitleDistance = position == AxisPosition.Left ? 24 : 8;
        axis.MinorTickSize = 0;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.FromRgb(228, 228, 228);
        return axis;
    }

    public static Figure Of(string name, string description, PlotModel plot, int height)
    {
        const int Width = 560;
        var svg = SvgExporter.ExportToString(plot, Width, height, isDocument: false);

        // OxyPlot numbers its clip paths from 1 in every drawing, and in one page those ids would clash.
        svg = ClipId().Replace(svg[svg.IndexOf("<svg", StringComparison.Ordinal)..], $"{name}-$0");
        return new(name, description, Invariant($"<svg viewBox=\"0 0 {Width} {height}\"{svg["<svg".Length..]}"));
    }

    [GeneratedRegex(@"(?<=id=""|url\(#)clipPath\d+")]
    private static partial Regex ClipId();
}
