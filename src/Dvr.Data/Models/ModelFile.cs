using System.Buffers;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;

namespace Dvr.Models;

/// <summary>dvr's own model format: JSON whose last property is a checksum of what comes before it. docs/formats.md describes it.</summary>
internal static class ModelFile
{
    public const int Version = 1;

    private const string Format = "dvr-model";

    private static ReadOnlySpan<byte> ChecksumStart => "\"checksum\""u8;

    public static void Write(Model model, Stream stream)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(buffer, new() { Indented = true, IndentSize = 1, NewLine = "\n" });
        json.WriteStartObject();
        json.WriteString("format", Format);
        json.WriteNumber("version", Version);
        json.WriteString("loss", model.LossName);
        if (model.Provenance is { } run)
        {
            json.WriteStartObject("training");
            json.WriteString("status", run.Status);
            json.WriteNumber("lambda", run.Lambda);
            json.WriteFinite("objective", run.Objective);
            json.WriteFinite("gap", run.Gap);
            json.WriteNumber("rows", run.Rows);
            json.WriteEndObject();
        }

        json.WriteList("classes", model.Classes, json.WriteStringValue);
        json.WriteBoolean("intercept", model.HasIntercept);
        WriteFeatures(json, model.Schema.Features);
        json.WriteList("weights", model.Vectors, vector => json.WriteList(null, vector, json.WriteNumberValue));
        json.Flush();
        buffer.Write(",\n "u8);
        stream.Write(buffer.WrittenSpan);
        stream.Write([.. ChecksumStart, .. Encoding.ASCII.GetBytes($": \"{Checksum(buffer.WrittenSpan)}\"\n}}\n")]);
    }

    public static Model Read(string path, ReadOnlyMemory<byte> bytes)
    {
        if (bytes.Span[..Math.Min(bytes.Length, 100)].IndexOf(Encoding.ASCII.GetBytes(Format)) < 0)
        {
            throw new InputException(path, 0, "this is not a model file of dvr or LIBLINEAR; the model comes first, then the data.");
        }

        try
        {
            using var document = JsonDocument.Parse(bytes);
            var root = document.RootElement;
            if (root.GetProperty("version").GetInt32() is > Version and var newer)
            {
                throw new InputException(path, 0, Invariant($"the model has format version {newer}, and this dvr reads up to {Version}; upgrade dvr."));
            }

            if (root.GetProperty("checksum").GetString() != Checksum(bytes.Span[..Math.Max(0, bytes.Span.LastIndexOf(ChecksumStart))]))
            {
                throw new InvalidDataException("its checksum does not match");
            }

            double[][] vectors =
                [.. root.GetProperty("weights").EnumerateArray().Select(vector => vector.EnumerateArray().Select(weight => weight.GetDouble()).ToArray())];
            return new(new(ReadFeatures(root), Texts(root.GetProperty("classes"))), Text(root.GetProperty("loss")),
                root.GetProperty("intercept").GetBoolean(), vectors)
            {
                Provenance = root.TryGetProperty("training", out var run)
                    ? new(Text(run.GetProperty("status")), Number(run, "lambda"), Number(run, "objective"), Number(run, "gap"),
                        run.GetProperty("rows").GetInt64())
                    : null,
            };
        }
        catch (Exception error) when (
            error is JsonException or InvalidDataException or KeyNotFoundException or InvalidOperationException or FormatException or ArgumentException)
        {
            throw new InputException(path, 0,
                $"the model is damaged ({(error is InvalidDataException ? error.Message : "it is cut short or altered")}); copy it again, or train again.");
        }
    }

    private static void WriteFeatures(Utf8JsonWriter json, Features features)
    {
        if (features is IndexedFeatures indexed)
        {
            json.WriteNumber("index_base", indexed.IndexBase);
            json.WriteList("indices", indexed.Keys, json.WriteNumberValue);
            return;
        }

        var table = (TableFeatures)features;
        json.WriteBoolean("header", table.HasHeader);
        json.WriteList("columns", table.Columns, column =>
        {
            json.WriteStartObject();
            json.WriteString("name", column.Name);
            json.WriteString("role", Spelling.Of(column.Role));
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
        });
    }

    private static Features ReadFeatures(JsonElement root) => root.TryGetProperty("indices", out var indices)
        ? new IndexedFeatures([.. indices.EnumerateArray().Select(index => index.GetInt64())])
        : new TableFeatures([.. root.GetProperty("columns").EnumerateArray().Select(ReadColumn)], root.GetProperty("header").GetBoolean());

    private static Column ReadColumn(JsonElement column)
    {
        var (name, role) = (Text(column.GetProperty("name")), Enum.Parse<ColumnRole>(Text(column.GetProperty("role")), ignoreCase: true));
        return role == ColumnRole.Number
            ? new(name, role) { Mean = Number(column, "mean"), Shift = Number(column, "shift"), Scale = Number(column, "scale") }
            : new(name, role, role == ColumnRole.Text ? Texts(column.GetProperty("categories")) : null);
    }

    private static string Text(JsonElement text) => text.GetString() ?? throw new InvalidDataException("a name is null");

    private static List<string> Texts(JsonElement list) => [.. list.EnumerateArray().Select(Text)];

    private static double Number(JsonElement parent, string name) =>
        parent.GetProperty(name) is { ValueKind: not JsonValueKind.Null } number ? number.GetDouble() : double.NaN;

    /// <summary>Carriage returns do not count, so a model survives a checkout or a transfer that changes line ends.</summary>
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
