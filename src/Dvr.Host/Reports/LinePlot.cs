using Dvr.Text;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Dvr.Reports;

/// <summary>One line of a plot, with its name in the legend.</summary>
internal sealed record Curve(string Name, IEnumerable<(double X, double Y)> Points);

/// <summary>
/// Curves on a logarithmic y axis. Each has its own colour, dashes and end mark, so they can be told apart in grey.
/// </summary>
internal static class LinePlot
{
    private const int MaxCurvesInLegend = 15;

    private static readonly double[]?[] Dashes = [null, [5, 2], [1, 1.5], [6, 1.5, 1, 1.5]];
    private static readonly MarkerType[] Marks =
    [
        MarkerType.Circle,
        MarkerType.Square,
        MarkerType.Triangle,
        MarkerType.Diamond,
        MarkerType.Circle,
    ];

    /// <param name="name">The figure's id and file name.</param>
    /// <param name="xTitle">What x is.</param>
    /// <param name="yTitle">What y is.</param>
    /// <param name="curves">The curves. Points that a logarithmic axis cannot show are left out.</param>
    /// <param name="floor">The least y worth showing. Lower points are raised to it.</param>
    public static Figure Draw(string name, string xTitle, string yTitle, IReadOnlyList<Curve> curves, double floor = 0)
    {
        var lines = curves.Select(curve => DrawablePoints(curve, floor)).ToList();
        var visibleLines = lines.Where(line => line.Count > 0).DefaultIfEmpty([new(1, 1)]).ToList();
        var plot = Figure.NewPlot();
        plot.Axes.Add(Figure.Styled(XAxis(visibleLines), AxisPosition.Bottom, xTitle));
        plot.Axes.Add(Figure.Styled(YAxis(visibleLines), AxisPosition.Left, yTitle));

        var height = 360 + (curves.Count is > 1 and <= MaxCurvesInLegend ? AddLegend(plot, curves.Count) : 0);

        foreach (var (index, points) in lines.Index().Where(line => line.Item.Count > 0))
        {
            AddCurve(plot, index, curves[index].Name, points);
        }

        return Figure.Of(name, $"{yTitle} against {xTitle}", plot, height);
    }

    public static OxyColor ColourOf(int index) => Figure.Colours[index % Figure.Colours.Length];

    public static LineSeries Line(int index, string name, List<DataPoint> points) =>
        new()
        {
            Title = Figure.LegendTitle(name),
            ItemsSource = points,
            Color = ColourOf(index),
            Dashes = Dashes[index % Dashes.Length],
            StrokeThickness = 1.8,
            LineJoin = LineJoin.Round,
        };

    /// <summary>Returns the height that the legend takes.</summary>
    public static int AddLegend(PlotModel plot, int curves)
    {
        plot.Legends.Add(NewLegend());
        return 18 * ((curves + 2) / 3);
    }

    private static List<DataPoint> DrawablePoints(Curve curve, double floor)
    {
        var finite = curve.Points.Where(point => double.IsFinite(point.X + point.Y));
        var raised = finite.Select(point => new DataPoint(point.X, Math.Max(point.Y, floor)));
        return [.. raised.Where(point => point.Y > 0)];
    }

    /// <summary>
    /// Where curves end orders of magnitude apart, a linear axis would press the quick ones against its edge.
    /// </summary>
    private static Axis XAxis(List<List<DataPoint>> lines)
    {
        var firstStart = lines.Min(line => line[0].X);
        var firstEnd = lines.Min(line => line[^1].X);
        var lastEnd = lines.Max(line => line[^1].X);
        return lastEnd > 12 * firstEnd && firstStart > 0 ? Decades(firstStart, lastEnd) : FromZero();
    }

    /// <summary>A curve that diverges is cut off at a thousand times the highest start.</summary>
    private static LogarithmicAxis YAxis(List<List<DataPoint>> lines)
    {
        var heights = lines.SelectMany(line => line).Select(point => point.Y).ToList();
        var highestStart = lines.Max(line => line[0].Y);
        return Decades(heights.Min(), Math.Min(heights.Max(), 1e3 * highestStart));
    }

    private static Legend NewLegend() =>
        new()
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.BottomCenter,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendSymbolLength = 34,
            LegendItemSpacing = 8,
            LegendFontSize = 12,
            LegendLineSpacing = 4,
            LegendMargin = 4,
        };

    private static void AddCurve(PlotModel plot, int index, string name, List<DataPoint> points)
    {
        var endMark = new LineSeries
        {
            ItemsSource = points[^1..],
            MarkerType = Marks[index % Marks.Length],
            MarkerFill = ColourOf(index),
            MarkerSize = 3.5,
        };
        plot.Series.Add(Line(index, name, points));
        plot.Series.Add(endMark);
    }

    private static LinearAxis FromZero() =>
        new()
        {
            Minimum = 0,
            MaximumPadding = 0.04,
            IntervalLength = 90,
            LabelFormatter = value => value < 1e4 ? TextFormat.Brief(value) : Invariant($"{value:0.##e0}"),
        };

    /// <summary>
    /// An axis from one power of ten to another. It ends a little higher, so that the last label is not lost.
    /// </summary>
    public static LogarithmicAxis Decades(double lowest, double highest) =>
        new()
        {
            Minimum = Math.Pow(10, Math.Floor(Math.Log10(lowest))),
            Maximum = Math.Pow(10, Math.Floor(Math.Log10(highest)) + 1.001),
            IntervalLength = 70,
            LabelFormatter = PowerOfTenLabel,
        };

    /// <summary>A label such as 10⁻³. A value that is not a power of ten gets none.</summary>
    private static string PowerOfTenLabel(double value)
    {
        var exponent = Math.Round(Math.Log10(value));
        if (Math.Abs(Math.Log10(value) - exponent) > 1e-6)
        {
            return "";
        }

        var superscripts = Invariant($"{(int)exponent}")
            .Select(digit => digit == '-' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit - '0']);
        return "10" + string.Concat(superscripts);
    }
}
