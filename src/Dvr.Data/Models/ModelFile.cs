using System.Buffers;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using Dvr.Common;
using Dvr.Files;
using Dvr.Schemas;

namespace Dvr.Models;

/// <summary>
/// dvr's own model format: JSON whose last property is a checksum of what comes before it. docs/formats.md describes
/// it.
/// </summary>
internal static class ModelFile
{
    public const int Version = 1;

    private const string Format = "dvr-model";

    private static ReadOnlySpan<byte> ChecksumStart => "\"checksum\""u8;

    public static void Write(Model model, Stream stream)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(
            buffer,
            new()
            {
                Indented = true,
                IndentSize = 1,
                NewLine = "\n",
            }
        );
        json.WriteStartObject();
        json.WriteString("format", Format);
        json.WriteNumber("version", Version);
        json.WriteString("loss", model.LossName);
        if (model.Training is { } training)
        {
            WriteTraining(json, training);
        }

        json.WriteList("classes", model.Classes, json.WriteStringValue);
        json.WriteBoolean("intercept", model.HasIntercept);
        WriteFeatures(json, model.Schema.Features);
        json.WriteList("weights", model.Vectors, vector => json.WriteList(null, vector, json.WriteNumberValue));
        json.Flush();

        // The checksum covers all bytes before its own name, so the end of the object is written by hand.
        buffer.Write(",\n "u8);
        stream.Write(buffer.WrittenSpan);
        stream.Write(ChecksumStart);
        stream.Write(Encoding.ASCII.GetBytes($": \"{Checksum(buffer.WrittenSpan)}\"\n}}\n"));
    }

    public static Model Read(string path, ReadOnlyMemory<byte> bytes)
    {
        var start = bytes.Span[..Math.Min(bytes.Length, 100)];
        if (start.IndexOf(Encoding.ASCII.GetBytes(Format)) < 0)
        {
            throw new InputException(
                path,
                0,
                "this is not a model file of dvr or LIBLINEAR; the model comes first, then the data."
            );
        }

        try
        {
            using var document = JsonDocument.Parse(bytes);
            RequireKnownVersion(path, document.RootElement);
            RequireChecksum(bytes.Span, document.RootElement);
            return ReadModel(document.RootElement);
        }
        catch (Exception error) when (IsDamage(error))
        {
            var cause = error is InvalidDataException ? error.Message : "it is cut short or altered";
            throw new InputException(path, 0, $"the model is damaged ({cause}); copy it again, or train again.");
        }
    }

    private static bool IsDamage(Exception error) =>
        error
            is JsonException
                or InvalidDataException
                or KeyNotFoundException
                or InvalidOperationException
                or FormatException
                or ArgumentException;

    private static void RequireKnownVersion(string path, JsonElement root)
    {
        var version = root.GetProperty("version").GetInt32();
        if (version > Version)
        {
            throw new InputException(
                path,
                0,
                Invariant($"the model has format version {version}, and this dvr reads up to {Version}; upgrade dvr.")
            );
        }
    }

    private static void RequireChecksum(ReadOnlySpan<byte> bytes, JsonElement root)
    {
        var covered = bytes[..Math.Max(0, bytes.LastIndexOf(ChecksumStart))];
        if (root.GetProperty("checksum").GetString() != Checksum(covered))
        {
            throw new InvalidDataException("its checksum does not match");
        }
    }

    private static Model ReadModel(JsonElement root)
    {
        var schema = new Schema(ReadFeatures(root), Texts(root.GetProperty("classes")));
        var loss = Text(root.GetProperty("loss"));
        var hasIntercept = root.GetProperty("intercept").GetBoolean();
        var vectors = root.GetProperty("weights").EnumerateArray().Select(ReadVector).ToArray();
        var training = root.TryGetProperty("training", out var summary) ? ReadTraining(summary) : null;
        return new(schema, loss, hasIntercept, vectors) { Training = training };
    }

    private static double[] ReadVector(JsonElement vector) =>
        [.. vector.EnumerateArray().Select(weight => weight.GetDouble())];

    private static void WriteTraining(Utf8JsonWriter json, TrainingSummary training)
    {
        json.WriteStartObject("training");
        json.WriteString("status", training.Status);
        json.WriteNumber("lambda", training.Lambda);
        json.WriteFinite("objective", training.Objective);
        json.WriteFinite("gap", training.Gap);
        json.WriteNumber("rows", training.Rows);
        json.WriteEndObject();
    }

    private static TrainingSummary ReadTraining(JsonElement training) =>
        new(
            Text(training.GetProperty("status")),
            Number(training, "lambda"),
            Number(training, "objective"),
            Number(training, "gap"),
            training.GetProperty("rows").GetInt64()
        );

    private static void WriteFeatures(Utf8JsonWriter json, FeatureMap features)
    {
        if (features is IndexedFeatures indexed)
        {
            json.WriteNumber("index_base", indexed.IndexBase);
            json.WriteList("indices", indexed.Indices, json.WriteNumberValue);
            return;
        }

        var table = (TableFeatures)features;
        json.WriteBoolean("header", table.HasHeader);
        json.WriteList("columns", table.Columns, column => WriteColumn(json, column));
    }

    private static void WriteColumn(Utf8JsonWriter json, Column column)
    {
        json.WriteStartObject();
        json.WriteString("name", column.Name);
        json.WriteString("role", KebabCase.Of(column.Role));
        if (column.Role == ColumnRole.Number)
        {
            json.WriteNumber("mean", column.Mean);
            json.WriteNumber("shift", column.Shift);
            json.WriteNumber("scale", column.Scale);
        }
        else if (column.Role == ColumnRole.Text)
        {
            json.WriteList("categories", column.Categories, json.WriteStringValue);
        }

        json.WriteEndObject();
    }

    private static FeatureMap ReadFeatures(JsonElement root)
    {
        if (root.TryGetProperty("indices", out var indices))
        {
            return new IndexedFeatures([.. indices.EnumerateArray().Select(index => index.GetInt64())]);
        }

        var columns = root.GetProperty("columns").EnumerateArray().Select(ReadColumn);
        return new TableFeatures([.. columns], root.GetProperty("header").GetBoolean());
    }

    private static Column ReadColumn(JsonElement column)
    {
        var name = Text(column.GetProperty("name"));
        var role = Enum.Parse<ColumnRole>(Text(column.GetProperty("role")), ignoreCase: true);
        return role switch
        {
            ColumnRole.Number => new(name, role)
            {
                Mean = Number(column, "mean"),
                Shift = Number(column, "shift"),
                Scale = Number(column, "scale"),
            },
            ColumnRole.Text => new(name, role, Texts(column.GetProperty("categories"))),
            _ => new(name, role),
        };
    }

    private static string Text(JsonElement text) =>
        text.GetString() ?? throw new InvalidDataException("a name is null");

    private static List<string> Texts(JsonElement list) => [.. list.EnumerateArray().Select(Text)];

    /// <summary>A number that was not finite was written as null, and is read as NaN.</summary>
    private static double Number(JsonElement parent, string name)
    {
        var number = parent.GetProperty(name);
        return number.ValueKind == JsonValueKind.Null ? double.NaN : number.GetDouble();
    }

    /// <summary>
    /// Carriage returns do not count, so a model survives a checkout or a transfer that changes line ends.
    /// </summary>
    private static string Checksum(ReadOnlySpan<byte> content)
    {
        var hash = new XxHash64();
        foreach (var part in content.Split((byte)'\r'))
        {
            hash.Append(content[part]);
        }

        return Convert.ToHexStringLower(hash.GetCurrentHash());
    }
}
