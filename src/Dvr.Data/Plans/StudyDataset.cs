using Dvr.Cells;
using Dvr.Columns;
using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Terms;

namespace Dvr.Plans;

/// <summary>
/// The included rows of a study's table, as one model sees them. They take the same way as those of any formula, and
/// give the same bits. But the plan has declared what each column is, so no evidence about the cells is sent.
/// </summary>
internal sealed class StudyDataset : FormulaDataset
{
    private readonly StudyTable _table;
    private readonly PlannedModel _model;

    private StudyDataset(
        StudyTable table,
        PlannedModel model,
        DeclaredColumns declared,
        List<TableRow> rows,
        List<TableRow> unlabelled
    )
        : base(table.Table, declared, model.Reading, rows, unlabelled)
    {
        _table = table;
        _model = model;
        Site = table.Site;
    }

    /// <summary>A study counts the rows of each analysis by itself.</summary>
    public override bool WarnsOfLeftOutRows => false;

    internal override bool UsesSite => _model.UsesSite;

    protected override IEnumerable<string> IdColumns =>
        _table.RepeatedIds.Select(variable => variable.Name).Where(IdRules.NamesOwner);

    public static StudyDataset Of(StudyTable table, PlannedModel model)
    {
        var declared = model.Declare(table.Table);
        var labels = declared.Label < 0 ? null : table[table.Plan.Variables.All[declared.Label]];
        var rows = new List<TableRow>(table.Included.Length);
        var unlabelled = new List<TableRow>();
        foreach (var row in table.Included)
        {
            (labels is not null && double.IsNaN(labels[row]) ? unlabelled : rows).Add(table.Row(row));
        }

        return new(table, model, declared, rows, unlabelled);
    }

    /// <summary>The rows of the study's table that the model rests on.</summary>
    public int[] UsedRows(TrainingOptions options)
    {
        var features = Decide(Profile(new(0, Name), options.Loss).Sources, options).Features;
        var kept = FrameOf(features).Kept;
        var weights = HasWeights ? WeightsOf(kept, features) : null;
        var weighted = weights is null ? kept : [.. kept.Where((_, k) => weights[k] > 0)];
        return Array.ConvertAll(weighted, row => Rows[row].Position);
    }

    public override TablePlan Decide(List<SourceProfile> sources, TrainingOptions options)
    {
        var columns = _table.Plan.Variables.All.Zip(Declared.Roles, (variable, role) =>
            new Column(variable.Name, role == ColumnRole.Number ? ColumnRole.Input : role, variable.Format)
        );
        return TablePlan.Of(
            [.. columns.Where(column => column.Role != ColumnRole.Ignored)],
            DecimalMark.Auto,
            warnings: [],
            sources,
            options
        );
    }

    internal override DataProfile Profile(SourceProfile source, Loss loss)
    {
        var profile = source with
        {
            MinCount = Guard.MinCount,
            Positive = Positive.Names,
            HasDeclaredClasses = Declared.LabelsAreClasses,
            HasHeader = true,
            Formula = _model.Reading.Formula,
            Where = _model.Reading.Where,
        };
        return new(DataKind.Table, Indices: [], [profile]);
    }

    protected override ICellReader CellsUnder(TableFeatures features) => _table;

    protected override RowFilter FilterUnder(TableFeatures features) => new(features, _table, hasGaps: _ => true, Site);

    protected override IEnumerable<string> NotesOnMarks(TableFeatures planned) => [];

    protected override string? IdIn(TableRow row, int column) =>
        _table.Number(row, column, ColumnFormat.Number) is { } id ? Invariant($"{id}") : null;
}
