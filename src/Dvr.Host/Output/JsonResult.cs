using System.Text.Json;
using Dvr.Analyses;
using Dvr.Certificates;
using Dvr.Common;
using Dvr.Costs;
using Dvr.Disclosure;
using Dvr.Families;
using Dvr.Files;
using Dvr.Models;
using Dvr.Packing;
using Dvr.Results;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>What <c>--json</c> prints. Programs rely on these keys.</summary>
internal static class JsonResult
{
    /// <summary>A model with more coefficients than this has only the largest listed.</summary>
    private const int MaxCoefficients = 100_000;

    public static void Print(
        TextWriter writer,
        TrainingResult result,
        TrainingOptions options,
        Measures? test,
        List<string> warnings
    ) => JsonPrinter.Print(writer, json => Write(json, result, options, test, warnings));

    public static void Write(
        Utf8JsonWriter json,
        TrainingResult result,
        TrainingOptions options,
        Measures? test,
        List<string> warnings
    ) => WriteObject(json, _ => WriteRun(json, result, options, test), warnings);

    public static void Print(TextWriter writer, Measures measures, Model model) =>
        PrintObject(writer, json => WriteMeasures(json, measures, model), measures.Notes.Select(FlagSpelling.Apply));

    public static void Print(TextWriter writer, Model model) =>
        PrintObject(writer, json => WriteModel(json, model), warnings: []);

    public static void WriteCost(Utf8JsonWriter json, RunCost cost)
    {
        json.WriteNumber("passes", cost.Passes);
        json.WriteNumber("rounds", cost.Rounds);
        json.WriteFinite("simulated_time", cost.Time);
        json.WriteFinite("barrier_time", cost.BarrierTime);
        json.WriteFinite("total_time", cost.TotalTime);
        json.WriteFinite("numbers_sent", cost.NumbersSent);
    }

    private static void PrintObject(
        TextWriter writer,
        Action<Utf8JsonWriter> writeProperties,
        IEnumerable<string> warnings
    ) => JsonPrinter.Print(writer, json => WriteObject(json, writeProperties, warnings));

    private static void WriteObject(
        Utf8JsonWriter json,
        Action<Utf8JsonWriter> writeProperties,
        IEnumerable<string> warnings
    )
    {
        json.WriteStartObject();
        writeProperties(json);
        json.WriteList("warnings", warnings, json.WriteStringValue);
        json.WriteEndObject();
    }

    private static void WriteRun(Utf8JsonWriter json, TrainingResult result, TrainingOptions options, Measures? test)
    {
        json.WriteString("status", KebabCase.Of(result.Status));
        json.WriteString("reason", FlagSpelling.Apply(result.Reason));
        json.WriteFinite("objective", result.Objective);
        json.WriteFinite("gap", result.Gap);
        WriteCost(json, result.Outcome.Cost);
        json.WriteNumber("seconds", Math.Round(result.Elapsed.TotalSeconds, 4));
        json.WriteNumber("rows", result.Rows);
        json.WriteNumber("features", result.Model.Schema.FeatureCount);
        json.WriteNumber("nodes", result.Nodes);
        json.WriteNumber("lambda", result.Lambda);
        json.WriteNumber("tau", result.Tau);
        json.WriteString("loss", options.Loss.Name);
        json.WriteString("method", options.Method);
        json.WriteString("solver", result.Solver);
        if (result.Outcome.Defaults.Reason is { Length: > 0 } reason)
        {
            json.WriteString("solver_reason", reason);
        }

        json.WriteNumber("sums", result.Sums);
        json.WriteNumber("nonzero", result.Model.NonZeroCount);
        json.WriteString("mode", KebabCase.Of(options.Mode));
        json.WriteList("classes", result.Model.Classes, json.WriteStringValue);
        json.WriteString("weights_sha256", result.Model.WeightsSha256);
        json.WriteBoolean("reused", result.IsReused);
        if (result.Outcome.Fits.Count > 1)
        {
            var classes = result.Model.Classes.Zip(result.Outcome.Fits);
            json.WriteList("per_class", classes, pair => WriteClass(json, pair.First, pair.Second.Best.Check));
        }

        if (result.LambdaPath.Count > 0)
        {
            json.WriteList("lambda_path", result.LambdaPath, trial => WriteTrial(json, trial));
        }

        if (result.BytesSent.Count > 0)
        {
            WriteSites(json, result);
        }

        TrainingJson.WriteSites(json, result.Sites);
        WritePooled(json, "test", test, result.Model);
        WritePooled(json, "validation", result.Validation, result.Model);
        InferenceJson.WriteAnalyses(json, result);
        WriteOtherResults(json, result.Outcome.Results);
        if (result.HasUsableModel)
        {
            WriteCoefficients(json, result.Model);
        }
    }

    /// <summary>A result that has no layout of its own here is written by its properties.</summary>
    private static void WriteOtherResults(Utf8JsonWriter json, Sections results)
    {
        foreach (var followUp in NodeProgram.FollowUps)
        {
            if (
                followUp.ResultIn(results)
                is { } value
                    and not (Measures or FitStatistics or LimitFindings or TermTestList or SiteEstimateList)
            )
            {
                json.WritePropertyName(followUp.Key);
                ContentJson.Of(value)!.WriteTo(json);
            }
        }
    }

    private static void WriteModel(Utf8JsonWriter json, Model model)
    {
        json.WriteString("loss", model.LossName);
        json.WriteList("classes", model.Classes, json.WriteStringValue);
        json.WriteNumber("features", model.Schema.FeatureCount);
        json.WriteNumber("nonzero", model.NonZeroCount);
        json.WriteString("weights_sha256", model.WeightsSha256);
        if (model.Training is { } training)
        {
            TrainingJson.Write(json, training);
        }

        WriteCoefficients(json, model);
    }

    private static void WriteCoefficients(Utf8JsonWriter json, Model model)
    {
        InferenceJson.WriteModel(json, model);

        // The names are escaped once, and not for every coefficient.
        var termName = JsonEncodedText.Encode("term");
        var figureNames = Array.ConvertAll(CoefficientFile.Figures, figure => JsonEncodedText.Encode(figure.Name));
        var listed = model.CoefficientList.Largest(MaxCoefficients);
        json.WriteList("coefficients", listed, WriteCoefficient);
        if (listed.Count < model.Coefficients.Count)
        {
            json.WriteNumber("coefficients_omitted", model.Coefficients.Count - listed.Count);
        }

        void WriteCoefficient(Coefficient coefficient)
        {
            json.WriteStartObject();
            json.WriteString(termName, coefficient.Term);
            if (coefficient.Class is not null)
            {
                json.WriteString("class", coefficient.Class);
            }

            if (coefficient.Infinite is { } sign)
            {
                json.WriteString("infinite", sign);
            }

            for (var k = 0; k < figureNames.Length; k++)
            {
                json.WritePropertyName(figureNames[k]);
                json.WriteFiniteValue(CoefficientFile.Figures[k].Of(coefficient));
            }

            json.WriteEndObject();
        }
    }

    private static void WritePooled(Utf8JsonWriter json, string name, Measures? measures, Model model)
    {
        if (measures is null)
        {
            return;
        }

        json.WriteStartObject(name);
        WriteMeasures(json, measures, model);
        if (measures.AucError is { } error)
        {
            json.WriteNumber("auc_error", error);
        }

        if (measures.Sites.Count > 0)
        {
            json.WriteList("sites", measures.Sites, WriteSite);
        }

        json.WriteEndObject();

        void WriteSite(KeyValuePair<string, Measures> site)
        {
            json.WriteStartObject();
            json.WriteString("name", site.Key);
            WriteMeasures(json, site.Value, model);
            json.WriteEndObject();
        }
    }

    private static void WriteClass(Utf8JsonWriter json, string name, GapCheck check)
    {
        json.WriteStartObject();
        json.WriteString("class", name);
        json.WriteFinite("objective", check.Objective);
        json.WriteFinite("gap", check.Gap);
        json.WriteEndObject();
    }

    private static void WriteTrial(Utf8JsonWriter json, LambdaTrial trial)
    {
        json.WriteStartObject();
        json.WriteNumber("lambda", trial.Lambda);
        json.WriteFinite("validation_loss", trial.ValidationLoss);
        json.WriteEndObject();
    }

    private static void WriteSites(Utf8JsonWriter json, TrainingResult result)
    {
        json.WriteList("missing_sites", result.MissingSites, json.WriteStringValue);
        json.WriteStartObject("bytes_sent");
        foreach (var (site, bytes) in result.BytesSent)
        {
            json.WriteNumber(site, bytes);
        }

        json.WriteEndObject();
    }

    private static void WriteMeasures(Utf8JsonWriter json, Measures measures, Model model)
    {
        json.WriteNumber("rows", measures.Rows);
        if (model.Family is CoxFamily)
        {
            json.WriteFinite("concordance", measures.Concordance);
        }
        else if (model.Classes.Count > 0)
        {
            json.WriteFinite("accuracy", measures.Accuracy);
            json.WriteFinite("log_loss", measures.LogLoss);
            json.WriteFinite("auc", measures.Auc);
            json.WriteFinite("brier", measures.Brier);
            json.WriteFinite("calibration_slope", measures.CalibrationSlope);
            json.WriteFinite("calibration_intercept", measures.CalibrationIntercept);
        }
        else
        {
            json.WriteFinite("rmse", measures.Rmse);
            json.WriteFinite("r2", measures.R2);
        }

        json.WriteFinite("deviance", measures.Deviance);
        if (measures.Weighted is { } weighted)
        {
            json.WriteStartObject("weighted");
            WriteMeasures(json, weighted, model);
            json.WriteEndObject();
        }
    }
}
