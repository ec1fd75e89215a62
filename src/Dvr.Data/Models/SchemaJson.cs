using System.Text.Json;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;
using Dvr.Terms;

namespace Dvr.Models;

/// <summary>The part of a model file that says how rows become features, and labels become classes.</summary>
internal static class SchemaJson
{
    public static void Write(Utf8JsonWriter json, Schema schema)
    {
        json.WriteNumber("rules", (int)schema.Rules);
        json.WriteList("classes", schema.Classes, json.WriteStringValue);
        json.WriteList("positive", schema.Positive.Names, json.WriteStringValue);
        if (schema.SiteEffects is { Sites.Count: > 0 } effects)
        {
            json.WriteStartObject("site_effects");
            json.WriteString("name", effects.Column);
            json.WriteList("sites", effects.Sites, json.WriteStringValue);
            json.WriteBoolean("has_reference", effects.HasReference);
            json.WriteEndObject();
        }

        if (schema.Features is IndexedFeatures indexed)
        {
            json.WriteNumber("index_base", indexed.IndexBase);
            json.WriteList("indices", indexed.Indices, json.WriteNumberValue);
            return;
        }

        var table = (TableFeatures)schema.Features;
        json.WriteBoolean("header", table.HasHeader);
        json.WriteString("decimal_mark", KebabCase.Of(table.Mark));
        json.WriteList("na_values", table.NaValues, json.WriteStringValue);
        json.WriteBoolean("drops_missing", table.DropsMissing);
        json.WriteList("columns", table.Columns, column => WriteColumn(json, column));
    }

    public static Schema Read(JsonElement root) =>
        new(ReadFeatures(root), root.Texts("classes"))
        {
            Rules = root.GetProperty("rules").GetInt32() == 1 ? CellRules.Literal : CellRules.Standard,
            Positive = new(root.Texts("positive")),
            SiteEffects = root.TryGetProperty("site_effects", out var effects)
                ? ReadSiteEffects(effects)
                : SiteEffects.None,
        };

    private static SiteEffects ReadSiteEffects(JsonElement effects) =>
        effects.Texts("sites") is { Count: > 0 } sites
            ? new(effects.Text("name"), sites, effects.IsOn("has_reference"))
            : throw new InvalidDataException("the site effects have no sites");

    private static void WriteColumn(Utf8JsonWriter json, Column column)
    {
        json.WriteStartObject();
        json.WriteString("name", column.Name);
        json.WriteString("role", KebabCase.Of(column.Role));
        json.WriteString("cells", KebabCase.Of(column.Format.Kind));
        if (column.Format.Unit.Length > 0)
        {
            json.WriteString("unit", column.Format.Unit);
        }

        if (column.Format.Kind == CellKind.Date)
        {
            json.WriteString("date_order", KebabCase.Of(column.Format.DateOrder));
        }

        if (column.Role == ColumnRole.Number)
        {
            json.WriteNumber("mean", column.Mean);
            json.WriteNumber("shift", column.Shift);
            json.WriteNumber("scale", column.Scale);
        }
        else if (column.Role == ColumnRole.Text)
        {
            json.WriteList("categories", column.Categories, json.WriteStringValue);
            json.WriteBoolean("has_reference", column.HasReference);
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
        return new TableFeatures([.. columns], root.GetProperty("header").GetBoolean())
        {
            Mark = root.Choice<DecimalMark>("decimal_mark"),
            NaValues = root.Texts("na_values"),
            DropsMissing = root.IsOn("drops_missing"),
        };
    }

    private static Column ReadColumn(JsonElement column)
    {
        var name = column.Text("name");
        var role = column.Choice<ColumnRole>("role");
        var format = new ColumnFormat(
            column.Choice<CellKind>("cells"),
            column.TryGetProperty("unit", out _) ? column.Text("unit") : "",
            column.TryGetProperty("date_order", out _) ? column.Choice<DateOrder>("date_order") : DateOrder.Unknown
        );
        if (role != ColumnRole.Number)
        {
            return new(name, role, format, column.Texts("categories")) { HasReference = column.IsOn("has_reference") };
        }

        return new(name, role, format)
        {
            Mean = column.Number("mean"),
            Shift = column.Number("shift"),
            Scale = column.Number("scale"),
        };
    }
}
