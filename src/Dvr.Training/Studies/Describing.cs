using System.Runtime.CompilerServices;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Files;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Plans;

namespace Dvr.Studies;

/// <summary>Describes some variables in some groups, over all sites. No figure gives away a hidden count.</summary>
/// <param name="gate">Sums over all sites, and hides what is few.</param>
/// <param name="table">This site's table.</param>
/// <param name="variables">What is described.</param>
/// <param name="groups">
/// Each group's name, and this site's rows in it. A single group without a name has all rows.
/// </param>
internal sealed class Describing(
    CountGate gate,
    StudyTable table,
    List<PlanVariable> variables,
    List<(string? Name, int[] Rows)> groups
)
{
    private readonly List<PlanVariable> _numbers = variables.FindAll(variable =>
        variable.Type != VariableType.Category
    );

    public static Subject[] Subjects =>
        [GroupCounts.SizesSum, GroupCounts.TablesSum, QuartileSearch.Sum, MomentPooling.Sum];

    /// <summary>The groups that are listed. The one after the last has all rows.</summary>
    private int[] Listed => [.. Enumerable.Range(0, groups.Count + 1).Skip(groups is [(null, _)] ? 1 : 0)];

    public async Routine<Description> Run()
    {
        var counts = await GroupCounts.Of(
            gate,
            groups.ConvertAll(group => group.Rows),
            variables.ConvertAll(variable => (variable, table[variable]))
        );
        var present = _numbers.ConvertAll(variable => counts.Tables[variables.IndexOf(variable)][0]);
        var parts = ParallelWork
            .Map(
                _numbers.Zip(present),
                each => new NumberParts(table[each.First], groups.ConvertAll(group => group.Rows), each.Second, gate),
                _numbers.Count
            )
            .ToList();
        var quartiles = await FindQuartiles(parts, counts.Sizes);
        var centres = quartiles.ConvertAll(ofEach =>
            Array.ConvertAll(ofEach, own => (own[1] ?? ofEach[^1][1])?.Value ?? 0)
        );
        var moments =
            _numbers.Count == 0
                ? []
                : await new MomentPooling(gate).Run(
                    [.. parts.Zip(centres, (own, ofEach) => own.ForMoments(ofEach))],
                    (variable, group) => parts[variable].ShowsMoments(group)
                );

        var cells = variables.Zip(counts.Tables, (variable, own) =>
            _numbers.IndexOf(variable) is >= 0 and var number
                ? OfNumber(variable, own, quartiles[number], moments[number])
                : OfCategory(variable, own, counts.Sizes)
        );
        return new(
            [.. Listed.Select(group => new DescribedGroup(NameOf(group), Shown(counts.Sizes[group])))],
            [.. cells.SelectMany(own => own)]
        );
    }

    private static long? Shown(double count) => double.IsNaN(count) ? null : (long)count;

    private static double? IfFinite(double? number) => number is { } known && double.IsFinite(known) ? known : null;

    private string NameOf(int group) => group < groups.Count ? groups[group].Name! : DescriptionCell.AllRows;

    private bool IsCompared(int group) => group > 0 && group < groups.Count;

    /// <summary>For each number and group, its three quartiles.</summary>
    private async Routine<List<Quantile?[][]>> FindQuartiles(List<NumberParts> parts, double[] sizes)
    {
        var wanted = parts
            .SelectMany(_ => Listed, (own, group) => (Parts: own, Group: group))
            .Where(each => !double.IsNaN(sizes[each.Group]) && each.Parts.HasQuartiles(each.Group))
            .ToList();
        var found = wanted
            .Zip(await new QuartileSearch(gate, wanted.ConvertAll(each => each.Parts.SampleOf(each.Group))).Run())
            .ToDictionary();
        return parts.ConvertAll(own =>
            Enumerable
                .Range(0, groups.Count + 1)
                .Select(group => found.GetValueOrDefault((own, group)) ?? new Quantile?[3])
                .ToArray()
        );
    }

    private IEnumerable<DescriptionCell> OfNumber(
        PlanVariable variable,
        double[][] counts,
        Quantile?[][] quartiles,
        Moments[] moments
    )
    {
        return Listed.Select(group => new DescriptionCell(variable.Name, level: null, NameOf(group))
        {
            N = Shown(counts[0][group]),
            Missing = Shown(counts[1][group]),
            Mean = MeanOf(group),
            Sd = IfFinite(Math.Sqrt(VarianceOf(group))),
            Q1 = quartiles[group][0],
            Median = quartiles[group][1],
            Q3 = quartiles[group][2],
            Smd = IsCompared(group)
                ? IfFinite((MeanOf(group) - MeanOf(0)) / Math.Sqrt((VarianceOf(group) + VarianceOf(0)) / 2))
                : null,
        });

        Moments MomentsOf(int group) => group < groups.Count ? moments[group] : moments[^1];

        double? MeanOf(int group) => MomentsOf(group).Count > 0 ? MomentsOf(group).Mean : null;

        double VarianceOf(int group) =>
            MomentsOf(group) is { Count: > 1 } own ? own.SquaredDeviations / (own.Count - 1) : double.NaN;
    }

    /// <summary>A share is of the rows that have a value, so it is hidden if their number is.</summary>
    private IEnumerable<DescriptionCell> OfCategory(PlanVariable variable, double[][] counts, double[] sizes)
    {
        return variable
            .Levels.Index()
            .SelectMany(
                _ => Listed,
                (level, group) =>
                    new DescriptionCell(variable.Name, level.Item, NameOf(group))
                    {
                        N = Shown(counts[level.Index][group]),
                        Missing = Shown(counts[^1][group]),
                        Percent = IfFinite(100 * Share(level.Index, group)),
                        Smd = IsCompared(group) ? Difference(Share(level.Index, group), Share(level.Index, 0)) : null,
                    }
            );

        double Share(int level, int group) => counts[level][group] / (sizes[group] - counts[^1][group]);

        static double? Difference(double share, double first) =>
            IfFinite((share - first) / Math.Sqrt(((share * (1 - share)) + (first * (1 - first))) / 2));
    }

    /// <summary>
    /// One variable's numbers in each group. A mean or a histogram would show a hidden count, so the groups with such
    /// counts are joined into one last part, which only counts among all rows.
    /// </summary>
    private sealed class NumberParts
    {
        private readonly double[] _present;
        private readonly bool _isPooled;
        private readonly List<double[]> _ofMoments;
        private readonly List<SortedPart> _ofQuartiles;

        public NumberParts(double[] values, List<int[]> groups, double[] present, CountGate gate)
        {
            _present = present;
            _isPooled = gate.IsPooled;
            var sorted = groups.ConvertAll(rows => Sorted(values, rows));
            double[] joined =
            [
                .. sorted
                    .Where((_, group) => IsHidden(group) && !IsHidden(groups.Count))
                    .SelectMany(numbers => numbers),
            ];
            Array.Sort(joined);
            _ofMoments = [.. sorted.Select((numbers, group) => IsHidden(group) ? [] : numbers), joined];

            // Under masks only the root sees a histogram, and it gives out no count.
            _ofQuartiles = gate.IsPooled
                ? sorted.ConvertAll(numbers => new SortedPart(numbers, numbers))
                : _ofMoments.ConvertAll(numbers => SortedPart.Merged(numbers, gate.MinCount));
        }

        private int GroupCount => _present.Length - 1;

        public bool HasQuartiles(int group) => _present[group] > 0 || (IsHidden(group) && _isPooled);

        public Sample SampleOf(int group) =>
            new(group < GroupCount ? [_ofQuartiles[group]] : _ofQuartiles, _present[group]);

        /// <param name="centres">A number near the middle of each group, and then of all rows.</param>
        public List<(double[] Sorted, double Centre)> ForMoments(double[] centres) => [.. _ofMoments.Zip(centres)];

        /// <summary>The joined part comes after the groups, and all rows after that.</summary>
        public bool ShowsMoments(int part) => part != GroupCount && !IsHidden(Math.Min(part, GroupCount));

        [MethodImpl(Jit.Optimize)]
        private static double[] Sorted(double[] values, int[] rows)
        {
            var numbers = new double[rows.Length];
            var count = 0;
            foreach (var row in rows)
            {
                numbers[count] = values[row];
                count += double.IsNaN(values[row]) ? 0 : 1;
            }

            Array.Resize(ref numbers, count);
            Array.Sort(numbers);
            return numbers;
        }

        private bool IsHidden(int group) => double.IsNaN(_present[group]);
    }
}

/// <summary>The groups of a description, and its figures.</summary>
internal sealed record Description(List<DescribedGroup> Groups, List<DescriptionCell> Cells) : IPackable<Description>
{
    public static Description Unpack(Unpacker from) =>
        new(
            from.List(() => new DescribedGroup(from.Text(), (long?)from.OptionalNumber())),
            from.List<DescriptionCell>()
        );

    public void Pack(Packer to) => to.List(Groups, group => to.Text(group.Name).OptionalNumber(group.Rows)).List(Cells);
}
