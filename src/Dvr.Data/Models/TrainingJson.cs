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
    public static void Write(Utf8JsonWriter json, FitStatistics statistics, double? theta)
    {
        json.WriteStartObject("statistics");
        json.WriteString("errors", KebabCase.Of(statistics.Errors));
        json.WriteFinite("deviance", statistics.Deviance);
        json.WriteFinite("null_deviance", statistics.NullDeviance);
        json.WriteFinite("aic", statistics.Aic);
        json.WriteFinite("dispersion", statistics.Dispersion);
        json.WriteNumber("residual_df", statistics.ResidualDegreesOfFreedom);
        json.WriteFinite("log_likelihood", statistics.LogLikelihood);
        json.WriteFinite("events", statistics.Events);
        if (theta is not null)
        {
            json.WriteFinite("theta", theta);
            json.WriteFinite("theta_std_error", statistics.ThetaStdError);
        }

        if (statistics.Clusters is { } clusters)
        {
            json.WriteNumber("clusters", clusters);
        }

        if (statistics.Concordance is { } concordance)
        {
            json.WriteNumber("concordance", concordance);
        }

        if (statistics.RandomIntercept is not { } random)
        {
            json.WriteEndObject();
            return;
        }

        json.WriteNumber("groups", random.Groups);
        json.WriteFinite("icc", random.Icc);
        json.WriteNumber("gradient", random.Gradient);
        json.WriteBoolean("hessian_definite", random.IsHessianDefinite);
        json.WriteEndObject();
        json.WriteStartObject("variances");
        json.WriteNumber(random.Group, random.Variance);
        if (random.ResidualVariance is { } residual)
        {
            json.WriteNumber("residual", residual);
        }

        json.WriteEndObject();
    }

    /// <summary>JSON has no NaN, so a coefficient without a standard error has 0.</summary>
    public static void WriteStandardErrors(Utf8JsonWriter json, FitStatistics statistics)
    {
        WriteVectors("std_errors", statistics.ErrorsBySlot);
        WriteVectors("weight_covariance", statistics.WeightCovariance);
        if (statistics.FreedomBySlot.Length > 0)
        {
            WriteVectors("degrees_of_freedom", [statistics.FreedomBySlot]);
        }

        if (statistics.Infinite.Count > 0)
        {
            json.WriteList("infinite", statistics.Infinite, json.WriteStringValue);
            WriteVectors("null_vectors", statistics.NullVectors);
        }

        void WriteVectors(string name, List<double[]> vectors) =>
            json.WriteList(name, vectors, vector =>
                json.WriteList(
                    null,
                    vector.Select(number => double.IsFinite(number) ? number : 0),
                    json.WriteNumberValue
                )
            );
    }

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

        var errors = Vectors("std_errors", vectors[0].Length);
        var weightCount = vectors.Sum(vector => vector.Length);
        var covariance = Vectors("weight_covariance", weightCount);
        if (errors.Count != vectors.Length || (covariance.Count > 0 && covariance.Count != weightCount))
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
            LogLikelihood = Known("log_likelihood"),
            Events = Known("events"),
            ThetaStdError = Known("theta_std_error"),
            Clusters = (long?)Known("clusters"),
            Concordance = Known("concordance"),
            RandomIntercept = root.TryGetProperty("variances", out var variances)
                ? ReadRandomIntercept(statistics, [.. variances.EnumerateObject()])
                : null,
            WeightCovariance = covariance,
            FreedomBySlot = Vectors("degrees_of_freedom", weightCount).FirstOrDefault([]),
            Infinite = root.TryGetProperty("infinite", out _) ? root.Texts("infinite") : [],
            NullVectors = Vectors("null_vectors", weightCount),
        };

        List<double[]> Vectors(string name, int length)
        {
            List<double[]> read = root.TryGetProperty(name, out var list)
                ? [.. list.EnumerateArray().Select(WeightsJson.Numbers)]
                : [];
            return read.TrueForAll(own => own.Length == length)
                ? read
                : throw new InvalidDataException("the standard errors do not match the weights");
        }

        double? Known(string name) =>
            statistics.TryGetProperty(name, out _) && statistics.Number(name) is var number && double.IsFinite(number)
                ? number
                : null;
    }

    private static RandomIntercept ReadRandomIntercept(JsonElement statistics, List<JsonProperty> variances) =>
        new(variances[0].Name, statistics.GetProperty("groups").GetInt64(), variances[0].Value.GetDouble())
        {
            ResidualVariance = variances is [_, var residual] ? residual.Value.GetDouble() : null,
            Icc = statistics.Number("icc"),
            Gradient = statistics.Number("gradient"),
            IsHessianDefinite = statistics.IsOn("hessian_definite"),
        };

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
