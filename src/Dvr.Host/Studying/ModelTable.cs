using Dvr.Families;
using Dvr.Formulas;
using Dvr.Models;
using Dvr.Output;
using Dvr.Plans;
using Dvr.Reports;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>Lays out models of the same outcome side by side, as a paper's table.</summary>
internal sealed class ModelTable(StudyPlan plan)
{
    /// <summary>More would not fit on a printed page.</summary>
    private const int MaxSideBySide = 3;

    private readonly TermLabels _labels = new(plan);

    /// <summary>The models that share a table. They have the same outcome and the same kind of effect.</summary>
    public IEnumerable<AnalysisResult[]> Group(IEnumerable<AnalysisResult> models) =>
        models.GroupBy(Subject).SelectMany(alike => alike.Chunk(MaxSideBySide));

    public PaperTable Of(AnalysisResult[] analyses)
    {
        var models = Array.ConvertAll(analyses, analysis => analysis.Training!.Model);
        var terms = Array.ConvertAll(models, _labels.Of);
        var hasRatios = CoefficientText.RatioName(models[0]) is not null;
        var classes = models.SelectMany(CoefficientText.Estimated).Select(coefficient => coefficient.Class).Distinct();
        var coefficients = Array.ConvertAll(models, model =>
            model.Coefficients.ToLookup(coefficient => (coefficient.Class, coefficient.Term))
        );
        LabelledTerm[] ofIntercept =
            hasRatios || !Array.Exists(models, model => model.HasIntercept)
                ? []
                : [new("Intercept", null, FeatureName.Intercept)];
        var headings = terms.SelectMany(own => own).Concat(ofIntercept).GroupBy(term => term.Heading).ToList();
        List<PaperRow> rows =
        [
            .. classes.SelectMany(_ => headings, RowsOf).SelectMany(own => own),
            .. Totals(analyses),
        ];

        var effect = Capitalised(CoefficientText.RatioName(models[0]) ?? "coefficient");
        string[] header =
        [
            "",
            .. analyses.SelectMany(analysis => new[] { $"{analysis.Name}\n{effect} (95% CI)", "p" }),
        ];
        return new(Subject(analyses[0]), header, rows, [.. analyses.SelectMany(NotesOn)]);

        IEnumerable<PaperRow> RowsOf(string? ofClass, IGrouping<string, LabelledTerm> heading)
        {
            var title = (ofClass is null ? "" : $"{ofClass}: ") + heading.Key;
            var levels = heading.Select(term => term.Level).Distinct().ToList();
            if (!levels.Remove(null))
            {
                yield return new(title, []);
            }
            else
            {
                yield return new(title, CellsOf(level: null));
            }

            foreach (var level in levels)
            {
                yield return new(level!, CellsOf(level), IsIndented: true);
            }

            string[] CellsOf(string? level) =>
                [
                    .. models.SelectMany(
                        (model, k) =>
                            terms[k]
                                .Concat(ofIntercept)
                                .FirstOrDefault(term => term.Heading == heading.Key && term.Level == level) switch
                            {
                                { Term: null } => [hasRatios ? "1 (reference)" : "0 (reference)", ""],
                                { Term: var name } when coefficients[k][(ofClass, name)].FirstOrDefault() is { } own =>
                                    Cells(model, own, hasRatios),
                                _ => ["", ""],
                            }
                    ),
                ];
        }
    }

    public PaperTable OfHeterogeneity(AnalysisResult analysis)
    {
        var result = analysis.Training!;
        var isRatio = CoefficientText.RatioName(result.Model) is not null;
        var rows = _labels
            .Of(result.Model)
            .Join(
                result.Heterogeneity,
                term => term.Term,
                of => of.Term,
                (term, of) =>
                    new PaperRow(
                        term.ToString(),
                        [
                            Invariant($"{result.BySite.Count(own => own.Term == of.Term)}"),
                            Effect(of.Common, of.CommonStdError),
                            Effect(of.Random, of.RandomStdError),
                            Invariant($"{100 * of.I2:F0}%"),
                            TextFormat.Digits(of.Tau2, 2),
                        ]
                    )
            );
        string[] header = ["", "Sites", "Common effect\n(95% CI)", "Random effects\n(95% CI)", "I²", "τ²"];
        return new($"The sites' own estimates, combined ({analysis.Name})", header, [.. rows], []);

        string Effect(double estimate, double error) =>
            Cells(result.Model, new WaldTest(degreesOfFreedom: null).Apply(new("", estimate), error), isRatio)[0];
    }

    /// <summary>Each term's effect with its interval. The terms of a spline mean nothing one by one.</summary>
    public IEnumerable<Figure> Draw(AnalysisResult analysis)
    {
        var model = analysis.Training!.Model;
        var names = _labels
            .Of(model)
            .Where(term => term.Term is not null)
            .DistinctBy(term => term.Term)
            .ToDictionary(term => term.Term!, term => term.ToString());
        var ofSplines = ((FormulaFeatures)model.Schema.Features)
            .Products.Where(product => product.Factors.Any(factor => factor.Spline is not null))
            .SelectMany(product => Enumerable.Range(0, product.Width).Select(feature => product.NameOf(feature).Term))
            .ToHashSet();
        var forest = ForestPlot.Draw(model, term =>
            ofSplines.Contains(term.Term) ? null : (term.Class is null ? "" : $"{term.Class}: ") + names[term.Term]
        );
        var bySite = ForestPlot.DrawBySite(analysis.Training, term => ofSplines.Contains(term) ? null : names[term]);
        return forest.Concat(SplinePlot.Draw(model)).Concat(bySite);
    }

    public static string PValue(double? probability) =>
        probability switch
        {
            null or double.NaN => "",
            < 0.001 => "<0.001",
            < 0.1 => Invariant($"{probability:F3}"),
            _ => Invariant($"{probability:F2}"),
        };

    public static string PClause(double probability) =>
        PValue(probability) is ['<', .. var bound] ? $"p < {bound}" : $"p = {PValue(probability)}";

    private static string Capitalised(string text) => char.ToUpperInvariant(text[0]) + text[1..];

    private static string[] Cells(Model model, Coefficient coefficient, bool isRatio)
    {
        if (coefficient.Infinite is not null || (model.Statistics is not null && coefficient.StdError is null))
        {
            return ["not estimable", ""];
        }

        // Two decimals, or as many as the interval needs for two digits of its width.
        var estimate = OnScale(isRatio ? CoefficientText.LogRatio(model, coefficient) : coefficient.Estimate)!.Value;
        var (low, high) = (OnScale(coefficient.ConfLow), OnScale(coefficient.ConfHigh));
        var size = Math.Min(high - low ?? Math.Abs(estimate), isRatio ? low ?? estimate : double.MaxValue);
        var decimals = size > 0 ? (int)Math.Clamp(1 - Math.Floor(Math.Log10(size)), isRatio ? 2 : 0, 8) : 2;
        return
        [
            Number(estimate) + (low is null ? "" : $" ({Number(low)} to {Number(high)})"),
            PValue(coefficient.PValue),
        ];

        double? OnScale(double? margin) => isRatio && margin is { } known ? Math.Exp(known) : margin;

        string Number(double? number) =>
            number is > 1e6 or < -1e6 or (> 0 and < 1e-7)
                ? TextFormat.Brief(number.Value)
                : DescriptionTable.Fixed(number, decimals);
    }

    private static IEnumerable<PaperRow> Totals(AnalysisResult[] analyses)
    {
        (string Title, Func<TrainingResult, double?> Of, int Decimals)[] figures =
        [
            ("Events", result => result.Model.Statistics?.Events, 0),
            ("Concordance", result => result.OfTrainingRows?.Concordance, 3),
            ("Concordance, cross-validated", result => result.Validation?.Concordance, 3),
            ("Groups", result => result.Model.Statistics?.RandomIntercept?.Groups, 0),
            ("Variance between groups", result => result.Model.Statistics?.RandomIntercept?.Variance, 3),
            ("Residual variance", result => result.Model.Statistics?.RandomIntercept?.ResidualVariance, 3),
            ("Intraclass correlation", result => result.Model.Statistics?.RandomIntercept?.Icc, 3),
            ("AIC", result => result.Model.Statistics?.Aic, 1),
            ("AUC, cross-validated", result => result.Validation?.Auc, 3),
            ("RMSE, cross-validated", result => result.Validation?.Rmse, 3),
        ];
        yield return new(
            "Rows",
            [.. analyses.SelectMany(analysis => new[] { DescriptionTable.Count(analysis.UsedRows), "" })]
        );
        foreach (
            var (title, of, decimals) in figures.Where(figure =>
                analyses.Any(analysis => figure.Of(analysis.Training!) is not null)
            )
        )
        {
            yield return new(
                title,
                [
                    .. analyses.SelectMany(analysis =>
                        new[] { DescriptionTable.Fixed(of(analysis.Training!), decimals), "" }
                    ),
                ]
            );
        }
    }

    private static IEnumerable<string> NotesOn(AnalysisResult analysis)
    {
        var result = analysis.Training!;
        var scope = analysis.Planned is { Where: null, Sites: null }
            ? ""
            : $" ({StudyReport.Scope(analysis, withName: false)})";
        yield return $"{analysis.Name}: {result.Model.Formula}{scope}.";
        foreach (
            var (term, knots) in ((FormulaFeatures)result.Model.Schema.Features).Knots.DistinctBy(spline => spline.Term)
        )
        {
            yield return $"Knots of {term}: {string.Join(", ", knots.Select(Expression.Spell))}.";
        }

        if (result.Lambda > 0)
        {
            yield return $"It is penalised with λ = {TextFormat.Brief(result.Lambda)}, and so has no intervals.";
        }

        if (result.Model.Family is CoxFamily)
        {
            yield return $"It is stratified by {CoefficientText.Strata(result.Model)}.";
        }

        foreach (
            var (subject, tests) in new[]
            {
                ("whole terms", result.TermTests),
                ("proportional hazards", result.ProportionalHazards),
            }
        )
        {
            var clauses = tests
                .Where(test => !double.IsNaN(test.PValue))
                .Select(test => $"{test.Term}, {PClause(test.PValue)}")
                .ToList();
            if (clauses.Count > 0)
            {
                yield return $"Tests of {subject}: {string.Join("; ", clauses)}.";
            }
        }
    }

    private string Subject(AnalysisResult analysis)
    {
        var (model, response) = (analysis.Training!.Model, ((PlannedModel)analysis.Planned).Formula.Response);
        var classes = model.Classes is [var negative, var positive]
            ? $" ({TermLabels.OfLevel(positive)} against {TermLabels.OfLevel(negative)})"
            : "";
        return $"{Capitalised(CoefficientText.RatioName(model) ?? "coefficient")}s for {_labels.Of(response[0])}"
            + $"{classes}";
    }
}
