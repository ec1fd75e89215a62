using System.Buffers;
using System.Text.Json;
using System.Text.Json.Nodes;
using Dvr.Options;

namespace Dvr.Models;

/// <summary>
/// Rewrites a model file of an earlier format version as today's. No other code knows those versions.
/// </summary>
internal static class ModelMigration
{
    /// <summary>Returns null if the model has today's layout already.</summary>
    public static JsonDocument? Upgrade(int version, JsonElement root)
    {
        if (version >= ModelFile.Version)
        {
            return null;
        }

        var model = JsonObject.Create(root)!;
        if (version < 2)
        {
            AddWhatVersion1Lacks(model);
        }

        AddWhatVersion2Lacks(model);
        var bytes = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(bytes))
        {
            model.WriteTo(json);
        }

        return JsonDocument.Parse(bytes.WrittenMemory);
    }

    /// <summary>A column that was not standardised has the scale 1, and its deviation is not known.</summary>
    private static void AddWhatVersion2Lacks(JsonObject model)
    {
        model["below_limit"] = "refuse";
        foreach (var column in (model["columns"]?.AsArray() ?? []).OfType<JsonObject>())
        {
            column["deviation"] = (double?)column["scale"] is { } scale and not 1 ? scale : 0;
        }
    }

    private static void AddWhatVersion1Lacks(JsonObject model)
    {
        model["link"] = "identity";
        model["rules"] = (int)CellRules.Literal;
        model["decimal_mark"] = "auto";
        foreach (var column in (model["columns"]?.AsArray() ?? []).OfType<JsonObject>())
        {
            column["cells"] = (string?)column["role"] == "number" ? "number" : "text";
        }

        if (model["training"] is JsonObject training)
        {
            training["l1_ratio"] = 0;
            training["dvr_version"] = null;
            training["sites"] = new JsonArray();
            training["settings"] = new JsonObject();
        }
    }
}
