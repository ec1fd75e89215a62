using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Dvr.Reports;

internal sealed record Curve(string Name, IEnumerable<(double X, double Y)> Points);

/// <summary>Curves on a logarithmic y axis. Each has its own colour, dashes and end mark, so they can be told apart in grey.</summary>
internal static class LinePlot
{
    private const int MostInLegend = 15;

    private static readonly double[]?[] Dashes = [null, [5, 2], [1, 1.5], [6, 1.5, 1, 1.5]];
    private static readonly MarkerType[] Marks = [MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond, MarkerType.Circle];

    /// <param name="name">The figure's id and file name.</param>
    /// <param name="xTitle">What x is.</param>
    /// <param name="yTitle">What y is.</param>
    /// <param name="curves">The curves. Points that a logarithmic axis cannot show are left out.</param>
    /// <param name="floor">The least y worth showing.</param>
    public static Figure Draw(string name, string xTitle, string yTitle, IReadOnlyList<Curve> curves, double floor = 0)
    {
        var lines = curves.Select(curve => curve.Points.Where(point => double.IsFinite(point.X + point.Y) && Math.Max(point.Y, floor) > 0)
            .Select(point => new DataPoint(point.X, Math.Max(point.Y, floor))).ToList()).ToList();
        var drawn = lines.Where(line => line.Count > 0).DefaultIfEmpty([new(1, 1)]).ToList();

        // Where curves end orders of magnitude apart, a linear axis would press the quick ones against its edge.
        var logarithmic = drawn.Max(line => line[^1].X) > 12 * drawn.Min(line => line[^1].X) && drawn.TrueForAll(line => line[0].X > 0);
        var plot = Figure.Canvas();
        var (lowest, highest) =
            (drawn.Min(line => line.Min(point => point.Y)), Math.Min(drawn.Max(line => line.Max(point => point.Y)), 1e3 * drawn.Max(line => line[0].Y)));
        plot.Axes.Add(Styled(logarithmic ? Decades(drawn.Min(line => line[0].X), drawn.Max(line => line[^1].X)) : FromZero(), AxisPosition.Bottom, xTitle));
        plot.Axes.Add(Styled(Decades(lowest, highest), AxisPosition.Left, yTitle));
        var hasLegend = curves.Count is > 1 and <= MostInLegend;
        if (hasLegend)
        {
            plot.Legends.Add(new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendSymbolLength = 34,
                LegendItemSpacing = 8,
                LegendFontSize = 12,
                LegendLineSpacing = 4,
                LegendMargin = 4,
            });
        }

        foreach (var (k, points) in lines.Index().Where(line => line.Item.Count > 0))
        {
            var colour = Figure.Colours[k % Figure.Colours.Length];
            plot.Series.Add(new LineSeries
            {
                Title = Figure.Padded(curves[k].Name),
                ItemsSource = points,
                Color = colour,
                Dashes = Dashes[k % Dashes.Length],
                StrokeThickness = 1.8,
                LineJoin = LineJoin.Round,
            });
            plot.Series.Add(new LineSeries { ItemsSource = points[^1..], MarkerType = Marks[k % Marks.Length], MarkerFill = colour, MarkerSize = 3.5 });
        }

        return Figure.Of(name, $"{yTitle} against {xTitle}", plot, 360 + (hasLegend ? 18 * ((curves.Count + 2) / 3) : 0));
    }

    private static LinearAxis FromZero() => new()
    {
        Minimum = 0,
        MaximumPadding = 0.04,
        IntervalLength = 90,
        LabelFormatter = value => value < 1e4 ? Words.Brief(value) : Invariant($"{value:0.##e0}"),
    };

    /// <summary>From one power of ten to another, with labels only at powers of ten. A hair more keeps the last label from being rounded away.</summary>
    private static LogarithmicAxis Decades(double lowest, double highest) => new()
    {
        Minimum = Math.Pow(10, Math.Floor(Math.Log10(lowest))),
        Maximum = Math.Pow(10, Math.Floor(Math.Log10(highest)) + 1.001),
        IntervalLength = 70,
        LabelFormatter = value => Math.Abs(Math.Log10(value) - Math.Round(Math.Log10(value))) > 1e-6 ? "" : "10" + string.Concat(
            Invariant($"{(int)Math.Round(Math.Log10(value))}").Select(digit => digit == '-' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit - '0'])),
    };

    private static Axis Styled(Axis axis, AxisPosition position, string title)
    {
        (axis.Position, axis.Title, axis.AxisTitleDistance, axis.MinorTickSize) = (position, title, position == AxisPosition.Left ? 24 : 8, 0);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, OxyColor.FromRgb(228, 228, 228));
        return axis;
    }
}
