using Dvr.Models;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Dvr.Reports;

/// <summary>
/// The plots of how well a model predicts: the ROC curve, calibration, and the loss along the path of λ.
/// </summary>
internal static class MeasurePlots
{
    private const int Height = 400;

    public static IEnumerable<Figure> Draw(Measures measures, Model model)
    {
        if (measures.RocCurves.Exists(curve => curve.Count > 0))
        {
            yield return Roc(measures.RocCurves, model);
        }

        if (measures.Calibration.Count > 0)
        {
            yield return Calibration(measures.Calibration, hasClasses: model.Classes.Count > 0);
        }
    }

    public static Figure LambdaPath(IReadOnlyList<LambdaTrial> trials, double chosen)
    {
        var plot = Figure.NewPlot();
        var lambdas = trials.Select(trial => trial.Lambda).ToList();
        plot.Axes.Add(
            Figure.Styled(
                LinePlot.Decades(lambdas.Min() / 1.1, lambdas.Max()),
                AxisPosition.Bottom,
                "strength of the penalty, λ"
            )
        );
        plot.Axes.Add(
            Figure.Styled(
                new LinearAxis { MinimumPadding = 0.05, MaximumPadding = 0.05 },
                AxisPosition.Left,
                "loss on the rows held out"
            )
        );
        plot.Annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Vertical,
                X = chosen,
                Color = Figure.Colours[2],
                Text = "chosen",
            }
        );
        plot.Series.Add(
            Line(trials.Select(trial => new CurvePoint(trial.Lambda, trial.ValidationLoss)), MarkerType.Circle)
        );
        return Figure.Of("lambda", "the validation loss against λ", plot, height: 320);
    }

    private static Figure Roc(List<List<CurvePoint>> curves, Model model)
    {
        var plot = WithDiagonal(0, 1, "false positive rate (1 − specificity)", "true positive rate (sensitivity)");
        foreach (var (vector, curve) in curves.Index())
        {
            var line = Line(curve, MarkerType.None);
            if (curves.Count > 1)
            {
                line.Color = Figure.Colours[vector % Figure.Colours.Length];
                line.Title = Figure.LegendTitle(model.Classes[vector]);
            }

            plot.Series.Add(line);
        }

        if (curves.Count > 1 && curves.Count <= Figure.Colours.Length)
        {
            plot.Legends.Add(new Legend { LegendPosition = LegendPosition.RightBottom });
        }

        return Figure.Of("roc", "the ROC curve", plot, Height);
    }

    private static Figure Calibration(List<CurvePoint> groups, bool hasClasses)
    {
        var finite = groups.FindAll(group => double.IsFinite(group.X + group.Y));
        var values = finite.SelectMany(group => (double[])[group.X, group.Y]).DefaultIfEmpty().ToList();
        var margin = values.Max() > values.Min() ? 0.08 * (values.Max() - values.Min()) : 1;
        var plot = hasClasses
            ? WithDiagonal(
                0,
                Math.Min(1, values.Max() + margin),
                "predicted probability, in groups of rows",
                "observed share of the class"
            )
            : WithDiagonal(
                values.Min() - margin,
                values.Max() + margin,
                "mean prediction, in groups of rows",
                "mean observed label"
            );
        plot.Series.Add(Line(finite, MarkerType.Circle));
        return Figure.Of("calibration", "observed against predicted", plot, Height);
    }

    private static PlotModel WithDiagonal(double lowest, double highest, string xTitle, string yTitle)
    {
        var plot = Figure.NewPlot();
        plot.Axes.Add(Figure.Styled(NewAxis(), AxisPosition.Bottom, xTitle));
        plot.Axes.Add(Figure.Styled(NewAxis(), AxisPosition.Left, yTitle));
        plot.Annotations.Add(new LineAnnotation { Slope = 1, Color = OxyColors.Gray });
        return plot;

        LinearAxis NewAxis() => new() { Minimum = lowest, Maximum = highest };
    }

    private static LineSeries Line(IEnumerable<CurvePoint> points, MarkerType marker) =>
        new()
        {
            ItemsSource = points.Select(point => new DataPoint(point.X, point.Y)).ToList(),
            Color = Figure.Colours[1],
            StrokeThickness = 1.8,
            MarkerType = marker,
            MarkerFill = Figure.Colours[1],
            MarkerSize = 3.5,
        };
}
