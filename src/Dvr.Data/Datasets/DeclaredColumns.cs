using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Datasets;

/// <summary>What the user's options say about the columns of one table. The others' content decides later.</summary>
internal sealed class DeclaredColumns
{
    public static readonly string[] UsualLabelNames = ["label", "target", "class", "y"];

    private readonly Table _table;

    public DeclaredColumns(Table table, DataOptions options)
    {
        _table = table;
        var categorical = Find(options.Categorical, OptionNames.Categorical);
        var numeric = Find(options.Numeric, OptionNames.Numeric);
        var inBoth = categorical.Intersect(numeric).Select(column => table.Layout.ColumnNames[column]);
        if (inBoth.FirstOrDefault() is { } both)
        {
            throw new InputException(
                $"{OptionNames.Categorical} and {OptionNames.Numeric} both name the column '{both}'; choose one."
            );
        }

        Roles = new ColumnRole[table.Layout.ColumnNames.Length];
        foreach (var column in table.Layout.Aside.Except(numeric))
        {
            Roles[column] = ColumnRole.Ignored;
        }

        categorical.ForEach(column => Roles[column] = ColumnRole.Text);
        var alsoIgnored = options.AlsoIgnored.Select(table.FindByNameOrNumber).Where(column => column >= 0);
        foreach (var column in Find(options.Ignore, OptionNames.Ignore).Concat(alsoIgnored))
        {
            Roles[column] = ColumnRole.Ignored;
        }
        Label = options.Label is null ? FindUsualLabel() : table.RequireColumn(options.Label, OptionNames.Label);
        Roles[Label] = ColumnRole.Label;
        LabelsAreClasses = categorical.Contains(Label) || table.Layout.Labelled.Contains(Label);
        Weight = GiveRole(options.Weight, ColumnRole.Weight, OptionNames.Weight);
        GiveRole(options.Offset, ColumnRole.Offset, OptionNames.Offset);
        GiveRole(options.Exposure, ColumnRole.Exposure, OptionNames.Exposure);

        Columns = [.. table.Layout.ColumnNames.Select(Declare)];

        ColumnEvidence Declare(string name, int column) =>
            new(name, Roles[column])
            {
                IsDeclaredNumeric = numeric.Contains(column),
                IsLabelled = table.Layout.Labelled.Contains(column),
            };
    }

    /// <summary>Number stands for a column whose content is to decide.</summary>
    public ColumnRole[] Roles { get; }

    /// <summary>Each column's evidence before any cell is counted.</summary>
    public ColumnEvidence[] Columns { get; }

    public int Label { get; }

    /// <summary>The column of row weights, or −1.</summary>
    public int Weight { get; }

    public bool LabelsAreClasses { get; }

    private List<int> Find(IEnumerable<string> names, string option) =>
        [.. names.Select(name => _table.RequireColumn(name, option))];

    /// <summary>Returns the column, or −1 if no name is given.</summary>
    private int GiveRole(string? name, ColumnRole role, string option)
    {
        if (name is null)
        {
            return -1;
        }

        var column = _table.RequireColumn(name, option);
        if (Roles[column] is not (ColumnRole.Number or ColumnRole.Text or ColumnRole.Ignored))
        {
            var taken = KebabCase.Of(Roles[column]);
            throw new InputException(_table.Name, 0, $"{option} names the {taken} column; choose another.");
        }

        Roles[column] = role;
        return column;
    }

    private int FindUsualLabel()
    {
        var named = UsualLabelNames.Select(_table.FindColumn).Where(column => column >= 0);
        var candidates = named.Where(column => Roles[column] != ColumnRole.Ignored).ToList();
        if (candidates is [var only])
        {
            return only;
        }

        var howMany = candidates.Count == 0 ? "no" : "more than one";
        throw new InputException(
            _table.Name,
            0,
            $"{howMany} column is named label, target, class or y; choose one with {OptionNames.Label}.",
            choices: _table.ListColumns()
        );
    }
}
