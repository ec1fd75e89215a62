using Dvr.Cells;
using Dvr.Columns;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Terms;

namespace Dvr.Checkpoints.Migration;

/// <summary>Reads a schema as format versions 1 and 2 laid it out.</summary>
internal sealed class OldSchemaLayout(int version, Unpacker from)
{
    public Schema Schema()
    {
        var isTable = from.Flag();
        FeatureMap features = isTable ? Table() : new IndexedFeatures(from.Array<long>());
        var schema = new Schema(features, from.List(from.Text)) { Rules = CellRules.Literal };
        if (version == 1)
        {
            return schema;
        }

        var beganInVersion1 = from.Flag();
        return schema with
        {
            Rules = beganInVersion1 ? CellRules.Literal : CellRules.Second,
            Positive = new(from.List(from.Text)),
            Warnings = from.List(from.Text),
            SiteTerm = SiteTerm(),
        };
    }

    private CategoryTerm? SiteTerm()
    {
        var term = CategoryTerm.Of(from.Text(), from.List(from.Text), from.Flag());
        return term.Categories.Count == 0 ? null : term;
    }

    private TableFeatures Table()
    {
        var read = from.List(ColumnWithTerm);
        var columns = read.ConvertAll(pair => pair.Column);
        List<Term> terms = [.. read.Select(pair => pair.Term).OfType<Term>()];
        var hasHeader = from.Flag();
        if (version == 1)
        {
            return new(columns, terms, hasHeader);
        }

        return new(columns, terms, hasHeader)
        {
            Mark = from.EnumValue<DecimalMark>(),
            NaValues = from.List(from.Text),
            DropsMissing = from.Flag(),
        };
    }

    /// <summary>Every column had the parameters of both kinds of term, whatever its role.</summary>
    private (Column Column, Term? Term) ColumnWithTerm()
    {
        var name = from.Text();
        var role = from.EnumValue<ColumnRole>();
        var column = new Column(name, role, Format(role));
        var categories = from.List(from.Text);
        var number = new NumberTerm([column])
        {
            Mean = from.Number(),
            Shift = from.Number(),
            Scale = from.Number(),
        };
        var text = new CategoryTerm([column]) { Categories = categories, HasReference = version > 1 && from.Flag() };
        return role switch
        {
            ColumnRole.Number => (column, number),
            ColumnRole.Text => (column, text),
            _ => (column, null),
        };
    }

    private ColumnFormat Format(ColumnRole role)
    {
        if (version == 1)
        {
            return role == ColumnRole.Number ? ColumnFormat.Number : ColumnFormat.Text;
        }

        return new(from.EnumValue<CellKind>(), from.Text(), from.EnumValue<DateOrder>());
    }
}
