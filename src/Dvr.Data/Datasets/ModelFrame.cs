using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>
/// The values of a formula in the rows of one table, which are worked out once. Each array has a place for every row of
/// the table, but only those of the kept rows mean anything.
/// </summary>
internal sealed class ModelFrame
{
    private readonly bool _dropsMissing;
    private readonly bool _hasStrata;
    private readonly string _clusterName;
    private readonly FormulaReader _reader;
    private readonly SurvivalReader? _survival;
    private readonly VariableValues[] _variables;

    /// <summary>
    /// The parts of the formula that are not finite in the present row, and those in the kept rows so far.
    /// </summary>
    private readonly List<Syntax> _notFiniteHere = [];

    private readonly OrderedDictionary<Syntax, (long FirstLine, long Rows)> _notFinite = [];
    private readonly OrderedDictionary<string, long> _missingIn = [];

    public ModelFrame(TableFeatures variables, ICellReader cells, string? site, int rowCount)
    {
        var frame = variables.Frame!;
        _dropsMissing = variables.DropsMissing;
        _hasStrata = frame.Terms.Strata.Count > 0;
        _clusterName = frame.Terms.IsMixed ? "the group" : "the cluster";
        _reader = new(frame, new(frame.Source, cells.Table), cells, site)
        {
            OnNotFinite = (part, _) => _notFiniteHere.Add(part),
        };
        _variables =
        [
            .. frame.Terms.Variables.Select(variable => new VariableValues(
                variable,
                _reader.Compile(variable),
                rowCount
            )),
        ];
        Labels = new Label[rowCount];
        Trials = frame.Formula.HasTrials ? new double[rowCount] : null;
        Offsets = _reader.HasOffsets ? new double[rowCount] : null;
        IsKept = new bool[rowCount];
        _survival = _reader.OpenSurvival();
        Times = frame.Formula.Survival is { } response
            ? new(response.Start is null ? null : new double[rowCount], new double[rowCount], new int[rowCount])
            : null;
    }

    public bool[] IsKept { get; }

    public int[] Kept { get; private set; } = [];

    public IReadOnlyList<VariableValues> Variables => _variables;

    public Label[] Labels { get; }

    public double[]? Trials { get; }

    public double[]? Offsets { get; }

    public SurvivalTimes? Times { get; }

    /// <summary>Why the other rows are left out.</summary>
    public List<string> Notes { get; } = [];

    /// <param name="table">What messages call the table.</param>
    /// <param name="rows">Its rows.</param>
    /// <param name="filter">Leaves out rows before the formula sees them.</param>
    /// <param name="clusters">Each row's cluster, which is −1 if it is missing, if there are any.</param>
    /// <param name="spell">Writes a number of rows as the other sites may learn it.</param>
    /// <exception cref="InputException">A part of the formula is not finite in a row that would be kept.</exception>
    [MethodImpl(Jit.Optimize)]
    public void Fill(string table, List<TableRow> rows, RowFilter filter, int[]? clusters, Func<long, string> spell)
    {
        ParallelWork.ForRanges(rows.Count, range => ReadClearNumbers(rows, range));
        for (var row = 0; row < rows.Count; row++)
        {
            rows[Math.Min(row + SparseRows.PrefetchDistance, rows.Count - 1)].Prefetch();
            if (!filter.Keeps(rows[row]))
            {
                continue;
            }

            _notFiniteHere.Clear();
            if ((Read(rows[row], row) ?? (clusters?[row] < 0 ? _clusterName : null)) is { } missing)
            {
                _missingIn[missing] = _missingIn.GetValueOrDefault(missing) + 1;
                continue;
            }

            IsKept[row] = true;
            foreach (var part in _notFiniteHere)
            {
                var (firstLine, count) = _notFinite.GetValueOrDefault(part, (rows[row].Line, 0));
                _notFinite[part] = (firstLine, count + 1);
            }
        }

        if (_notFinite.Count > 0 && _notFinite.GetAt(0) is var (first, (line, times)))
        {
            throw FormulaReader.NotFinite(table, line, first, $"{spell(times)} row(s), from this one");
        }

        Kept = [.. Enumerable.Range(0, rows.Count).Where(row => IsKept[row])];
        Notes.AddRange(filter.Notes(spell));
        if (_missingIn.Count > 0)
        {
            Notes.Add(
                $"left out {spell(_missingIn.Values.Sum())} row(s) with a missing value, as in "
                    + $"{_missingIn.MaxBy(part => part.Value).Key}."
            );
        }
    }

    /// <summary>Most of the work is in such numbers, and all cores can share it.</summary>
    [MethodImpl(Jit.Optimize)]
    private void ReadClearNumbers(List<TableRow> rows, Range range)
    {
        var plain = Array.FindAll(_variables, variable => variable.Clear is not null);
        for (var row = range.Start.Value; plain.Length > 0 && row < range.End.Value; row++)
        {
            foreach (var variable in plain)
            {
                variable.Values[row] = variable.Clear!(rows[row]);
            }
        }
    }

    /// <summary>Returns the first part that the row lacks and needs, or null.</summary>
    [MethodImpl(Jit.Optimize)]
    private string? Read(TableRow cells, int row)
    {
        foreach (var variable in _variables)
        {
            if (!variable.Read(cells, row, _reader) && _dropsMissing)
            {
                return variable.InMessages;
            }
        }

        (Labels[row], var trials) = _survival is null ? _reader.Response(cells) : (ReadTimes(cells, row), null);
        var offset = _reader.Offset(cells);
        Trials?[row] = trials ?? 0;
        Offsets?[row] = offset ?? 0;
        return Labels[row].IsMissing && _notFiniteHere.Count == 0
                ? (_hasStrata ? "the response or a stratum" : "the response")
            : offset is null ? "the offset"
            : null;
    }

    /// <summary>Returns the event's code, which is missing if any part of the response or a stratum is.</summary>
    private Label ReadTimes(TableRow cells, int row)
    {
        if (_survival!.Read(cells) is not var (start, stop, code, stratum))
        {
            return Label.Missing;
        }

        Times!.Starts?[row] = start;
        Times.Stops[row] = stop;
        Times.Strata[row] = stratum;
        return new(code);
    }
}

/// <summary>One variable's values in the rows of a table.</summary>
internal sealed class VariableValues(Variable variable, Expression value, int rowCount)
{
    private readonly OrderedDictionary<string, int> _levels = new(
        value is { Held: not null, Levels: { } held }
            ? held.Append("").Select((level, position) => KeyValuePair.Create(level, position))
            : []
    );

    /// <summary>Each row's number, which is NaN if it is missing, or the position of its level.</summary>
    public double[] Values { get; } = new double[rowCount];

    /// <summary>The levels, in the order in which they came. The empty string stands for a missing value.</summary>
    public IReadOnlyList<string> Levels => _levels.Keys;

    public string InMessages { get; } = $"'{variable.Name}'";

    public Func<TableRow, double>? Clear { get; } = value.Clear;

    /// <summary>
    /// Returns whether the row has a value. Any <see cref="Clear"/> number must be in its place already.
    /// </summary>
    [MethodImpl(Jit.Inline)]
    public bool Read(TableRow cells, int row, FormulaReader reader) =>
        (Clear is not null && Math.Abs(Values[row]) <= Limits.Magnitude) || WorkOut(cells, row, reader);

    [MethodImpl(Jit.Optimize)]
    private bool WorkOut(TableRow cells, int row, FormulaReader reader)
    {
        // A held value has been checked, and needs no more than a copy.
        if (value.Held is { } column && !double.IsNaN(column[cells.Position]))
        {
            Values[row] = column[cells.Position];
            return true;
        }

        if (value.Kind == ValueKind.Number)
        {
            var number = reader.Checked(value.Number(cells), variable.Value, cells);
            Values[row] = number ?? double.NaN;
            return number is not null;
        }

        var text = value.Text(cells);
        _levels.TryAdd(text ?? "", _levels.Count, out var position);
        Values[row] = position;
        return text is not null;
    }
}
