namespace Dvr.Tables;

/// <summary>Turns one table's rows into features, in training and in prediction alike.</summary>
internal sealed class RowEncoder
{
    private readonly Table _table;
    private readonly (Column Column, int Source, int Slot)[] _inputs;

    /// <summary>Finds the columns by name, or by position where this table or the one trained on has no header.</summary>
    /// <param name="features">The agreed columns.</param>
    /// <param name="table">The table.</param>
    /// <param name="labelColumn">Where its label is, if the user has said so.</param>
    public RowEncoder(TableFeatures features, Table table, int? labelColumn = null)
    {
        var (columns, width) = (features.Columns, table.Layout.Names.Length);
        var unlabelled = columns.FindAll(column => column.Role != ColumnRole.Label);
        var byPosition = features.HasHeader && table.Layout.HasHeader ? null
            : width == columns.Count ? (labelColumn is { } place ? [.. unlabelled[..place], .. columns.Except(unlabelled), .. unlabelled[place..]] : columns)
            : width == unlabelled.Count ? unlabelled
            : throw new InputException(table.Name, 0,
                Invariant($"without headers, columns go by position, and it has {width} where the model has {columns.Count} with the label; make them agree."));
        _table = table;
        _inputs = [.. features.Inputs.Select(input => (input.Column, Source(input.Column), input.Slot))];
        LabelColumn = labelColumn ?? (columns.Find(column => column.Role == ColumnRole.Label) is { } label ? Source(label) : -1);
        if (Array.Find(_inputs, input => input.Source < 0).Column is { } absent)
        {
            throw new InputException(table.Name, 0, $"it has no column '{absent.Name}', which the model needs; add it.");
        }

        int Source(Column column) => byPosition?.IndexOf(column) ?? table.Find(column.Name);
    }

    /// <summary>Where the table has the label, or −1.</summary>
    public int LabelColumn { get; }

    public int MostEntries => _inputs.Length;

    /// <summary>The cells so far whose category has no feature.</summary>
    public long Unknown { get; private set; }

    /// <summary>Returns the number of entries.</summary>
    public int Encode(Records.Record record, Span<int> slots, Span<double> values)
    {
        var count = 0;
        foreach (var (column, source, slot) in _inputs)
        {
            var text = record[source];
            var number = column.Role == ColumnRole.Number && !Cell.IsMissing(text) ? _table.Number(record, source) : (double?)null;
            var (offset, value) = number is double.NaN
                ? throw _table.Refuse(record, source, "must hold a number; mend the cell, or write NA")
                : column.Encode(text, number);
            Unknown += offset < 0 ? 1 : 0;
            if (offset >= 0 && value != 0)
            {
                (slots[count], values[count]) = (slot + offset, value);
                count++;
            }
        }

        return count;
    }
}
