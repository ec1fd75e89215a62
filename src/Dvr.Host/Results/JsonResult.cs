using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Dvr.Results;

/// <summary>What <c>--json</c> prints. Programs rely on these keys.</summary>
internal static class JsonResult
{
    public static string Text(Action<Utf8JsonWriter> write)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer, new() { Indented = true, NewLine = "\n" }))
        {
            write(json);
        }

        return Encoding.UTF8.GetString(buffer.WrittenSpan);
    }

    public static void Write(TextWriter output, TrainingResult result, TrainingOptions options, Measures? test) => output.WriteLine(Text(json =>
    {
        json.WriteStartObject();
        json.WriteString("status", Spelling.Of(result.Status));
        json.WriteString("reason", result.Reason);
        json.WriteFinite("objective", result.Objective);
        json.WriteFinite("gap", result.Gap);
        WriteCost(json, result.Outcome.Cost);
        json.WriteNumber("seconds", Math.Round(result.Elapsed.TotalSeconds, 4));
        json.WriteNumber("rows", result.Rows);
        json.WriteNumber("features", result.Model.Schema.Features.Count);
        json.WriteNumber("nodes", result.Nodes);
        json.WriteNumber("lambda", result.Lambda);
        json.WriteNumber("tau", result.Tau);
        json.WriteString("loss", options.Loss.Name);
        json.WriteString("method", options.Method);
        json.WriteString("mode", Spelling.Of(options.Mode));
        json.WriteList("classes", result.Model.Classes, json.WriteStringValue);
        json.WriteString("weights_sha256", result.Model.WeightsSha256);
        WriteExtras(json, result);
        if (test is not null)
        {
            json.WritePropertyName("test");
            WriteMeasures(json, test, result.Model);
        }

        json.WriteEndObject();
    }));

    public static void Write(TextWriter output, Measures measures, Model model) => output.WriteLine(Text(json => WriteMeasures(json, measures, model)));

    public static void WriteCost(Utf8JsonWriter json, Cost cost)
    {
        json.WriteNumber("passes", cost.Passes);
        json.WriteNumber("rounds", cost.Rounds);
        json.WriteFinite("simulated_time", cost.Time);
        json.WriteFinite("barrier_time", cost.BarrierTime);
    }

    private static void WriteExtras(Utf8JsonWriter json, TrainingResult result)
    {
        if (result.Outcome.Fits.Count > 1)
        {
            json.WriteList("per_class", result.Outcome.Fits.Zip(result.Model.Classes), fit =>
            {
                json.WriteStartObject();
                json.WriteString("class", fit.Second);
                json.WriteFinite("objective", fit.First.Best.Check.Objective);
                json.WriteFinite("gap", fit.First.Best.Check.Gap);
                json.WriteEndObject();
            });
        }

        if (result.LambdaPath.Count > 0)
        {
            json.WriteList("lambda_path", result.LambdaPath, trial =>
            {
                json.WriteStartObject();
                json.WriteNumber("lambda", trial.Lambda);
                json.WriteFinite("validation_loss", trial.ValidationLoss);
                json.WriteEndObject();
            });
        }

        if (result.BytesSent.Count > 0)
        {
            json.WriteList("missing_sites", result.MissingSites, json.WriteStringValue);
            json.WriteStartObject("bytes_sent");
            foreach (var (site, bytes) in result.BytesSent)
            {
                json.WriteNumber(site, bytes);
            }

            json.WriteEndObject();
        }
    }

    private static void WriteMeasures(Utf8JsonWriter json, Measures measures, Model model)
    {
        json.WriteStartObject();
        json.WriteNumber("rows", measures.Rows);
        if (model.Classes.Count > 0)
        {
            json.WriteFinite("accuracy", measures.Accuracy);
            json.WriteFinite("log_loss", measures.LogLoss);
            json.WriteFinite("auc", measures.Auc);
        }
        else
        {
            json.WriteFinite("rmse", measures.Rmse);
            json.WriteFinite("r2", measures.R2);
        }

        json.WriteEndObject();
    }
}
