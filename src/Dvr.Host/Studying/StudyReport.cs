using Dvr.Common;
using Dvr.Plans;
using Dvr.Reports;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>Builds the page that an analyst pastes into a paper.</summary>
internal sealed class StudyReport(StudyResult result)
{
    private readonly HtmlPage _page = new(result.Plan.Title);
    private readonly ModelTable _models = new(result.Plan);
    private int _tableCount;
    private int _figureCount;

    /// <summary>Which rows an analysis has, beside those that the plan includes.</summary>
    public static string Scope(AnalysisResult analysis, bool withName = true)
    {
        string?[] parts =
        [
            withName ? analysis.Name : null,
            analysis.Planned.Where is { } where ? $"where {where.Source.Text}" : null,
            analysis.Planned.Sites is { } sites ? $"at {string.Join(", ", sites)}" : null,
        ];
        return string.Join("; ", parts.OfType<string>());
    }

    /// <summary>
    /// The warnings of the study, and then those of each analysis. One that several share stands once.
    /// </summary>
    public static List<string> Warnings(StudyResult result)
    {
        var ofAnalyses = result
            .Analyses.SelectMany(
                analysis => analysis.Warnings,
                (analysis, warning) => (analysis.Name, Warning: warning)
            )
            .GroupBy(
                each => each.Warning,
                each => each.Name,
                (warning, names) => $"{string.Join(", ", names)}: {warning}"
            );
        return [.. result.Warnings.Concat(ofAnalyses).Select(FlagSpelling.AsKeys)];
    }

    /// <summary>The figures of an analysis that is done. The first is the one that its SVG file has.</summary>
    public IEnumerable<Figure> FiguresOf(AnalysisResult analysis) =>
        (
            analysis.Planned switch
            {
                PlannedModel => _models.Draw(analysis),
                PlannedCurves => new CurveReport(result.Plan, analysis).Draw(),
                _ => DescriptionTable.Draw(analysis),
            }
        ).Select(figure => figure.Within(analysis.Name));

    public string Html()
    {
        var done = result.Analyses.Where(analysis => analysis.Status == AnalysisStatus.Done).ToList();
        var warnings = Warnings(result);
        if (done.Count < result.Analyses.Count)
        {
            _page
                .Heading("Not done")
                .Paragraphs(
                    result
                        .Analyses.Except(done)
                        .Select(analysis =>
                            $"{analysis.Name} ({KebabCase.Of(analysis.Status)}): "
                            + $"{FlagSpelling.AsKeys(analysis.Reason!)}"
                        )
                );
        }

        if (warnings.Count > 0)
        {
            _page.Paragraphs(
                $"Read the {TextFormat.Count(warnings.Count, "warning")} below before you rely on these results."
            );
        }

        AddFlow(done);
        AddSection("Descriptions", done.Where(analysis => analysis.Planned is PlannedDescription), analysis =>
            AddTable(DescriptionTable.Of(analysis))
        );
        AddSection("Survival", done.Where(analysis => analysis.Planned is PlannedCurves), AddCurves);
        AddSection("Models", _models.Group(done.Where(analysis => analysis.Training is not null)), AddModels);
        if (result.SiteProfiles.Select(cell => cell.Group).Distinct().Count() > 1)
        {
            _page.Heading("The sites side by side").Table(DescriptionTable.OfSites(result));
        }

        if (warnings.Count > 0)
        {
            _page.Heading("Warnings").Paragraphs(warnings);
        }

        return _page.Heading("Methods").Paragraphs(MethodsText.Of(result)).ToString();
    }

    private void AddSection<T>(string heading, IEnumerable<T> parts, Action<T> add)
    {
        if (parts.ToList() is [_, ..] all)
        {
            _page.Heading(heading);
            all.ForEach(add);
        }
    }

    private void AddFlow(List<AnalysisResult> done)
    {
        _page.Heading("Flow of patients");
        if (result.Flow.Count > 0)
        {
            _page.Figures(Numbered(FlowDiagram.Draw(result.Flow), "The flow of patients"));
        }

        var rows = done.ConvertAll(analysis => new PaperRow(
            Scope(analysis),
            Array.ConvertAll(
                [analysis.EligibleRows, analysis.EligibleRows - analysis.UsedRows, analysis.UsedRows],
                DescriptionTable.Count
            )
        ));
        if (rows.Count > 0)
        {
            _page.Table(
                new PaperTable(
                    "The rows of each analysis",
                    ["", "Eligible", "Lost to missing values", "Analysed"],
                    rows,
                    [.. DescriptionTable.NotesOnMarks(rows, done.Max(analysis => analysis.Answer.MinCount))]
                )
            );
        }
    }

    private void AddCurves(AnalysisResult analysis)
    {
        AddTable(new CurveReport(result.Plan, analysis).Table());
        AddFigures(analysis);
    }

    private void AddFigures(params AnalysisResult[] analyses) =>
        _page.Figures([
            .. analyses.SelectMany(FiguresOf, (analysis, figure) =>
                Numbered(figure, $"{analysis.Name}: {figure.Description}")
            ),
        ]);

    private void AddModels(AnalysisResult[] models)
    {
        AddTable(_models.Of(models));
        AddFigures(models);
        foreach (var analysis in models.Where(analysis => analysis.Training!.Heterogeneity.Count > 0))
        {
            AddTable(_models.OfHeterogeneity(analysis));
        }
    }

    private void AddTable(PaperTable table) =>
        _page.Table(table with { Caption = Invariant($"Table {++_tableCount}. {table.Caption}") });

    private Figure Numbered(Figure figure, string caption) =>
        figure with
        {
            Caption = Invariant($"Figure {++_figureCount}. {caption}."),
        };
}
