using Dvr.Plans;
using Dvr.Terms;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>Writes the paragraph of methods. It says only what the analyses that are done have used.</summary>
internal static class MethodsText
{
    public static string Of(StudyResult result)
    {
        var done = result.Analyses.Where(analysis => analysis.Status == AnalysisStatus.Done).ToList();
        var sites = done.SelectMany(analysis => analysis.Answer.Sites).Distinct().ToList();
        var version = typeof(MethodsText).Assembly.GetName().Version!.ToString(fieldCount: 3);
        var rules = result.Plan.Rules.Select(rule => rule.Source.Text).ToList();
        var minCount = done.Select(analysis => analysis.Answer.MinCount).DefaultIfEmpty(1).Max();
        string?[] sentences =
        [
            sites.Count == 0
                ? null
                : $"The data of {TextFormat.Count(sites.Count, "site")} ({Listed(sites)}) were analysed with dvr "
                    + $"{version}, which exchanges sums over rows and no rows.",
            Masking(done),
            done.FindAll(analysis => analysis is { IsMasked: true, Planned.IsBySite: true }) is [_, ..] bySite
                ? $"Figures by site show each site's own part ({Listed(bySite.Select(analysis => analysis.Name))})."
                : null,
            rules.Count == 0 ? null : $"A row was included if it met {Listed(rules)}.",
            done.Exists(analysis => analysis.Planned is PlannedDescription)
                ? "Categories are described by counts and percentages, and numbers by means with standard "
                    + "deviations, and by medians with quartiles, which were found from pooled histograms."
                : null,
            minCount > 1
                ? Invariant($"Counts below {minCount}, and figures that would give them away within their table, ")
                    + "were suppressed."
                : null,
            done.Exists(analysis => analysis.Planned is PlannedCurves)
                ? "Survival was estimated by the method of Kaplan and Meier on times that were rounded up to a "
                    + "grid, with Greenwood's errors and intervals on the logarithmic scale."
                : null,
            minCount > 1 && done.Exists(analysis => analysis.Planned is PlannedCurves)
                ? "Steps of the grid with few events or few censored rows were merged."
                : null,
            done.Exists(analysis => analysis.LogRank is not null)
                ? "Curves were compared by the log-rank test, stratified by site."
                : null,
            .. OfModels(done.FindAll(analysis => analysis.Training is not null)),
            $"The analysis plan has the SHA-256 hash {result.Plan.Hash}.",
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    private static string Listed(IEnumerable<string> items) =>
        items.ToList() is [.. var first, var last] && first.Count > 0
            ? $"{string.Join(", ", first)} and {last}"
            : items.Single();

    private static string? Masking(List<AnalysisResult> done)
    {
        var unmasked = done.Where(analysis => !analysis.IsMasked).Select(analysis => analysis.Name).ToList();
        return unmasked.Count == done.Count
            ? null
            : "Each site's part of those sums was masked"
                + (unmasked.Count == 0 ? "." : $", except in {Listed(unmasked)}.");
    }

    private static IEnumerable<string?> OfModels(List<AnalysisResult> models)
    {
        foreach (var alike in models.GroupBy(analysis => analysis.Training!.Model.Family.Description))
        {
            yield return $"{char.ToUpperInvariant(alike.Key[0])}{alike.Key[1..]} was used for "
                + $"{Listed(alike.Select(analysis => analysis.Name))}.";
        }

        yield return If(
            analysis => analysis.Training!.Lambda == 0,
            "The likelihood was maximised over all sites at once, "
                + "which gives the estimates of the pooled rows, with Wald's 95% intervals and two-sided p-values"
        );
        yield return If(
            analysis => analysis.Options is { IsSurvival: true, Ties: Ties.Efron },
            "The baseline hazard was stratified by site, and ties were treated by Efron's method"
        );
        yield return If(
            analysis => analysis.Options is { IsSurvival: true, Ties: Ties.Breslow },
            "The baseline hazard was stratified by site, and ties were treated by Breslow's method"
        );
        yield return If(
            analysis => analysis.Training!.ProportionalHazards.Count > 0,
            "Proportional hazards were checked by the score test against time"
        );
        yield return If(
            analysis => analysis.Options is { IsMixed: true, Loss.Family.HasDispersion: true },
            "Each group had a normal random intercept, whose variance was estimated by REML, "
                + "with Satterthwaite's degrees of freedom"
        );
        yield return If(
            analysis => analysis.Options is { IsMixed: true, Loss.Family.HasDispersion: false },
            "Each group had a normal random intercept, "
                + "which was integrated out by adaptive Gauss–Hermite quadrature with 25 points"
        );
        yield return If(analysis => analysis.Training!.Lambda > 0, "The fit was penalised");
        yield return If(
            analysis => DesignOf(analysis).Variables.DropsMissing,
            "Rows with a missing value were left out, even if they were all of a site's"
        );
        yield return If(
            analysis => !DesignOf(analysis).Variables.DropsMissing,
            "A missing number was replaced by its mean, and a missing category was a level of its own"
        );
        yield return If(
            analysis => analysis.Training!.Model.Statistics is { Errors: StandardErrors.Robust, Clusters: null },
            "Standard errors are robust (HC0)"
        );
        yield return If(
            analysis => analysis.Training!.Model.Statistics?.Clusters is not null,
            "Standard errors allow for clusters"
        );
        yield return If(
            analysis => DesignOf(analysis).Knots.Any(),
            "Splines are natural and cubic, with the knots given below the tables"
        );
        yield return If(
            analysis => analysis.Training!.TermTests.Count > 0,
            "Whole terms were tested by the likelihood ratio, or by F where a dispersion was estimated, "
                + "or by Wald's test under robust errors"
        );
        yield return If(
            analysis => analysis.Training!.BySite.Count > 0,
            "Each site was also fitted alone, and the estimates were combined with a common effect and with "
                + "random effects (REML)"
        );
        yield return If(analysis => analysis.Training!.Validation is not null, "Predictions were cross-validated");

        string? If(Predicate<AnalysisResult> holds, string sentence) =>
            models.FindAll(holds) switch
            {
                [] => null,
                var some when some.Count == models.Count => $"{sentence}.",
                var some => $"{sentence} ({Listed(some.Select(analysis => analysis.Name))}).",
            };

        static FormulaFeatures DesignOf(AnalysisResult analysis) =>
            (FormulaFeatures)analysis.Training!.Model.Schema.Features;
    }
}
