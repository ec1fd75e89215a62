using System.Text.Json;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Models;

/// <summary>The parts of a model file that say where it came from and how sure it is.</summary>
internal static class TrainingJson
{
    public static void Write(Utf8JsonWriter json, TrainingSummary training)
    {
        json.WriteStartObject("training");
        json.WriteString("status", training.Status);
        json.WriteNumber("lambda", training.Lambda);
        json.WriteNumber("l1_ratio", training.L1Ratio);
        json.WriteBoolean("free_intercept", training.HasFreeIntercept);
        json.WriteFinite("objective", training.Objective);
        json.WriteFinite("gap", training.Gap);
        json.WriteNumber("rows", training.Rows);
        json.WriteString("dvr_version", training.Version);
        WriteSites(json, training.Sites);
        json.WriteList("missing_sites", training.MissingSites, json.WriteStringValue);
        json.WriteStartObject("settings");
        foreach (var (key, value) in training.Settings)
        {
            json.WriteString(key, value);
        }

        json.WriteEndObject();
        json.WriteEndObject();
    }

    public static void WriteSites(Utf8JsonWriter json, IEnumerable<SiteRows> sites)
    {
        json.WriteList("sites", sites, WriteSite);

        void WriteSite(SiteRows site)
        {
            json.WriteStartObject();
            json.WriteString("name", site.Name);
            json.WriteNumber("rows", site.Used);
            json.WriteFinite("left_out", site.LeftOut);
            json.WriteEndObject();
        }
    }

    /// <summary>Writes all but the standard errors.</summary>
    public static void Write(Utf8JsonWriter json, FitStatistics statistics)
    {
        json.WriteStartObject("statistics");
        json.WriteString("errors", KebabCase.Of(statistics.Errors));
        json.WriteFinite("deviance", statistics.Deviance);
        json.WriteFinite("null_deviance", statistics.NullDeviance);
        json.WriteFinite("aic", statistics.Aic);
        json.WriteFinite("dispersion", statistics.Dispersion);
        json.WriteNumber("residual_df", statistics.ResidualDegreesOfFreedom);
        json.WriteEndObject();
    }

    /// <summary>JSON has no NaN, so a coefficient without a standard error has 0.</summary>
    public static void WriteStandardErrors(Utf8JsonWriter json, FitStatistics statistics) =>
        json.WriteList("std_errors", statistics.ErrorsBySlot, errors =>
            json.WriteList(null, errors.Select(error => double.IsFinite(error) ? error : 0), json.WriteNumberValue)
        );

    public static TrainingSummary? ReadTraining(JsonElement root)
    {
        if (!root.TryGetProperty("training", out var training))
        {
            return null;
        }

        var summary = new TrainingSummary(
            training.Text("status"),
            training.Number("lambda"),
            training.Number("objective"),
            training.Number("gap"),
            training.GetProperty("rows").GetInt64()
        );
        var settings = training.GetProperty("settings");

        return summary with
        {
            L1Ratio = training.Number("l1_ratio"),
            HasFreeIntercept = training.IsOn("free_intercept"),
            Version = training.GetProperty("dvr_version").GetString(),
            Sites = [.. training.GetProperty("sites").EnumerateArray().Select(ReadSite)],
            MissingSites = training.Texts("missing_sites"),
            Settings =
            [
                .. settings
                    .EnumerateObject()
                    .Select(setting => KeyValuePair.Create(setting.Name, settings.Text(setting.Name))),
            ],
        };
    }

    /// <param name="root">The model.</param>
    /// <param name="vectors">Its weights, whose shape the standard errors must have.</param>
    public static FitStatistics? ReadStatistics(JsonElement root, double[][] vectors)
    {
        if (!root.TryGetProperty("statistics", out var statistics))
        {
            return null;
        }

        var errors = root.GetProperty("std_errors").EnumerateArray().Select(WeightsJson.Numbers).ToList();
        if (errors.Count != vectors.Length || errors.Exists(own => own.Length != vectors[0].Length))
        {
            throw new InvalidDataException("the standard errors do not match the weights");
        }

        return new()
        {
            Errors = statistics.Choice<StandardErrors>("errors"),
            Deviance = Known("deviance"),
            NullDeviance = Known("null_deviance"),
            Aic = Known("aic"),
            Dispersion = Known("dispersion"),
            ResidualDegreesOfFreedom = statistics.GetProperty("residual_df").GetInt64(),
            ErrorsBySlot = errors,
        };

        double? Known(string name) => statistics.Number(name) is var number && double.IsFinite(number) ? number : null;
    }

    private static SiteRows ReadSite(JsonElement site) =>
        new(
            site.Text("name"),
            site.GetProperty("rows").GetInt64(),
            site.Number("left_out") is >= 0 and var leftOut ? (long)leftOut : null
        );
}

/// <summary>What a model file says about the run that made it.</summary>
internal sealed record TrainingSummary(string Status, double Lambda, double Objective, double Gap, long Rows)
{
    public double L1Ratio { get; init; }

    public bool HasFreeIntercept { get; init; }

    /// <summary>The release of dvr, if the file records its origin.</summary>
    public string? Version { get; init; }

    public IReadOnlyList<SiteRows> Sites { get; init; } = [];

    /// <summary>The sites that a cluster went on without.</summary>
    public IReadOnlyList<string> MissingSites { get; init; } = [];

    /// <summary>The settings that decided the result, under the keys that users write.</summary>
    public IReadOnlyList<KeyValuePair<string, string>> Settings { get; init; } = [];
}
