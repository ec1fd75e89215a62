using System.Collections.Concurrent;
using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Numerics;

namespace Dvr.Plans;

/// <summary>
/// One site's rows as the variables of a plan, with the derived ones and the rules applied. It is never changed, so
/// all analyses of a study share it.
/// </summary>
internal sealed class StudyTable : ICellReader, IHeldValues
{
    /// <summary>Each row's line in the file. The rows have no cells, and their positions lead to the values.</summary>
    private readonly RowBlock _lines = new();

    /// <summary>The values of each variable, in the plan's order.</summary>
    private readonly double[][] _values;

    private readonly Label[][] _labelsOfLevels;
    private readonly ConcurrentDictionary<PlanVariable, UInt128> _digests = [];

    /// <param name="plan">The plan.</param>
    /// <param name="site">The site's name.</param>
    /// <param name="file">The file that the values are from.</param>
    /// <param name="declared">
    /// The values of the declared variables, but for those that could not be read at all.
    /// </param>
    /// <param name="faults">What was wrong with those.</param>
    public StudyTable(
        StudyPlan plan,
        string site,
        TableInMemory file,
        Dictionary<PlanVariable, double[]> declared,
        List<VariableFault> faults
    )
    {
        var variables = plan.Variables.All;
        Plan = plan;
        Site = site;
        Table = new(new VariableNames(file.Table.Name, variables), new() { FooterRows = 0 });
        file.Rows.ForEach(row => _lines.KeepRow(row.Line));
        _lines.TrimExcess();
        var missing = new Lazy<double[]>(() => VectorMath.Filled(RowCount, double.NaN));
        _values =
        [
            .. variables.Select(variable =>
                declared.GetValueOrDefault(variable) ?? (variable.Derivation is null ? missing.Value : [])
            ),
        ];
        _labelsOfLevels = [.. variables.Select(variable => variable.Levels.Select(Cells.Label.Of).ToArray())];

        var derived = variables.Where(variable => variable.Derivation is not null).ToList();
        var wrongRows = derived.ConvertAll(Derive);
        WrongRows = [.. wrongRows.SelectMany(rows => rows)];
        Flow = [RowCount];
        Included = [.. Enumerable.Range(0, RowCount)];
        foreach (var rule in plan.Rules)
        {
            Included = Where(Included, rule);
            Flow.Add(Included.Length);
        }

        // A rule may leave out the rows in which a derived variable is wrong, so only the others count.
        var ofDerived = derived.Zip(wrongRows, FaultsAmongIncluded).SelectMany(own => own);
        Faults = [.. faults.Concat(ofDerived).OrderBy(fault => plan.Variables.PositionOf(fault.Variable))];
    }

    public StudyPlan Plan { get; }

    public string Site { get; }

    /// <summary>The variables as the columns of a table, under the file's name.</summary>
    public Table Table { get; }

    public int RowCount => _lines.Count;

    /// <summary>The number of all rows, and of those that remain after each rule.</summary>
    public List<double> Flow { get; }

    /// <summary>The rows that meet all rules.</summary>
    public int[] Included { get; }

    public List<VariableFault> Faults { get; }

    /// <summary>The rows in which a derived variable is not what the plan allows.</summary>
    public int[] WrongRows { get; }

    /// <summary>The ids that some included rows share.</summary>
    public List<PlanVariable> RepeatedIds =>
        field ??= [
            .. Plan.Variables.All.Where(variable => variable.Type == VariableType.Id && Repeats(this[variable])),
        ];

    /// <summary>What the reader skipped or assumed.</summary>
    public List<string> Notes { get; init; } = [];

    /// <summary>The names under the policy's <c>never</c> that forbid nothing here, and so may be misspelled.</summary>
    public List<string> PolicyDoubts { get; init; } = [];

    /// <summary>A hash of each row of the file, if that was asked for.</summary>
    public ulong[] RowHashes { get; init; } = [];

    /// <summary>A variable's value in each row. One that could not be read is missing in all.</summary>
    public double[] this[PlanVariable variable] => _values[Plan.Variables.PositionOf(variable)];

    public TableRow Row(int row) => _lines[row];

    /// <summary>The faults of the variables that an analysis needs.</summary>
    public List<VariableFault> FaultsOf(IEnumerable<PlanVariable> variables) =>
        Faults.FindAll(fault => variables.Contains(fault.Variable));

    /// <summary>Those of some rows for which a condition is true.</summary>
    public int[] Where(int[] rows, RowCondition? condition)
    {
        var truth = condition is null ? null : Compiler(condition.Source).Truth(condition.Syntax);
        return truth is null ? rows : Array.FindAll(rows, row => truth(_lines[row]) == true);
    }

    public ExpressionCompiler Compiler(SourceText source) =>
        new(source, name =>
            Plan.Variables.IsSite(name.Name) ? Expression.OfTexts(_ => Site) : ValuesOf(Table.FindColumn(name.Name))
        );

    /// <summary>A hash of the values of some variables, which changes if any row does.</summary>
    public string Digest(IEnumerable<PlanVariable> variables)
    {
        UInt128[] hashes =
        [
            (UInt128)RowCount,
            .. variables.Select(variable =>
                _digests.GetOrAdd(variable, _ =>
                    XxHash128.HashToUInt128(MemoryMarshal.AsBytes(this[variable].AsSpan()))
                )
            ),
        ];
        return Convert.ToHexStringLower(XxHash128.Hash(MemoryMarshal.AsBytes(hashes.AsSpan())));
    }

    public Expression ValuesOf(int column)
    {
        var variable = Plan.Variables.All[column];
        var values = this[variable];
        if (variable.Type != VariableType.Category)
        {
            return Expression.OfNumbers(row =>
                values[row.Position] is not double.NaN and var number ? number : null
            ) with
            {
                Kind = variable.Kind,
                Held = variable.Type == VariableType.Id ? null : values,
            };
        }

        string[] levels = [.. variable.Levels];
        var numbers = Array.ConvertAll(levels, level => Expression.OfTexts(_ => level).Number(default));
        return new(
            variable.Kind,
            row => values[row.Position] is >= 0 and var level ? numbers[(int)level] : null,
            row => values[row.Position] is >= 0 and var level ? levels[(int)level] : null
        )
        {
            Levels = variable.Levels,
            Held = values,
        };
    }

    public double? Number(TableRow row, int column, ColumnFormat format) =>
        ValueIn(row, column) is not double.NaN and var number ? number : null;

    public ReadOnlySpan<char> Category(TableRow row, int column, ColumnFormat format) =>
        Label(row, column, format) is { IsMissing: false } label ? label.Name : "";

    public int FindCategory(ReadOnlySpan<char> value, ValueLookup categories) => categories.Find(value);

    public Label Label(TableRow row, int column, ColumnFormat format) =>
        ValueIn(row, column) switch
        {
            double.NaN => Cells.Label.Missing,
            var level when _labelsOfLevels[column] is [_, ..] labels => labels[(int)level],
            var number => new(number),
        };

    private double ValueIn(TableRow row, int column) => _values[column][row.Position];

    private bool Repeats(double[] ids) =>
        !Included.Select(row => ids[row]).Where(double.IsFinite).All(new HashSet<double>().Add);

    private Expression ExpressionOf(PlanVariable derived) =>
        Compiler(derived.Derivation!.Source).Compile(derived.Derivation.Syntax);

    /// <summary>Works out a derived variable, and returns the rows in which it is not what the plan allows.</summary>
    [MethodImpl(Jit.Optimize)]
    private List<int> Derive(PlanVariable variable)
    {
        var expression = ExpressionOf(variable);
        var values = _values[Plan.Variables.PositionOf(variable)] = VectorMath.Filled(RowCount, double.NaN);
        var positions = new Dictionary<string, int>();
        var wrongRows = new List<int>();
        for (var row = 0; row < RowCount; row++)
        {
            var isWrong = false;
            if (variable.Type == VariableType.Number && expression.Number(_lines[row]) is { } number)
            {
                values[row] = number;
                isWrong = !variable.Allows(number);
            }
            else if (variable.Type == VariableType.Category && expression.Text(_lines[row]) is { } text)
            {
                var level = positions.TryGetValue(text, out var known)
                    ? known
                    : positions[text] = variable.PositionOfComputed(text);
                isWrong = level < 0;
                values[row] = isWrong ? double.NaN : level;
            }

            if (isWrong)
            {
                wrongRows.Add(row);
            }
        }

        return wrongRows;
    }

    private List<VariableFault> FaultsAmongIncluded(PlanVariable variable, List<int> wrongRows)
    {
        var tally = new FaultTally(variable);
        var expression = ExpressionOf(variable);
        foreach (var row in wrongRows.Where(row => Array.BinarySearch(Included, row) >= 0).Select(Row))
        {
            _ =
                variable.Type == VariableType.Number
                    ? tally.InRange(expression.Number(row)!.Value, row)
                    : tally.Add(FaultKind.UndeclaredValue, expression.Text(row)!, row.Line);
        }

        return tally.Faults(entry: null);
    }

    private sealed class VariableNames : TypedSource
    {
        public VariableNames(string file, IReadOnlyList<PlanVariable> variables)
            : base(file) =>
            Layout = new([.. variables.Select(variable => variable.Name)], HasHeader: true)
            {
                Labelled =
                [
                    .. Enumerable
                        .Range(0, variables.Count)
                        .Where(column => variables[column].Type == VariableType.Category),
                ],
            };

        protected override IEnumerable<RowBlock> ReadBlocks() => [];
    }
}
