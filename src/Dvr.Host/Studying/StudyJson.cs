using System.Text.Json;
using Dvr.Common;
using Dvr.Files;
using Dvr.Output;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>What <c>results.json</c> holds. Programs rely on these keys.</summary>
internal static class StudyJson
{
    /// <summary>The figures of a description, under their names there and in its CSV file.</summary>
    public static readonly (string Name, Func<DescriptionCell, double?> Of)[] Figures =
    [
        ("n", cell => cell.N),
        ("missing", cell => cell.Missing),
        ("percent", cell => cell.Percent),
        ("mean", cell => cell.Mean),
        ("sd", cell => cell.Sd),
        .. OfQuantile("median", cell => cell.Median),
        .. OfQuantile("q1", cell => cell.Q1),
        .. OfQuantile("q3", cell => cell.Q3),
        ("smd", cell => cell.Smd),
    ];

    /// <summary>The same for a point of a curve.</summary>
    public static readonly (string Name, Func<SurvivalPoint, double?> Of)[] OfPoint =
    [
        ("time", point => point.Time),
        ("at_risk", point => point.AtRisk),
        ("events", point => point.Events),
        ("survival", point => point.Survival),
        ("std_error", point => point.StdError),
        ("conf_low", point => point.ConfLow),
        ("conf_high", point => point.ConfHigh),
    ];

    public static void Print(TextWriter writer, StudyResult result) => JsonPrinter.Print(writer, json =>
        {
            json.WriteStartObject();
            json.WriteString("name", result.Plan.Name);
            json.WriteString("plan_sha256", result.Plan.Hash);
            json.WriteList("flow", result.Flow, step => WriteCount(json, "step", step.Step, "rows", step.Rows));
            json.WriteStartObject("analyses");
            foreach (var analysis in result.Analyses)
            {
                WriteAnalysis(json, analysis);
            }

            json.WriteEndObject();
            json.WriteList("site_profiles", result.SiteProfiles, cell => WriteCell(json, cell));
            json.WriteList("warnings", result.Warnings.Select(FlagSpelling.AsKeys), json.WriteStringValue);
            json.WriteEndObject();
        });

    private static (string, Func<DescriptionCell, double?>)[] OfQuantile(
        string name,
        Func<DescriptionCell, Quantile?> of
    ) =>
        [
            (name, cell => of(cell)?.Value),
            ($"{name}_low", cell => of(cell)?.Low),
            ($"{name}_high", cell => of(cell)?.High),
        ];

    private static void WriteAnalysis(Utf8JsonWriter json, AnalysisResult analysis)
    {
        List<string> warnings = [.. analysis.Warnings.Select(FlagSpelling.AsKeys)];
        json.WriteStartObject(analysis.Name);
        json.WriteString("status", KebabCase.Of(analysis.Status));
        json.WriteString("reason", analysis.Reason is null ? null : FlagSpelling.AsKeys(analysis.Reason));
        json.WriteBoolean("unchanged", analysis.IsUnchanged);
        if (analysis.Answer.Sites.Count > 0)
        {
            json.WriteList("sites", analysis.Answer.Sites, json.WriteStringValue);
            json.WriteBoolean("masked", analysis.IsMasked);
            json.WriteFinite("eligible_rows", analysis.EligibleRows);
            json.WriteFinite("used_rows", analysis.UsedRows);
        }

        if (analysis.Training is { } training)
        {
            json.WritePropertyName("result");
            JsonResult.Write(json, training, analysis.Options!, test: null, warnings);
        }

        if (analysis.Answer.Description is not null)
        {
            json.WriteList("groups", analysis.Groups, group => WriteCount(json, "group", group.Name, "n", group.Rows));
            json.WriteList("cells", analysis.Cells, cell => WriteCell(json, cell));
        }

        if (analysis.Answer.Curves is not null)
        {
            WriteCurves(json, analysis);
        }

        json.WriteList("warnings", warnings, json.WriteStringValue);
        json.WriteEndObject();
    }

    private static void WriteCurves(Utf8JsonWriter json, AnalysisResult analysis)
    {
        json.WriteList("points", analysis.Points, WritePoint);
        WriteByGroup("medians", median => median.Median);
        WriteByGroup("medians_low", median => median.ConfLow);
        WriteByGroup("medians_high", median => median.ConfHigh);
        if (analysis.LogRank is not { } test)
        {
            json.WriteNull("log_rank");
            return;
        }

        json.WriteStartObject("log_rank");
        json.WriteFinite("statistic", test.Statistic);
        json.WriteNumber("df", test.Df);
        json.WriteFinite("p_value", test.PValue);
        json.WriteEndObject();

        void WritePoint(SurvivalPoint point)
        {
            json.WriteStartObject();
            json.WriteString("group", point.Group);
            Array.ForEach(OfPoint, figure => json.WriteFinite(figure.Name, figure.Of(point)));
            json.WriteEndObject();
        }

        void WriteByGroup(string key, Func<SurvivalMedian, double?> of)
        {
            json.WriteStartObject(key);
            analysis.Medians.ToList().ForEach(median => json.WriteFinite(median.Group, of(median)));
            json.WriteEndObject();
        }
    }

    private static void WriteCount(Utf8JsonWriter json, string nameKey, string name, string countKey, long? count)
    {
        json.WriteStartObject();
        json.WriteString(nameKey, name);
        json.WriteFinite(countKey, count);
        json.WriteEndObject();
    }

    private static void WriteCell(Utf8JsonWriter json, DescriptionCell cell)
    {
        json.WriteStartObject();
        json.WriteString("variable", cell.Variable);
        json.WriteString("level", cell.Level);
        json.WriteString("group", cell.Group);
        Array.ForEach(Figures, figure => json.WriteFinite(figure.Name, figure.Of(cell)));
        json.WriteEndObject();
    }
}
