using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;

namespace Dvr.Terms;

/// <summary>
/// Works out the parts of a formula in the rows of one table, in the same way for training and prediction.
/// </summary>
internal sealed class FormulaReader
{
    private readonly FormulaFrame _frame;
    private readonly ColumnPositions _positions;
    private readonly ICellReader _cells;
    private readonly ExpressionCompiler _compiler;
    private readonly (Syntax Written, Func<TableRow, double?> Number)[] _offsets;

    /// <summary>It is empty if the table lacks the response's columns, has the label as it is, or has times.</summary>
    private readonly Expression[] _response;

    /// <param name="frame">The formula.</param>
    /// <param name="positions">Where the table has its columns.</param>
    /// <param name="cells">Reads the table.</param>
    /// <param name="site">The site whose rows these are, if that is known.</param>
    public FormulaReader(FormulaFrame frame, ColumnPositions positions, ICellReader cells, string? site)
    {
        _frame = frame;
        _positions = positions;
        _cells = cells;
        _compiler = RowExpressions.OnRows(
            frame.Formula.Source,
            name => positions.Locate(frame.Source, name),
            cells,
            site
        );
        _offsets = [.. frame.Terms.Offsets.Select(offset => (offset, _compiler.Number(offset)))];
        var hasResponse = frame
            .Formula.Response.SelectMany(part => part.Names)
            .All(name => positions.Locate(frame.Source, name.Name)?.Position is not < 0);
        _response =
            hasResponse && frame.Formula.Survival is null && frame.Source.ColumnWith(ColumnRole.Label) is null
                ? Array.ConvertAll(frame.Formula.Response, _compiler.Compile)
                : [];
    }

    public bool HasOffsets => _offsets.Length > 0;

    /// <summary>Is told of each part of the formula whose value in a row is not finite, or is too large.</summary>
    public required Action<Syntax, TableRow> OnNotFinite { get; init; }

    /// <summary>The error for the rows in which a part of the formula is not finite.</summary>
    public static InputException NotFinite(string table, long firstLine, Syntax part, string rows) =>
        new(
            table,
            firstLine,
            $"{InputException.Shorten(part.Spelled)} is not finite, or is above 1e50 in size, in {rows}; change "
                + $"the formula, or leave such rows out with {OptionNames.Where}."
        );

    /// <summary>Reads the times, the event and the strata, if the formula has any. A prediction needs none.</summary>
    public SurvivalReader? OpenSurvival() =>
        _frame.Formula.Survival is { } response
            ? new(response, _frame.Terms.Strata, _compiler, _cells.Table.Name)
            : null;

    public Expression Compile(Variable variable) => variable.Compile(_compiler);

    public double? Checked(double? number, Syntax part, TableRow row)
    {
        if (number is { } known && !(Math.Abs(known) <= Limits.Magnitude))
        {
            OnNotFinite(part, row);
        }

        return number;
    }

    /// <summary>The sum of the formula's offsets, or null if one is missing.</summary>
    public double? Offset(TableRow row)
    {
        double? total = 0;
        foreach (var (written, number) in _offsets)
        {
            total += Checked(number(row), written, row);
        }

        return total;
    }

    /// <summary>The label, which may be missing. With trials it is the share of successes.</summary>
    public (Label Label, double? Trials) Response(TableRow row)
    {
        var parts = _frame.Formula.Response;
        return _response switch
        {
            [{ IsText: true } text] => (text.Text(row) is { } name ? Label.Of(name) : Label.Missing, null),
            [var value] => (
                Checked(value.Number(row), parts[0], row) is { } number ? new(number) : Label.Missing,
                null
            ),
            [var successes, var failures] => Share(Count(successes, parts[0], row), Count(failures, parts[1], row)),
            _ => (_positions.Label < 0 ? Label.Missing : _cells.Label(row, _positions.Label, LabelFormat), null),
        };
    }

    private ColumnFormat LabelFormat =>
        field ??= _frame.Source.ColumnWith(ColumnRole.Label)?.Format ?? ColumnFormat.Text;

    private static (Label, double?) Share(double? successes, double? failures) =>
        successes + failures is { } trials
            ? (new(trials == 0 ? 0 : successes!.Value / trials), trials)
            : (Label.Missing, null);

    private double? Count(Expression value, Syntax part, TableRow row) =>
        Checked(value.Number(row), part, row) is not < 0 and var count
            ? count
            : throw new InputException(
                _cells.Table.Name,
                row.Line,
                $"{InputException.Shorten(part.Spelled)} is below 0, and cbind needs the counts of successes and "
                    + "of failures."
            );
}
