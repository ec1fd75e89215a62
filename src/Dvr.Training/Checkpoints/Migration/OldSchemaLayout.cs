using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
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
            Rules = beganInVersion1 ? CellRules.Literal : CellRules.Standard,
            Positive = new(from.List(from.Text)),
            Warnings = from.List(from.Text),
            SiteEffects = new(from.Text(), from.List(from.Text), from.Flag()),
        };
    }

    private TableFeatures Table()
    {
        var columns = from.List(Column);
        var hasHeader = from.Flag();
        if (version == 1)
        {
            return new(columns, hasHeader);
        }

        return new(columns, hasHeader)
        {
            Mark = from.EnumValue<DecimalMark>(),
            NaValues = from.List(from.Text),
            DropsMissing = from.Flag(),
        };
    }

    private Column Column()
    {
        var name = from.Text();
        var role = from.EnumValue<ColumnRole>();
        return new(name, role, Format(role), from.List(from.Text))
        {
            Mean = from.Number(),
            Shift = from.Number(),
            Scale = from.Number(),
            HasReference = version > 1 && from.Flag(),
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
