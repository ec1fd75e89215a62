using Dvr.Columns;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Finds a model's columns in a table: by name, or by position if either has no header.</summary>
internal sealed class ColumnPositions
{
    private readonly Table _table;
    private readonly Dictionary<Column, int>? _byPosition;

    /// <param name="features">The agreed columns.</param>
    /// <param name="table">The table.</param>
    /// <param name="labelColumn">Where its label is, if the user has said so.</param>
    /// <param name="required">The inputs that it must have. By default they are all.</param>
    public ColumnPositions(
        TableFeatures features,
        Table table,
        int? labelColumn = null,
        IEnumerable<Column>? required = null
    )
    {
        _table = table;
        var goesByName = (features.HasHeader && table.Layout.HasHeader) || table.Layout.GoesByName;
        var order = goesByName ? null : PositionalOrder(features.Columns, table, labelColumn);
        _byPosition = order?.Index().ToDictionary(column => column.Item, column => column.Index);
        Inputs = [.. features.Inputs.Select(Locate).Where(input => input.Position >= 0)];
        var offsets = features.Columns.Where(column => column.Role is ColumnRole.Offset or ColumnRole.Exposure);
        Offsets = [.. offsets.Select(Locate)];
        if (
            (required ?? features.Inputs).Select(Locate).Concat(Offsets).FirstOrDefault(input => input.Position < 0) is
            { } absent
        )
        {
            throw new InputException(
                table.Name,
                table.Layout.HeaderLine,
                $"it has no column '{absent.Column.Name}', which the model needs; add it."
            );
        }

        Label = labelColumn ?? (features.ColumnWith(ColumnRole.Label) is { } label ? Of(label) : -1);
    }

    /// <summary>The columns that give features.</summary>
    public ColumnInput[] Inputs { get; }

    /// <summary>The columns of the offset and the exposure, if there are any.</summary>
    public ColumnInput[] Offsets { get; }

    /// <summary>Where the table has the label, or −1.</summary>
    public int Label { get; }

    public ColumnInput Locate(Column column) => new(column, Of(column));

    /// <summary>The model's column of this name, or null if it has none.</summary>
    public ColumnInput? Locate(TableFeatures features, string name) =>
        features.Find(name) is { } column ? Locate(column) : null;

    public bool HasColumnsOf(Term term) => Array.TrueForAll(term.Columns, column => Of(column) >= 0);

    public TermCells CellsOf(Term term, ICellReader reader) =>
        new(term.Columns, Array.ConvertAll(term.Columns, Of), reader);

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

    private int Of(Column column) => _byPosition?.GetValueOrDefault(column, -1) ?? _table.FindColumn(column.Name);
}

/// <summary>A column of the model, with its position in a table.</summary>
internal sealed record ColumnInput(Column Column, int Position);
