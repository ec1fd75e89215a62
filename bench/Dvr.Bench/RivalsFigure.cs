using Dvr.Reports;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Dvr.Bench;

/// <summary>Draws the results of <see cref="Rivals"/>: a row for each setting, and a mark for each method.</summary>
internal static class RivalsFigure
{
    private const int Width = 560;
    private const int Height = 470;

    private static readonly MarkerType[] Marks =
    [
        MarkerType.Circle,
        MarkerType.Diamond,
        MarkerType.Star,
        MarkerType.Square,
        MarkerType.Triangle,
        MarkerType.Circle,
        MarkerType.Plus,
        MarkerType.Cross,
    ];

    public static string Panel(string name, string title, List<(string Setting, double[] Ratios)> rows)
    {
        var plot = Figure.NewPlot();
        plot.Title = title;
        plot.TitleFontSize = 14;
        plot.PlotMargins = new(190, double.NaN, double.NaN, double.NaN);
        plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
            }
        );

        var settings = new CategoryAxis
        {
            StartPosition = 1,
            EndPosition = 0,
            IsTickCentered = true,
            LabelFormatter = position => rows[(int)position].Setting,
        };
        settings.Labels.AddRange(rows.Select(row => row.Setting));
        var ratios = new LogarithmicAxis
        {
            Base = 2,
            Minimum = 0.85,
            Maximum = 40,
            IntervalLength = 40,
        };
        plot.Axes.Add(Figure.Styled(settings, AxisPosition.Left, title: ""));
        plot.Axes.Add(Figure.Styled(ratios, AxisPosition.Bottom, "total time over that of the best method"));

        foreach (var (method, methodName) in Rivals.Methods.Index())
        {
            // The default is a ring around the mark of the method that it takes.
            var isDefault = method == 0;
            var colour = Figure.Colours[method % Figure.Colours.Length];
            var marks = new ScatterSeries
            {
                Title = Figure.LegendTitle(methodName),
                MarkerType = Marks[method],
                MarkerSize = isDefault ? 8 : 4.5,
                MarkerFill = isDefault ? OxyColors.Transparent : colour,
                MarkerStroke = colour,
            };
            marks.Points.AddRange(
                rows.Select((row, position) => new ScatterPoint(row.Ratios[method], position))
                    .Where(point => double.IsFinite(point.X))
            );
            if (marks.Points.Count > 0)
            {
                plot.Series.Add(marks);
            }
        }

        return Figure.Of(name, title, plot, Height).Svg;
    }

    public static string SideBySide(List<string> panels)
    {
        var placed = panels.Select((svg, position) => $"<g transform=\"translate({position * Width})\">{svg}</g>");
        return $"<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {panels.Count * Width} "
            + $"{Height}\">{string.Concat(placed)}</svg>\n";
    }
}
