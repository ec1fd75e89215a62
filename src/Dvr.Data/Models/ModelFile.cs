using System.Buffers;
using System.IO.Hashing;
using System.Text;
using System.Text.Json;
using Dvr.Files;

namespace Dvr.Models;

/// <summary>
/// dvr's own model format: JSON whose last property is a checksum of what comes before it. docs/formats.md has its
/// main properties.
/// </summary>
internal static class ModelFile
{
    public const int Version = 3;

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
        json.WriteString("link", model.Family.Link.Name);
        json.WriteBoolean("sparse", model.IsSparse);
        if (model.Training is { } training)
        {
            TrainingJson.Write(json, training);
        }

        if (model.Site is { } site)
        {
            json.WriteString("site", site);
        }

        json.WriteBoolean("intercept", model.HasIntercept);
        SchemaJson.Write(json, model.Schema);
        json.WriteList("weights", model.Vectors, vector => WeightsJson.Write(json, vector, model.IsSparse));
        if (model.Statistics is { } statistics)
        {
            TrainingJson.Write(json, statistics, model.Theta);
            TrainingJson.WriteStandardErrors(json, statistics);
        }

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
            var version = RequireKnownVersion(path, document.RootElement);
            RequireChecksum(bytes.Span, document.RootElement);
            using var upgraded = ModelMigration.Upgrade(version, document.RootElement);
            return ReadModel((upgraded ?? document).RootElement);
        }
        catch (NotSupportedException error)
        {
            throw new InputException(
                path,
                0,
                $"the model has {error.Message} that this release of dvr does not know; upgrade dvr."
            );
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
                or InputException { File: null }
                or InvalidDataException
                or KeyNotFoundException
                or InvalidOperationException
                or FormatException
                or ArgumentException;

    private static int RequireKnownVersion(string path, JsonElement root)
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

        return version;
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
        var schema = SchemaJson.Read(root);
        var family = Loss.FindFamily(root.Text("loss"), root.Text("link")) ?? throw new NotSupportedException("a loss");
        var hasIntercept = root.GetProperty("intercept").GetBoolean();
        var length = schema.FeatureCount + (hasIntercept ? 1 : 0);
        var vectors = root.GetProperty("weights")
            .EnumerateArray()
            .Select(vector => WeightsJson.Read(vector, length))
            .ToArray();
        return new(schema, family, hasIntercept, vectors)
        {
            Training = TrainingJson.ReadTraining(root),
            Statistics = TrainingJson.ReadStatistics(root, vectors),

            IsSparse = root.IsOn("sparse"),
            Site = root.TryGetProperty("site", out _) ? root.Text("site") : null,
        };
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
