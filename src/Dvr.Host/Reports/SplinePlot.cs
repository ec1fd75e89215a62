using Dvr.Cells;
using Dvr.Formulas;
using Dvr.Output;
using Dvr.Terms;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Dvr.Reports;

/// <summary>
/// The effect of each spline between its outer knots, against the middle of those, with its 95% band.
/// </summary>
internal static class SplinePlot
{
    private const int Steps = 80;

    /// <summary>
    /// In an interaction, a spline's own term is its effect where the other variables are 0 or at their reference.
    /// </summary>
    public static IEnumerable<Figure> Draw(Model model)
    {
        if (model is not { Vectors: [var weights], Schema.Features: FormulaFeatures design })
        {
            yield break;
        }

        foreach (var (term, firstSlot) in design.PlacedTerms)
        {
            if (term is ProductTerm { Factors: [{ Spline: { } spline } factor] } product)
            {
                var title =
                    Figure.PlainText(factor.Term.Name)
                    + (design.IsOutermost(product) ? "" : ", with its interactions at 0");
                var isDate = factor.Term.Columns[0].Format.Kind == CellKind.Date;
                yield return Draw(model, spline, firstSlot, title + (isDate ? ", in days since 1970" : ""), Effect);
            }

            double Effect(List<(int Slot, double Factor)> combination) =>
                combination.Sum(part => part.Factor * weights[part.Slot]);
        }
    }

    private static Figure Draw(
        Model model,
        NaturalSpline spline,
        int firstSlot,
        string title,
        Func<List<(int, double)>, double> effect
    )
    {
        var (low, high) = (spline.Knots[0], spline.Knots[^1]);
        var reference = spline.Knots.Length > 2 ? spline.Knots[(spline.Knots.Length - 1) / 2] : (low + high) / 2;
        var line = new LineSeries { Color = Figure.Colours[1], StrokeThickness = 2 };
        var band = new AreaSeries { Color = OxyColors.Transparent, Fill = OxyColor.FromAColor(50, Figure.Colours[1]) };
        foreach (
            var x in Enumerable
                .Range(0, Steps + 1)
                .Select(step => low + ((high - low) * step / Steps))
                .Append(reference)
                .Order()
        )
        {
            List<(int, double)> combination =
            [
                .. FeaturesAt(x)
                    .Zip(FeaturesAt(reference))
                    .Select((pair, k) => (firstSlot + k, pair.First - pair.Second)),
            ];
            var reach = model.Uncertainty?.Reach(combination) ?? 0;
            line.Points.Add(new(x, effect(combination)));
            band.Points.Add(new(x, effect(combination) - reach));
            band.Points2.Add(new(x, effect(combination) + reach));
        }

        var (lowest, highest) = (band.Points.Min(point => point.Y), band.Points2.Max(point => point.Y));
        var margin = highest > lowest ? 0.05 * (highest - lowest) : 1;
        var ratioName = CoefficientText.RatioName(model);
        var yTitle = $"{ratioName ?? "effect"} against {Figure.TickLabel(reference)}";
        var plot = Figure.NewPlot();
        plot.Axes.Add(Figure.Styled(new LinearAxis { IntervalLength = 80 }, AxisPosition.Bottom, title));
        plot.Axes.Add(
            Figure.Styled(
                ForestPlot.EffectAxis(lowest - margin, highest + margin, ratioName is not null),
                AxisPosition.Left,
                yTitle
            )
        );
        plot.Annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Horizontal,
                Y = 0,
                Color = OxyColors.Gray,
            }
        );
        plot.Series.Add(band);
        plot.Series.Add(line);
        return Figure.Of(Invariant($"spline-{firstSlot}"), $"the {yTitle} along {title}", plot, height: 320);

        double[] FeaturesAt(double x)
        {
            var features = new double[spline.Width];
            spline.Evaluate(x, features);
            return features;
        }
    }
}
