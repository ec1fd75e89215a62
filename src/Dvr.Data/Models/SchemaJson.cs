using System.Text.Json;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;
using Dvr.Options;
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
        if (schema.SiteTerm is { } site)
        {
            json.WriteStartObject("site_effects");
            json.WriteString("name", site.Name);
            json.WriteList("sites", site.Categories, json.WriteStringValue);
            json.WriteBoolean("has_reference", site.HasReference);
            json.WriteEndObject();
        }

        if (double.IsFinite(schema.Theta))
        {
            json.WriteNumber("theta", schema.Theta);
        }

        if (schema.Features is IndexedFeatures indexed)
        {
            json.WriteNumber("index_base", indexed.IndexBase);
            json.WriteList("indices", indexed.Indices, json.WriteNumberValue);
            return;
        }

        var table = schema.Features.Table!;
        json.WriteBoolean("header", table.HasHeader);
        json.WriteString("decimal_mark", KebabCase.Of(table.Mark));
        json.WriteList("na_values", table.NaValues, json.WriteStringValue);
        json.WriteString("below_limit", KebabCase.Of(table.BelowLimit));
        json.WriteBoolean("drops_missing", table.DropsMissing);
        json.WriteList("columns", table.Columns, column => WriteColumn(json, column, table.PlainTermOf(column)));
        if (table.DerivedTerms.Any())
        {
            json.WriteList("terms", table.DerivedTerms, term => WriteTerm(json, term, table.PositionsOf(term)));
        }

        if (table.Where is { } where)
        {
            json.WriteString("where", where.Source.Text);
        }

        if (schema.Features is FormulaFeatures design)
        {
            json.WriteString("formula", design.Frame.Formula.Source.Text);
            json.WriteBoolean("drops_missing_values", design.Variables.DropsMissing);
            json.WriteList("variables", design.Variables.Columns, column =>
                WriteColumn(json, column, design.Variables.PlainTermOf(column))
            );
            json.WriteList("knots", design.Splines, spline =>
                json.WriteList(null, spline?.Knots ?? [], json.WriteNumberValue)
            );
        }
    }

    public static Schema Read(JsonElement root) =>
        new(ReadFeatures(root), root.Texts("classes"))
        {
            Rules = (CellRules)Math.Clamp(root.GetProperty("rules").GetInt32(), 1, 3),
            Positive = new(root.Texts("positive")),
            SiteTerm = root.TryGetProperty("site_effects", out var effects) ? ReadSiteTerm(effects) : null,
            Theta = root.TryGetProperty("theta", out var theta) ? theta.GetDouble() : double.PositiveInfinity,
        };

    private static CategoryTerm ReadSiteTerm(JsonElement effects) =>
        effects.Texts("sites") is { Count: > 0 } sites
            ? CategoryTerm.Of(effects.Text("name"), sites, effects.IsOn("has_reference"))
            : throw new InvalidDataException("the site effects have no sites");

    private static void WriteColumn(Utf8JsonWriter json, Column column, Term? term)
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

        if (term is NumberTerm number)
        {
            json.WriteNumber("mean", number.Mean);
            json.WriteNumber("shift", number.Shift);
            json.WriteNumber("scale", number.Scale);
            json.WriteNumber("deviation", number.Deviation);
        }
        else if (term is CategoryTerm text)
        {
            json.WriteList("categories", text.Categories, json.WriteStringValue);
            json.WriteBoolean("has_reference", text.HasReference);
        }

        json.WriteEndObject();
    }

    private static void WriteTerm(Utf8JsonWriter json, Term term, int[] positions)
    {
        json.WriteStartObject();
        json.WriteString("kind", term.Kind.Name);
        json.WriteList("columns", positions, json.WriteNumberValue);
        json.WriteList("constants", term.Constants, json.WriteNumberValue);
        json.WriteList("numbers", term.Parameters.Numbers, json.WriteNumberValue);
        json.WriteList("texts", term.Parameters.Texts, json.WriteStringValue);
        json.WriteEndObject();
    }

    private static FeatureMap ReadFeatures(JsonElement root)
    {
        if (root.TryGetProperty("indices", out var indices))
        {
            return new IndexedFeatures([.. indices.EnumerateArray().Select(index => index.GetInt64())]);
        }

        var written = root.GetProperty("columns").EnumerateArray().ToList();
        var columns = written.ConvertAll(ReadColumn);
        var terms = columns.Zip(written, ReadPlainTerm).OfType<Term>();
        if (root.TryGetProperty("terms", out var derived))
        {
            terms = terms.Concat(derived.EnumerateArray().Select(term => ReadTerm(term, columns)));
        }

        var table = new TableFeatures(columns, [.. terms], root.GetProperty("header").GetBoolean())
        {
            Mark = root.Choice<DecimalMark>("decimal_mark"),
            NaValues = root.Texts("na_values"),
            BelowLimit = root.Choice<BelowLimit>("below_limit"),
            DropsMissing = root.IsOn("drops_missing"),
            Where = root.TryGetProperty("where", out _) ? new(root.Text("where")) : null,
        };
        return root.TryGetProperty("formula", out _) ? ReadDesign(root, table) : table;
    }

    private static FormulaFeatures ReadDesign(JsonElement root, TableFeatures table)
    {
        var written = root.GetProperty("variables").EnumerateArray().ToList();
        var columns = written.ConvertAll(ReadColumn);
        var variables = new TableFeatures(
            columns,
            [.. columns.Zip(written, ReadPlainTerm).OfType<Term>()],
            hasHeader: true
        )
        {
            Mark = table.Mark,
            DropsMissing = root.IsOn("drops_missing_values"),
            Frame = new(new(root.Text("formula")), table),
        };
        return new(
            variables,
            [.. root.GetProperty("knots").EnumerateArray().Select(WeightsJson.Numbers)],
            root.IsOn("intercept")
        );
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
        return new(name, role, format);
    }

    private static Term? ReadPlainTerm(Column column, JsonElement written) =>
        column.Role switch
        {
            ColumnRole.Number => new NumberTerm([column])
            {
                Mean = written.Number("mean"),
                Shift = written.Number("shift"),
                Scale = written.Number("scale"),
                Deviation = written.Number("deviation"),
            },
            ColumnRole.Text => new CategoryTerm([column])
            {
                Categories = written.Texts("categories"),
                HasReference = written.IsOn("has_reference"),
            },
            _ => null,
        };

    private static Term ReadTerm(JsonElement term, List<Column> columns)
    {
        int[] positions = [.. term.GetProperty("columns").EnumerateArray().Select(position => position.GetInt32())];
        var parameters = new TermParameters(WeightsJson.Numbers(term.GetProperty("numbers")), term.Texts("texts"));
        var constants = WeightsJson.Numbers(term.GetProperty("constants"));
        return TermKind.Restore(term.Text("kind"), columns, positions, constants, parameters);
    }
}
