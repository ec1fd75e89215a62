using Dvr.Tables;

namespace Dvr.Schemas;

/// <summary>Turns one table's rows into features, in the same way for training and for prediction.</summary>
internal sealed class RowEncoder
{
    private readonly Table _table;
    private readonly Input[] _inputs;

    /// <summary>Finds the columns by name, or by position if this table or the one trained on has no header.</summary>
    /// <param name="features">The agreed columns.</param>
    /// <param name="table">The table.</param>
    /// <param name="labelColumn">Where its label is, if the user has said so.</param>
    public RowEncoder(TableFeatures features, Table table, int? labelColumn = null)
    {
        _table = table;
        var goesByName = features.HasHeader && table.Layout.HasHeader;
        var positionalOrder = goesByName ? null : PositionalOrder(features.Columns, table, labelColumn);
        _inputs = [.. features.Inputs.Select(input => new Input(input.Column, Locate(input.Column), input.FirstSlot))];
        if (Array.Find(_inputs, input => input.Position < 0) is { } absent)
        {
            throw new InputException(
                table.Name,
                0,
                $"it has no column '{absent.Column.Name}', which the model needs; add it."
            );
        }

        var label = features.Columns.Find(column => column.Role == ColumnRole.Label);
        LabelColumn = labelColumn ?? (label is null ? -1 : Locate(label));

        int Locate(Column column) => positionalOrder?.IndexOf(column) ?? table.FindColumn(column.Name);
    }

    /// <summary>Where the table has the label, or −1.</summary>
    public int LabelColumn { get; }

    public int MaxEntries => _inputs.Length;

    /// <summary>How many cells so far had a category with no feature.</summary>
    public long UnknownCategories { get; private set; }

    /// <summary>Writes the row's non-zero entries, and returns their number.</summary>
    public int Encode(TableRow row, Span<int> slots, Span<double> values)
    {
        var count = 0;
        foreach (var (column, position, firstSlot) in _inputs)
        {
            var text = row[position];
            double? number = column.NeedsNumber(text) ? _table.ReadNumber(row, position) : null;
            if (number is double.NaN)
            {
                throw _table.CellError(row, position, "must hold a number; mend the cell, or write NA");
            }

            var (offset, value) = column.Encode(text, number);
            if (offset < 0)
            {
                UnknownCategories++;
            }
            else if (value != 0)
            {
                slots[count] = firstSlot + offset;
                values[count] = value;
                count++;
            }
        }

        return count;
    }

    /// <summary>The model's columns in the order that the table must have them. The table may lack the label.</summary>
    private static List<Column> PositionalOrder(List<Column> columns, Table table, int? labelColumn)
    {
        var width = table.Layout.ColumnNames.Length;
        var withoutLabel = columns.FindAll(column => column.Role != ColumnRole.Label);
        if (width == columns.Count)
        {
            return labelColumn is { } position
                ? [.. withoutLabel[..position], .. columns.Except(withoutLabel), .. withoutLabel[position..]]
                : columns;
        }

        if (width == withoutLabel.Count)
        {
            return withoutLabel;
        }

        var counts = Invariant($"it has {width} where the model has {columns.Count} with the label");
        throw new InputException(
            table.Name,
            0,
            $"without headers, columns go by position, and {counts}; make them agree."
        );
    }

    /// <summary>A column of the model, with its position in this table and the slot of its first feature.</summary>
    private sealed record Input(Column Column, int Position, int FirstSlot);
}
