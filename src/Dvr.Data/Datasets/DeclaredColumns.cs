using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;

namespace Dvr.Datasets;

/// <summary>What the user's options say about the columns of one table. The others' content decides later.</summary>
internal sealed class DeclaredColumns
{
    public static readonly string[] UsualLabelNames = ["label", "target", "class", "y"];

    private readonly Table _table;

    public DeclaredColumns(Table table, DataOptions options)
    {
        _table = table;
        Formula = options.Formula is null ? null : new(options.Formula);
        Where = options.Where is null ? null : new(options.Where);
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
        int[] ignored = [.. Find(options.Ignore, OptionNames.Ignore), .. alsoIgnored];
        Array.ForEach(ignored, column => Roles[column] = ColumnRole.Ignored);

        var named = Named(Formula?.Source, Formula?.Names ?? [], unreadable: ignored);
        var filtered = Named(
            Where?.Source,
            Where?.Syntax.Names ?? [],
            Formula is not null || options.IsIgnoreBinding ? ignored : []
        );
        DeclareInputs([.. named, .. filtered]);

        Label = FindLabel(options);
        if (Label >= 0)
        {
            Roles[Label] = ColumnRole.Label;
        }

        LabelsAreClasses =
            categorical.Contains(Label)
            || table.Layout.Labelled.Contains(Label)
            || Formula?.Response is [CallSyntax { Function: "factor" }];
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

    public Formula? Formula { get; }

    public RowCondition? Where { get; }

    /// <summary>Whether the formula or the filter names the site.</summary>
    public bool UsesSite { get; private set; }

    /// <summary>The label's column, or −1 if a formula works the label out.</summary>
    public int Label { get; }

    /// <summary>The column of row weights, or −1.</summary>
    public int Weight { get; }

    public bool LabelsAreClasses { get; }

    private List<int> Find(IEnumerable<string> names, string option) =>
        [.. names.Select(name => _table.RequireColumn(name, option))];

    /// <summary>The columns that a formula or a filter names.</summary>
    private List<int> Named(SourceText? source, IEnumerable<NameSyntax> names, int[] unreadable)
    {
        var columns = new List<int>();
        foreach (var name in names)
        {
            if (_table.FindColumn(name.Name) is >= 0 and var column)
            {
                columns.Add(
                    unreadable.Contains(column)
                        ? throw source!.Error(name.At, $"{OptionNames.Ignore} leaves out the column '{name.Name}'")
                        : column
                );
            }
            else
            {
                UsesSite =
                    ColumnKey.Of(name.Name) == ColumnKey.Of(Formula.SiteName)
                        ? true
                        : throw source!.NoSuchColumn(name, _table);
            }
        }

        return columns;
    }

    /// <summary>A formula reads only the columns that it names, unless it has a dot.</summary>
    private void DeclareInputs(List<int> named)
    {
        for (var column = 0; column < Roles.Length; column++)
        {
            Roles[column] = (named.Contains(column), Roles[column]) switch
            {
                (true, ColumnRole.Ignored) => ColumnRole.Input,
                (true, ColumnRole.Number) when Formula is not null => ColumnRole.Input,
                (false, _) when Formula is { WithoutDot.HasDot: false } => ColumnRole.Ignored,
                var (_, role) => role,
            };
        }
    }

    private int FindLabel(DataOptions options)
    {
        if (Formula is null)
        {
            return options.Label is null ? FindUsualLabel() : _table.RequireColumn(options.Label, OptionNames.Label);
        }

        if (options.Label is not null)
        {
            throw new InputException($"a formula names its own response; leave out {OptionNames.Label}.");
        }

        if (Formula.HasTrials && options.Weight is not null)
        {
            throw new InputException(
                $"the trials of cbind are the rows' weights; multiply its counts, and leave out {OptionNames.Weight}."
            );
        }

        return Formula.LabelColumn is { } label ? _table.FindColumn(label.Name) : -1;
    }

    /// <summary>Returns the column, or −1 if no name is given.</summary>
    private int GiveRole(string? name, ColumnRole role, string option)
    {
        if (name is null)
        {
            return -1;
        }

        var column = _table.RequireColumn(name, option);
        if (Roles[column] is not (ColumnRole.Number or ColumnRole.Text or ColumnRole.Ignored or ColumnRole.Input))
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
