using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Numerics;
using Dvr.Options;

namespace Dvr.Plans;

/// <summary>
/// Reads one declared variable from the rows of a file. A cell that is wrong is counted, and is missing.
/// </summary>
internal sealed class VariableReader : IColumnVisitor
{
    private readonly PlanVariable _variable;
    private readonly MapEntry _entry;
    private readonly FileEvidence _file;
    private readonly CellReader _cells;
    private readonly FaultTally _tally;
    private readonly Func<TableRow, double> _read;

    /// <summary>What each value that the map names stands for.</summary>
    private readonly Dictionary<string, double> _mapped = [];

    /// <summary>The position of each level or id that has been met, by its text in the file.</summary>
    private readonly Dictionary<string, double>.AlternateLookup<ReadOnlySpan<char>> _positions = new Dictionary<
        string,
        double
    >().GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly Dictionary<double, double> _positionsOfNumbers = [];
    private readonly Dictionary<string, double> _ids = [];
    private bool _hasUnreadable;
    private int _count;

    /// <exception cref="InputException">The map's entry does not fit the variable or the columns.</exception>
    public VariableReader(PlanVariable variable, SiteMap map, FileEvidence file, DecimalMark mark, int rowCount)
    {
        _variable = variable;
        _entry = map.EntryOf(variable);
        _file = file;
        _cells = new(file, mark);
        _tally = new(variable);
        Values = new double[rowCount];
        foreach (var (inFile, inPlan, line) in _entry.Values)
        {
            _mapped[PlanVariable.KeyOf(inFile)] = inPlan is null
                ? double.NaN
                : Meaning(inPlan)
                    ?? throw new InputException(map.File, line, $"'{inPlan}' is no value of {variable.Definition}.");
        }

        try
        {
            _read = _entry.From is { } from ? Computed(from) : Plain(file.Table.FindColumn(_entry.Columns.First()));
        }
        catch (InputException error)
        {
            throw new InputException(map.File, _entry.Line, error);
        }
    }

    public double[] Values { get; }

    public List<VariableFault> Faults => _tally.Faults(_entry);

    [MethodImpl(Jit.Optimize)]
    public void Visit(ReadOnlySpan<TableRow> rows)
    {
        foreach (var row in rows)
        {
            Values[_count++] = _read(row);
        }
    }

    private double? Meaning(string inPlan) =>
        _variable.Type switch
        {
            VariableType.Category => _variable.PositionOf(inPlan) is >= 0 and var position ? position : null,
            VariableType.Number => SettingValue.ParseNumber(inPlan) is { } number && _variable.Allows(number)
                ? number
                : null,
            _ => null,
        };

    private Func<TableRow, double> Plain(int column)
    {
        if (_variable.Type is VariableType.Category or VariableType.Id)
        {
            return row => PositionIn(row, column);
        }

        var format = _variable.Format with { Unit = _variable.Unit ?? "" };
        var number = Expression.OfColumn(new(_variable.Name, ColumnRole.Input, format), column, _cells).Number;
        return row =>
            _mapped.Count > 0 && _mapped.TryGetValue(PlanVariable.KeyOf(row.AsWritten(column)), out var meant) ? meant
            : IsKnownFault(row, column) ? _tally.Add(FaultKind.Unreadable, row.AsWritten(column), row.Line)
            : Checked(number, row, column);
    }

    /// <summary>Finding a fault again would cost an exception for each cell.</summary>
    private bool IsKnownFault(TableRow row, int column) =>
        _hasUnreadable
        && (_tally.Has(FaultKind.Unreadable, row.AsWritten(column)) || (_tally.IsFull && IsWord(row, column)));

    private bool IsWord(TableRow row, int column) =>
        !_cells.IsMissing(row, column, _variable.Format)
        && (
            _variable.Type == VariableType.Date
                ? !row.HoldsDay(column) && !DateText.TryParse(row[column], out _)
                : !row.TryNumber(column, out _)
        );

    private double Checked(Func<TableRow, double?> number, TableRow row, int column)
    {
        try
        {
            return number(row) is { } known ? _tally.InRange(known, row) : double.NaN;
        }
        catch (InputException error)
        {
            _hasUnreadable = true;
            var isPlainWord = IsWord(row, column) && !DetectionLimit.IsOne(row[column]);
            _tally.Cause ??= isPlainWord ? null : Advice(row, column, error);
            return _tally.Add(FaultKind.Unreadable, row.AsWritten(column), row.Line);
        }
    }

    /// <summary>What mends a cell that holds a number or a date, but not one that can be read for sure.</summary>
    private static string Advice(TableRow row, int column, InputException error) =>
        error.Cause.Contains(OptionNames.DecimalPoint) ? "In the map, write: file { decimal-mark = point }, or comma."
        : error.Cause.Contains(OptionNames.DateFormat) ? "In the map, write: file { date-format = dmy }, or mdy or ymd."
        : DetectionLimit.IsOne(row[column])
            ? "In the map, write: file { below-limit = half }, or limit, zero or missing."
        : "Its numbers must be plain, or have the plan's unit; from = \"…\" in the map reads and converts another.";

    [MethodImpl(Jit.Optimize)]
    private double PositionIn(TableRow row, int column)
    {
        var number = row.ClearNumber(column, out var hasPoint);
        var isWhole = !hasPoint && !double.IsNaN(number);
        if (
            isWhole
                ? _positionsOfNumbers.TryGetValue(number, out var position)
                : _positions.TryGetValue(row[column], out position)
        )
        {
            return position;
        }

        var written = _file.Rules[column].Text(row).ToString();
        var value = _cells.Category(row, column, ColumnFormat.Text).ToString();

        // A level such as NA is a level, unless the map says that it is missing.
        var found = _file.Rules[column].Missing.Declared.Contains(written)
            ? double.NaN
            : Find(written) ?? (value.Length == 0 ? double.NaN : Find(value) ?? NewId(value));
        if (found is null)
        {
            return _tally.Add(FaultKind.UndeclaredValue, value, row.Line);
        }

        _ = isWhole ? _positionsOfNumbers.TryAdd(number, found.Value) : _positions.TryAdd(row[column], found.Value);
        return found.Value;
    }

    private double? Find(string value) =>
        _mapped.TryGetValue(PlanVariable.KeyOf(value), out var meant) ? meant
        : _variable.PositionOf(value) is >= 0 and var position ? position
        : null;

    private double? NewId(string value)
    {
        if (_variable.Type != VariableType.Id)
        {
            return null;
        }

        _ids.TryAdd(value, _ids.Count);
        return _ids[value];
    }

    private Func<TableRow, double> Computed(Derivation from)
    {
        var compiler = new ExpressionCompiler(from.Source, name => ColumnOf(_file.Table.FindColumn(name.Name)));
        var isNumeric = _variable.Type is VariableType.Number or VariableType.Date;
        var value = isNumeric ? Expression.OfNumbers(compiler.Number(from.Syntax)) : compiler.Compile(from.Syntax);
        return row =>
        {
            try
            {
                return isNumeric ? NumberOf(row)
                    : value.Text(row) is { } text ? PositionOfComputed(text, row)
                    : double.NaN;
            }
            catch (InputException error)
            {
                _tally.Cause ??= error.Message;
                return _tally.Add(FaultKind.Unreadable, from.Source.Text, row.Line);
            }
        };

        double NumberOf(TableRow row) =>
            value.Number(row) is not { } number ? double.NaN
            : _mapped.Count > 0 && _mapped.TryGetValue(Expression.Spell(number), out var meant) ? meant
            : _tally.InRange(number, row);
    }

    private double PositionOfComputed(string text, TableRow row)
    {
        if (_positions.Dictionary.TryGetValue(text, out var known))
        {
            return known;
        }

        var found = Find(text)
            ?? (_variable.PositionOfComputed(text) is >= 0 and var position ? position : NewId(text));
        return found is null
            ? _tally.Add(FaultKind.UndeclaredValue, text, row.Line)
            : _positions.Dictionary[text] = found.Value;
    }

    /// <summary>The plan declares nothing about a column in an expression, so it is read as in any table.</summary>
    private Expression ColumnOf(int column)
    {
        var format = ColumnTypeRules.Decide(_file.Columns[column], _file.DeclaredOrder);
        return Expression.OfColumn(new(_file.Columns[column].Name, ColumnRole.Input, format), column, _cells);
    }
}
