using Dvr.Models;
using Dvr.Output;
using Dvr.Terms;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Dvr.Reports;

/// <summary>A line for each term, with its estimate and its interval. Ratios are on a logarithmic axis.</summary>
internal static class ForestPlot
{
    private const int MaxLabelLength = 34;

    /// <summary>The figure, or none if the model has no term but the intercept.</summary>
    /// <param name="model">The model.</param>
    /// <param name="nameOf">Gives a term's label, or null to leave it out.</param>
    public static IEnumerable<Figure> Draw(Model model, Func<Coefficient, string?>? nameOf = null)
    {
        nameOf ??= CoefficientText.NameOf;
        var terms = CoefficientText
            .Shown(model)
            .FindAll(term =>
                term.Term != FeatureName.Intercept
                && (model.Statistics is null || term.StdError is not null)
                && nameOf(term) is not null
            );
        if (terms.Count == 0)
        {
            yield break;
        }

        var ratioName = CoefficientText.RatioName(model);
        terms = ratioName is null
            ? terms
            : terms.ConvertAll(term => term with { Estimate = CoefficientText.LogRatio(model, term) });
        var title = (ratioName ?? "coefficient") + (model.Statistics is null ? "" : ", with its 95% interval");
        yield return Draw("forest", $"each term's {title}", terms, title, isRatio: ratioName is not null, nameOf!);
    }

    /// <summary>One figure for each coefficient, with a line for each site and two for their means.</summary>
    public static IEnumerable<Figure> DrawBySite(TrainingResult result, Func<string, string?>? nameOf = null)
    {
        nameOf ??= term => term;
        var ratioName = CoefficientText.RatioName(result.Model);
        var compared = result
            .Heterogeneity.Where(of => of.Term != FeatureName.Intercept && nameOf(of.Term) is not null)
            .Take(CoefficientText.MaxListedInFull);
        foreach (var (number, of) in compared.Index())
        {
            List<Coefficient> lines =
            [
                .. result
                    .BySite.Where(own => own.Term == of.Term)
                    .Select(own => Line(own.Site, own.Estimate, own.StdError)),
                Line("common effect", of.Common, of.CommonStdError),
                Line("random effects", of.Random, of.RandomStdError),
            ];
            var title = $"{ratioName ?? "coefficient"} of {Shortened(nameOf(of.Term)!)}, with its 95% interval";
            yield return Draw(
                Invariant($"by-site-{number}"),
                $"each site's {title}",
                lines,
                Figure.PlainText(title),
                isRatio: ratioName is not null
            );
        }

        static Coefficient Line(string name, double estimate, double error) =>
            new WaldTest(degreesOfFreedom: null).Apply(new(name, estimate), error);
    }

    public static Figure Draw(
        string name,
        string description,
        List<Coefficient> terms,
        string title,
        bool isRatio,
        Func<Coefficient, string>? nameOf = null
    )
    {
        var labels = terms.ConvertAll(term => Shortened((nameOf ?? CoefficientText.NameOf)(term)));
        var plot = Figure.NewPlot();
        plot.PlotMargins = new(14 + (7.5 * labels.Max(label => label.Length)), 0, 8, 46);
        plot.Axes.Add(ValueAxis(terms, title, isRatio));
        plot.Axes.Add(TermAxis(labels));
        plot.Annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Vertical,
                X = 0,
                Color = OxyColors.Gray,
            }
        );
        foreach (var (row, term) in terms.Index())
        {
            DataPoint[] interval = [new(term.ConfLow ?? term.Estimate, row), new(term.ConfHigh ?? term.Estimate, row)];
            DataPoint[] estimate = [new(term.Estimate, row)];
            plot.Series.Add(
                new LineSeries
                {
                    ItemsSource = interval,
                    Color = Figure.Colours[1],
                    StrokeThickness = 2,
                    LineStyle = LineStyle.Solid,
                }
            );
            plot.Series.Add(
                new LineSeries
                {
                    ItemsSource = estimate,
                    MarkerType = MarkerType.Square,
                    MarkerFill = Figure.Colours[0],
                    MarkerSize = 3,
                }
            );
        }

        return Figure.Of(name, description, plot, height: 70 + (22 * terms.Count));
    }

    /// <summary>
    /// An axis that is linear in the margin. For ratios, its ticks are at round values of the exponential.
    /// </summary>
    public static Axis EffectAxis(double lowest, double highest, bool isRatio)
    {
        var axis = isRatio ? new RatioAxis() : new LinearAxis { IntervalLength = 70 };
        axis.Minimum = lowest;
        axis.Maximum = highest;
        return axis;
    }

    public static string Shortened(string label) =>
        label.Length <= MaxLabelLength ? label : $"{label[..(MaxLabelLength / 2)]}…{label[^(MaxLabelLength / 2)..]}";

    private static LinearAxis TermAxis(List<string> labels) =>
        new()
        {
            Position = AxisPosition.Left,
            StartPosition = 1,
            EndPosition = 0,
            Minimum = -0.6,
            Maximum = labels.Count - 0.4,
            MajorStep = 1,
            TickStyle = TickStyle.None,
            LabelFormatter = row => Figure.PlainText(labels.ElementAtOrDefault((int)Math.Round(row)) ?? ""),
        };

    private static Axis ValueAxis(List<Coefficient> terms, string title, bool isRatio)
    {
        var lowest = Math.Min(0, terms.Min(term => term.ConfLow ?? term.Estimate));
        var highest = Math.Max(0, terms.Max(term => term.ConfHigh ?? term.Estimate));
        var margin = highest > lowest ? 0.05 * (highest - lowest) : 1;
        return Figure.Styled(EffectAxis(lowest - margin, highest + margin, isRatio), AxisPosition.Bottom, title);
    }

    private sealed class RatioAxis : LinearAxis
    {
        private const int MaxTicks = 7;

        /// <summary>Beyond this, the exponential is too large for a double.</summary>
        private const double MaxExponent = 600;

        public RatioAxis() => LabelFormatter = value => Figure.TickLabel(Math.Exp(value));

        public override void GetTickValues(
            out IList<double> majorLabelValues,
            out IList<double> majorTickValues,
            out IList<double> minorTickValues
        )
        {
            var lowest = Math.Max(ActualMinimum, -MaxExponent);
            var highest = Math.Min(ActualMaximum, MaxExponent);
            var ticks = RoundRatios(Math.Exp(lowest), Math.Exp(highest)).Select(ratio => Math.Log(ratio));
            majorLabelValues = [.. ticks.Where(tick => tick >= lowest && tick <= highest)];
            majorTickValues = majorLabelValues;
            minorTickValues = [];
        }

        private static IEnumerable<double> RoundRatios(double lowest, double highest)
        {
            var steps = Enumerable.Range(-MaxTicks, (2 * MaxTicks) + 1);
            var decades = Math.Log10(highest) - Math.Log10(lowest);
            if (decades < 0.7)
            {
                double[] spacings = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1];
                var spacing = spacings.First(candidate => candidate * (MaxTicks - 1) >= highest - lowest);
                return steps.Select(step => 1 + (step * spacing)).Where(ratio => ratio > 0);
            }

            if (decades < 2.4)
            {
                return steps.SelectMany(step => (double[])[1, 2, 5], (step, digit) => digit * Math.Pow(10, step));
            }

            return steps.Select(step => Math.Pow(10, step * Math.Ceiling(decades / (MaxTicks - 1))));
        }
    }
}
