using System.IO.Hashing;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>The rows of a table whose label and features a formula works out.</summary>
internal class FormulaDataset(
    Table table,
    DeclaredColumns declared,
    DataOptions options,
    List<TableRow> rows,
    List<TableRow> skipped
) : TableDataset(table, declared, options, rows, skipped)
{
    /// <summary>All runs and nodes that have this data share it.</summary>
    private readonly FrameCache _cache = new();

    internal override Formula Formula => Declared.Formula!;

    /// <summary>A row whose id is missing has −1. The site as a cluster has all rows.</summary>
    internal override int[]? Clusters =>
        Formula.WithoutDot.Cluster is { } id ? field ??= NumberClusters(Table.FindColumn(id.Name)) : null;

    /// <summary>A risk set can have any rows of its file.</summary>
    internal override int[]? KeptTogether => Formula.Survival is null ? Clusters : new int[Count];

    protected override bool HasWeights => base.HasWeights || Formula.HasTrials;

    /// <summary>The numbers of one variable in the usable rows that have any weight.</summary>
    public double[] NumbersOf(int variable, TableFeatures variables)
    {
        var usable = UsableRows(FrameOf(variables).Kept, variables);
        var weights = WeightsOf(usable, variables);
        var numbers = FrameOf(variables).Variables[variable].Values;
        return AdmitsWeights(usable, variables)
            ? [.. usable.Where((row, k) => weights[k] > 0 && !double.IsNaN(numbers[row])).Select(row => numbers[row])]
            : [];
    }

    public override int[] UsableRows(int[] chosen, FeatureMap features)
    {
        var frame = FrameOf(features);
        if (!Guard.Admits(frame.Kept.Length))
        {
            return [];
        }

        return chosen.Length == Count ? frame.Kept : Array.FindAll(chosen, row => frame.IsKept[row]);
    }

    public override double[]? OffsetsOf(int[] chosen, FeatureMap features)
    {
        var ofColumns = base.OffsetsOf(chosen, features);
        return FrameOf(features).Offsets is { } offsets
            ? [.. chosen.Select((row, k) => offsets[row] + (ofColumns?[k] ?? 0))]
            : ofColumns;
    }

    public override SurvivalTimes? TimesOf(int[] chosen, FeatureMap features) =>
        FrameOf(features).Times?.Select(chosen);

    public override Label[] LabelsOf(int[] chosen, FeatureMap features)
    {
        var labels = FrameOf(features).Labels;
        return chosen.Length == labels.Length ? labels : Array.ConvertAll(chosen, row => labels[row]);
    }

    public override double[] WeightsOf(int[] chosen, FeatureMap features) =>
        FrameOf(features).Trials is { } trials
            ? Array.ConvertAll(chosen, row => trials[row])
            : base.WeightsOf(chosen, features);

    public override SparseRow[] Encode(int[] chosen, FeatureMap features)
    {
        var design = features as FormulaFeatures ?? throw SchemaMismatch();
        var maxEntries = new DesignEncoder(design).MaxEntries;
        var columns = design
            .Variables.Terms.Zip(FrameOf(design).Variables, (term, own) => new AgreedValues(term, own))
            .ToArray();
        Limits.RequireMemory(12.0 * chosen.Length * maxEntries, "encoding the formula", "give it fewer terms");
        var encoded = new SparseRow[chosen.Length];
        ParallelWork.ForRanges(chosen.Length, range => EncodeSome(chosen[range]).CopyTo(encoded.AsSpan(range)));
        return encoded;

        SparseRow[] EncodeSome(int[] some)
        {
            var encoder = new DesignEncoder(design);
            var variables = new double[columns.Length];
            return TableEncoding.Encode(some.Length, maxEntries, EncodeRow);

            [MethodImpl(Jit.Optimize)]
            int EncodeRow(int k, Span<int> slots, Span<double> values)
            {
                for (var variable = 0; variable < variables.Length; variable++)
                {
                    variables[variable] = columns[variable][some[k]];
                }

                return encoder.Encode(variables, slots, values);
            }
        }
    }

    protected override (int[] Rows, IEnumerable<string> Notes) Keep(TableFeatures planned) =>
        (FrameOf(planned).Kept, FrameOf(planned).Notes);

    protected override List<ColumnStatistics> Survey(
        TermSurvey survey,
        int[] kept,
        int[] weighted,
        TableFeatures planned,
        Loss loss
    )
    {
        var frame = FrameOf(planned);
        var gatherers = Array.ConvertAll([.. planned.Columns], _ => new StatisticsGatherer());
        ParallelWork.For(gatherers.Length, Gather);
        return [.. planned.Columns.Select(Share)];

        [MethodImpl(Jit.Optimize)]
        void Gather(int column)
        {
            if (planned.Columns[column].Role == ColumnRole.Text)
            {
                var (levels, values) = (frame.Variables[column].Levels, frame.Variables[column].Values);
                var counts = new long[levels.Count];
                foreach (var row in weighted)
                {
                    counts[(int)values[row]]++;
                }

                foreach (var (level, count) in levels.Zip(counts).Where(pair => pair.Second > 0))
                {
                    gatherers[column].RowsOfEachCategory[level] = count;
                }

                return;
            }

            var isResponse = column == planned.Terms.Count;
            var numbers = isResponse ? null : frame.Variables[column].Values;
            foreach (var row in isResponse && loss.IsClassifier ? [] : kept)
            {
                if ((numbers?[row] ?? frame.Labels[row].Number) is not double.NaN and var number)
                {
                    gatherers[column].AddNumber(number);
                }
            }
        }

        ColumnStatistics Share(Column column, int position)
        {
            var value = planned.Frame!.Variables.ElementAtOrDefault(position)?.Value ?? Formula.Response[0];
            var isNamedLikePerson = value.Names.Any(name => IdRules.HasPersonName(name.Name));
            var term = planned.PlainTermOf(column) ?? new NumberTerm([column]);
            return survey.Share(
                term,
                gatherers[position],
                isColumn: value is NameSyntax && !Formula.HasTrials,
                isNamedLikePerson
            );
        }
    }

    /// <summary>Only the columns that are read count, so another may change or come.</summary>
    private protected override void AddRows(XxHash128 hash)
    {
        int[] read =
        [
            .. Enumerable.Range(0, Declared.Roles.Length).Where(column => Declared.Roles[column] != ColumnRole.Ignored),
        ];
        var columns = read.Select(column => $"{Table.Layout.ColumnNames[column]} {Declared.Roles[column]}");
        hash.Append(Encoding.UTF8.GetBytes(string.Join('\n', columns.Prepend(Formula.Key))));
        foreach (var row in Rows)
        {
            foreach (var column in read)
            {
                hash.Append(MemoryMarshal.AsBytes(row[column]));
                hash.Append([0]);
            }
        }
    }

    private int[] NumberClusters(int column)
    {
        var numbers = new OrderedDictionary<string, int>();
        return [.. Rows.Select(row => column < 0 ? 0 : NumberOf(IdIn(row, column)))];

        int NumberOf(string? id)
        {
            var position = -1;
            _ = id is not null && numbers.TryAdd(id, numbers.Count, out position);
            return position;
        }
    }

    protected ModelFrame FrameOf(FeatureMap features)
    {
        var variables = (features as FormulaFeatures)?.Variables ?? features as TableFeatures;
        var source = variables?.Frame?.Source ?? throw SchemaMismatch();
        var key = Invariant(
            $"{Convert.ToHexString(Packer.ToBytes(source).Span)} {variables.DropsMissing} {Guard.MinCount} {Site}"
        );
        lock (_cache)
        {
            if (_cache.Key != key)
            {
                var frame = new ModelFrame(variables, CellsUnder(source), Site, Count);
                frame.Fill(Name, Rows, FilterUnder(source), Clusters, Guard.Spell);
                (_cache.Key, _cache.Frame) = (key, frame);
            }

            return _cache.Frame!;
        }
    }

    private sealed class FrameCache
    {
        public string? Key { get; set; }

        public ModelFrame? Frame { get; set; }
    }

    /// <summary>
    /// A variable's own values, with the agreed levels, and with the agreed mean for a missing number.
    /// </summary>
    private sealed class AgreedValues(Term term, VariableValues own)
    {
        private readonly int[]? _levels = term is CategoryTerm text ? [.. own.Levels.Select(text.LevelOf)] : null;
        private readonly double _mean = (term as NumberTerm)?.Mean ?? 0;

        public double this[int row]
        {
            [MethodImpl(Jit.Inline)]
            get =>
                own.Values[row] switch
                {
                    double.NaN => _mean,
                    var value => _levels?[(int)value] ?? value,
                };
        }
    }
}
