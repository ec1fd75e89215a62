using Dvr.Text;
using static Dvr.Text.TextFormat;

namespace Dvr.Output;

/// <summary>The tests of terms and the comparison of sites, for people to read.</summary>
internal static class InferenceText
{
    public static Passage TermTests(TrainingResult result)
    {
        var (kind, symbol) = result.Model.Statistics switch
        {
            { Errors: StandardErrors.Robust } => ("Wald's test", "χ²"),
            { Dispersion: not null } => ("the F test", "F"),
            _ => ("the likelihood ratio", "χ²"),
        };
        return Tests($"Each term that no interaction holds, by {kind}:", symbol, result.TermTests);
    }

    public static Passage ProportionalHazards(TrainingResult result) =>
        Tests(
            "Whether the hazards are proportional, by the score test against time:",
            "χ²",
            result.ProportionalHazards
        );

    public static Passage[] BySite(TrainingResult result)
    {
        string[] header = ["term at site", "estimate", "std. error"];
        var rows = result
            .BySite.GroupBy(own => own.Term)
            .SelectMany(sites => sites)
            .Select(own => new[] { $"{own.Term} at {own.Site}", Digits(own.Estimate, 4), Digits(own.StdError, 4) });
        return result.BySite.Count == 0
            ? []
            : [new(["Each site's own fit:"], [header, .. rows]), Heterogeneity(result)];
    }

    private static Passage Tests(string heading, string symbol, IReadOnlyList<TermTest> tests)
    {
        string[] header = ["term", "df", symbol, "p-value"];
        var rows = tests.Select(test =>
            new[]
            {
                test.Term,
                Invariant($"{test.Df}"),
                double.IsNaN(test.Statistic) ? "" : Digits(test.Statistic, 4),
                CoefficientText.PValue(test.PValue),
            }
        );
        return tests.Count == 0 ? new() : new([heading], [header, .. rows]);
    }

    private static Passage Heterogeneity(TrainingResult result)
    {
        string[] header = ["term", "common effect", "std. error", "random effects", "std. error", "Q", "I²", "τ²"];
        var rows = result.Heterogeneity.Select(of =>
            new[]
            {
                of.Term,
                Digits(of.Common, 4),
                Digits(of.CommonStdError, 4),
                Digits(of.Random, 4),
                Digits(of.RandomStdError, 4),
                Digits(of.Q, 3),
                Invariant($"{100 * of.I2:F0}%"),
                Digits(of.Tau2, 3),
            }
        );
        return result.Heterogeneity.Count == 0 ? new() : new(["How much the sites differ:"], [header, .. rows]);
    }
}
