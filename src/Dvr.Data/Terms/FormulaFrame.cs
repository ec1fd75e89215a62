using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formulas;
using Dvr.Packing;

namespace Dvr.Terms;

/// <summary>
/// A formula on the columns of a run. Its variables and its response make a table of their own, whose levels and means
/// the sites agree as they do those of any table.
/// </summary>
internal sealed class FormulaFrame : IPackable<FormulaFrame>
{
    /// <param name="formula">The formula.</param>
    /// <param name="source">The columns of the files, which give no terms by themselves.</param>
    /// <exception cref="InputException">The formula has text where it needs a number.</exception>
    public FormulaFrame(Formula formula, TableFeatures source)
    {
        Formula = formula;
        Source = source;
        Terms = formula.Expand(
            source.Columns.Where(column => column.Role == ColumnRole.Input).Select(column => column.Name)
        );
        var compiler = RowExpressions.WithoutRows(formula.Source, source);
        formula.Check(compiler, Terms);
        Variables = [.. Terms.Used];
        Values = Variables.ConvertAll(variable => variable.Compile(compiler));
    }

    public Formula Formula { get; }

    public TableFeatures Source { get; }

    public FormulaTerms Terms { get; }

    /// <summary>The variables that some term has.</summary>
    public List<Variable> Variables { get; }

    /// <summary>Whether a prediction needs the name of the site.</summary>
    public bool UsesSite => InputNames.Any(name => Source.Find(name.Name) is null);

    /// <summary>The columns that a prediction needs.</summary>
    public IEnumerable<Column> Inputs => InputNames.Select(name => Source.Find(name.Name)).OfType<Column>().Distinct();

    /// <summary>The kind and the order of each variable's values.</summary>
    private List<Expression> Values { get; }

    private IEnumerable<NameSyntax> InputNames =>
        Variables.Select(variable => variable.Value).Concat(Terms.Offsets).SelectMany(part => part.Names);

    /// <summary>The table of the variables and then the response, with a term for each variable.</summary>
    public TableFeatures PlanVariables(TrainingOptions options)
    {
        var response = Formula.Response[0];
        List<Column> columns =
        [
            .. Variables.Zip(Values, (variable, value) =>
                ColumnOf(variable.Name, variable.Value, value.Kind == ValueKind.Number)
            ),
            new(response.Spelled, ColumnRole.Label, Source.ColumnWith(ColumnRole.Label)?.Format ?? ColumnFormat.Number),
        ];
        return new(columns, [.. TermKind.ChooseTerms(columns, options)], hasHeader: true)
        {
            Mark = Source.Mark,
            DropsMissing = options.Missing != MissingCells.Impute,
            Frame = this,
        };
    }

    /// <summary>The order that <c>cut</c> or <c>factor</c> gives the levels of a variable, if any.</summary>
    public List<string>? LevelsOf(int variable) => Values[variable].Levels;

    /// <summary>The values that a variable can have, if the formula alone decides them.</summary>
    public List<string>? PossibleValuesOf(int variable) =>
        Values[variable].Kind == ValueKind.Logical ? ["FALSE", "TRUE"] : LevelsOf(variable);

    public static FormulaFrame Unpack(Unpacker from) =>
        new(
            new(from.Text()),
            FeatureMap.Unpack(from) as TableFeatures ?? throw new InvalidDataException("a formula has no columns")
        );

    public void Pack(Packer to) => to.Text(Formula.Source.Text).Item(Source);

    private Column ColumnOf(string name, Syntax value, bool isNumber)
    {
        var format = value is NameSyntax column ? Source.Find(column.Name)?.Format : null;
        return isNumber
            ? new(name, ColumnRole.Number, format ?? ColumnFormat.Number)
            : new(name, ColumnRole.Text, format ?? new(CellKind.Code));
    }
}

/// <summary>Makes the compilers through which formulas and filters reach the columns of a run.</summary>
internal static class RowExpressions
{
    /// <summary>It knows what each column holds, and reads none. The only name that is no column is the site.</summary>
    public static ExpressionCompiler WithoutRows(SourceText text, TableFeatures columns) =>
        new(text, name =>
            Expression.Placeholder(columns.Find(name.Name) is { } column ? Expression.KindOf(column) : ValueKind.Text)
        );

    /// <param name="text">The formula or the filter.</param>
    /// <param name="locate">Finds a column in the table, or gives null if the run has none of that name.</param>
    /// <param name="cells">Reads the table.</param>
    /// <param name="site">The site whose rows these are, if that is known.</param>
    public static ExpressionCompiler OnRows(
        SourceText text,
        Func<string, ColumnInput?> locate,
        ICellReader cells,
        string? site
    ) =>
        new(text, name =>
            locate(name.Name) is { } input
                ? Expression.OfColumn(input.Column, input.Position, cells)
                : Site(cells, site)
        );

    private static Expression Site(ICellReader cells, string? site)
    {
        if (site is not null)
        {
            return Expression.OfTexts(_ => site);
        }

        return cells.Table.FindColumn(Formula.SiteName) is >= 0 and var position
            ? Expression.OfColumn(new(Formula.SiteName, ColumnRole.Input, ColumnFormat.Text), position, cells)
            : throw new InputException(
                cells.Table.Name,
                0,
                $"the model needs each row's site; add a column 'site', or in predicting give {OptionNames.ForSite}."
            );
    }
}
