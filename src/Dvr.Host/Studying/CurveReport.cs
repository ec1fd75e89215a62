using Dvr.Formulas;
using Dvr.Plans;
using Dvr.Reports;
using Dvr.Text;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Dvr.Studying;

/// <summary>
/// Kaplan–Meier curves as a journal prints them: a table of medians, and a plot above the numbers at risk.
/// </summary>
internal sealed class CurveReport(StudyPlan plan, AnalysisResult analysis)
{
    private const int PlotHeight = 300;
    private const int LineHeight = 18;
    private const string CountsAxis = "at risk";

    /// <summary>More bands would hide each other.</summary>
    private const int MaxBands = 4;

    private readonly PlannedCurves _planned = (PlannedCurves)analysis.Planned;
    private readonly List<IGrouping<string, SurvivalPoint>> _curves =
    [
        .. analysis.Points.GroupBy(point => point.Group),
    ];

    private string TimeTitle => new TermLabels(plan).Of(_planned.Formula.Survival!.Stop);

    public PaperTable Table()
    {
        var rows = _curves.Zip(analysis.Medians, (curve, median) =>
            new PaperRow(
                NameOf(curve.Key),
                [
                    DescriptionTable.Count(curve.First().AtRisk),
                    DescriptionTable.Count(curve.Sum(point => point.Events)),
                    $"{Time(median.Median)} ({Time(median.ConfLow)} to {Time(median.ConfHigh)})",
                ]
            )
        );
        var minCount = analysis.Answer.MinCount;
        string?[] notes =
        [
            $"{analysis.Name}: {_planned.Formula.Source.Text}.",
            $"Times are rounded up to multiples of {Expression.Spell(_planned.Step)}.",
            minCount > 1
                ? Invariant(
                    $"Steps are merged until each has none or at least {minCount} events, and as many censored. "
                ) + "A curve ends where fewer remain, and later events are not counted."
                : null,
            analysis.LogRank is { } test
                ? $"Log-rank test, stratified by site: χ² = {DescriptionTable.Fixed(test.Statistic, 2)} on "
                    + $"{TextFormat.Count(test.Df, "degree")} of freedom, {ModelTable.PClause(test.PValue)}."
                : null,
            analysis.Medians.Any(median => median.ConfHigh is null) ? "NR: not reached." : null,
        ];
        var scope = StudyReport.Scope(analysis, withName: false) is { Length: > 0 } some ? $" ({some})" : "";
        return new(
            $"Time to {new TermLabels(plan).Of(_planned.Formula.Survival!.Event)}{scope}",
            [_planned.By?.Title ?? "", "Rows", "Events", $"Median of {TimeTitle}\n(95% CI)"],
            [.. rows],
            [.. notes.OfType<string>()]
        );

        static string Time(double? time) => time is { } known ? Figure.TickLabel(known) : "NR";
    }

    public IEnumerable<Figure> Draw()
    {
        if (_curves.Count == 0)
        {
            yield break;
        }

        var end = Math.Max(_planned.Step, analysis.Points.Max(point => point.Time));
        var tick = TickFor(end);
        var countsHeight = LineHeight * (_curves.Count + 1.5);
        var split = countsHeight / (countsHeight + PlotHeight);
        var plot = Figure.NewPlot();
        plot.PlotAreaBorderThickness = new(0);
        plot.Axes.Add(
            Figure.Styled(
                new LinearAxis
                {
                    Minimum = -0.05 * end,
                    Maximum = 1.05 * end,
                    MajorStep = tick,
                    AxislineStyle = LineStyle.Solid,
                },
                AxisPosition.Bottom,
                Figure.PlainText(TimeTitle)
            )
        );
        plot.Axes.Add(
            Figure.Styled(
                new LinearAxis
                {
                    Minimum = 0,
                    Maximum = 1.02,
                    MajorStep = 0.25,
                    StartPosition = split,
                },
                AxisPosition.Left,
                "Share without the event"
            )
        );
        plot.Axes.Add(
            new LinearAxis
            {
                Key = CountsAxis,
                Position = AxisPosition.Left,
                Minimum = -_curves.Count - 0.6,
                Maximum = 0.9,
                EndPosition = split,
                IsAxisVisible = false,
            }
        );
        plot.Axes[0].MajorGridlineStyle = LineStyle.None;
        plot.Annotations.Add(
            Text(
                _curves.Count > 1 ? "Number at risk, in the order of the legend" : "Number at risk",
                x: -0.03 * end,
                line: 0,
                OxyColors.Black,
                HorizontalAlignment.Left
            )
        );
        foreach (var (number, curve) in _curves.Index())
        {
            AddCurve(plot, number, [.. curve]);
            for (var ticks = 0; ticks * tick <= end; ticks++)
            {
                plot.Annotations.Add(
                    Text(
                        AtRisk([.. curve], ticks * tick),
                        ticks * tick,
                        number + 1,
                        LinePlot.ColourOf(number),
                        HorizontalAlignment.Center
                    )
                );
            }
        }

        var legendHeight = _curves.Count > 1 ? LinePlot.AddLegend(plot, _curves.Count) : 0;
        var bands = _curves.Count <= MaxBands ? ", with 95% bands" : "";
        yield return Figure.Of(
            "curves",
            $"Kaplan–Meier curves{bands}",
            plot,
            (int)(PlotHeight + countsHeight) + 60 + legendHeight
        );
    }

    private static string NameOf(string group) => group == DescriptionCell.AllRows ? "All" : TermLabels.OfLevel(group);

    private static TextAnnotation Text(
        string text,
        double x,
        int line,
        OxyColor colour,
        HorizontalAlignment alignment
    ) =>
        new()
        {
            Text = text,
            TextPosition = new(x, -line),
            YAxisKey = CountsAxis,
            TextColor = colour,
            StrokeThickness = 0,
            TextHorizontalAlignment = alignment,
            TextVerticalAlignment = VerticalAlignment.Middle,
            FontSize = 12,
        };

    /// <summary>The corners of a line that starts at 1 and steps at each point.</summary>
    private static IEnumerable<DataPoint> Steps(List<SurvivalPoint> points, Func<SurvivalPoint, double?> heightOf)
    {
        var height = 1.0;
        yield return new(0, height);
        foreach (var point in points)
        {
            yield return new(point.Time, height);
            height = heightOf(point) ?? 0;
            yield return new(point.Time, height);
        }
    }

    /// <summary>It is a round multiple of the step, so that the numbers at risk belong to times of the grid.</summary>
    private double TickFor(double end)
    {
        const int MaxTicks = 7;
        double[] digits = [1, 2, 3, 5, 6];
        return Enumerable
            .Range(0, 6)
            .SelectMany(_ => digits, (power, digit) => digit * Math.Pow(10, power) * _planned.Step)
            .First(tick => MaxTicks * tick > end);
    }

    /// <summary>A merged interval's count is that of its start, so at a later time it is only a bound.</summary>
    private string AtRisk(List<SurvivalPoint> points, double time)
    {
        var next = points.FindIndex(point => point.Time > time - (_planned.Step / 2));
        if (next < 0)
        {
            return analysis.Answer.MinCount > 1 ? "–" : "0";
        }

        // Without one total to merge, any site may have merged rows past this time.
        var startsHere = next > 0 && points[next - 1].Time > time - (1.5 * _planned.Step);
        var isPooled = analysis.Answer.Sites.Count == 1 || (analysis.IsMasked && !_planned.IsBySite);
        var isExact = analysis.Answer.MinCount == 1 || time == 0 || (isPooled && startsHere);
        return (isExact ? "" : "≤") + DescriptionTable.Count(points[next].AtRisk);
    }

    private void AddCurve(PlotModel plot, int number, List<SurvivalPoint> points)
    {
        if (_curves.Count <= MaxBands)
        {
            var band = new AreaSeries
            {
                Color = OxyColors.Transparent,
                Fill = OxyColor.FromAColor(35, LinePlot.ColourOf(number)),
            };
            band.Points.AddRange(Steps(points, point => point.ConfLow));
            band.Points2.AddRange(Steps(points, point => point.ConfHigh));
            plot.Series.Add(band);
        }

        plot.Series.Add(LinePlot.Line(number, NameOf(points[0].Group), [.. Steps(points, point => point.Survival)]));
    }
}
