using System.Text.Json;
using Dvr.Files;
using Dvr.Models;
using Dvr.Results;
using Dvr.Terms;

namespace Dvr.Output;

/// <summary>The keys of <c>--json</c> that say what a model is, how sure it is, and what was tested.</summary>
internal static class InferenceJson
{
    public static void WriteModel(Utf8JsonWriter json, Model model)
    {
        if (model.Schema.Features is FormulaFeatures design)
        {
            json.WriteString("formula", model.Formula);
            json.WriteStartObject("knots");
            foreach (var (term, knots) in design.Knots.DistinctBy(spline => spline.Term))
            {
                json.WriteList(term, knots, json.WriteNumberValue);
            }

            json.WriteEndObject();
        }

        if (model.Schema.Features.Table?.Where is { } where)
        {
            json.WriteString("where", where.Source.Text);
        }

        if (model.Statistics is { } statistics)
        {
            TrainingJson.Write(json, statistics, model.Theta);
        }
        else if (model.Theta is { } theta)
        {
            json.WriteFinite("theta", theta);
        }

        if (model.Covariance is { } covariance)
        {
            json.WriteList("covariance", covariance, row =>
                json.WriteList(null, row, entry => json.WriteFiniteValue(entry))
            );
        }
    }

    public static void WriteAnalyses(Utf8JsonWriter json, TrainingResult result)
    {
        WriteTests(RunOutcome.TermTestsKey, result.TermTests);
        WriteTests(RunOutcome.ProportionalHazardsKey, result.ProportionalHazards);
        if (result is { Model.Statistics: null, OfTrainingRows.Concordance: { } concordance })
        {
            json.WriteNumber("concordance", concordance);
        }

        if (result.Outcome.Results.Has(RunOutcome.BySiteKey))
        {
            json.WriteList(RunOutcome.BySiteKey, result.BySite, own =>
                WriteEntry(
                    [("site", own.Site), ("term", own.Term)],
                    [("estimate", own.Estimate), ("std_error", own.StdError)]
                )
            );
            json.WriteList("heterogeneity", result.Heterogeneity, WriteHeterogeneity);
        }

        void WriteTests(string key, IReadOnlyList<TermTest> tests)
        {
            if (result.Outcome.Results.Has(key))
            {
                json.WriteList(key, tests, test =>
                    WriteEntry(
                        [("term", test.Term)],
                        [("df", test.Df), ("statistic", test.Statistic), ("p_value", test.PValue)]
                    )
                );
            }
        }

        void WriteHeterogeneity(Heterogeneity of) =>
            WriteEntry(
                [("term", of.Term)],
                [
                    ("common", of.Common),
                    ("common_std_error", of.CommonStdError),
                    ("random", of.Random),
                    ("random_std_error", of.RandomStdError),
                    ("q", of.Q),
                    ("i2", of.I2),
                    ("tau2", of.Tau2),
                ]
            );

        void WriteEntry((string Key, string Value)[] names, (string Key, double Value)[] figures)
        {
            json.WriteStartObject();
            Array.ForEach(names, name => json.WriteString(name.Key, name.Value));
            Array.ForEach(figures, figure => json.WriteFinite(figure.Key, figure.Value));
            json.WriteEndObject();
        }
    }
}
