using Dvr.Collectives;
using Dvr.Formulas;
using Dvr.Methods.Tree;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Plans;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Results;

namespace Dvr.Studies;

/// <summary>
/// Counts the events and the censored rows of all sites on a grid of times, and tests whether the groups differ.
/// </summary>
/// <param name="gate">Sums over all sites, and says what is few.</param>
/// <param name="planned">The curves.</param>
/// <param name="groups">
/// Each group's name, and this site's rows in it. A single group without a name has all rows.
/// </param>
internal sealed class CurveEstimation(
    CountGate gate,
    PlannedCurves planned,
    List<(string? Name, FollowUpTime[] Rows)> groups
)
{
    private const int MaxSteps = 1 << 14;

    private static readonly Subject Length = new("length of the grid")
    {
        Content = "the power of two that its longest time, in steps, lies below",
        Levels = [.. Enumerable.Range(0, 16).Select(power => Math.ScaleB(1, power))],
    };

    private static readonly Subject Counts = new("events in each step")
    {
        Content =
            "the events and the censored rows of each group in each step of the grid, "
            + "with sparse steps merged unless it is masked",
    };

    public static Subject[] Subjects => [EventCodes.Sum, Length, Counts, LogRank.Sum];

    public async Routine<Curves> Run()
    {
        var indicators = new Queue<double>(
            await EventCodes.ToIndicators(gate.Nodes, [.. groups.SelectMany(group => group.Rows, (_, row) => row.Code)])
        );
        var rows = groups.ConvertAll(group =>
            Array.ConvertAll(group.Rows, row => row with { Code = indicators.Dequeue() })
        );
        var own = rows.ConvertAll(OnGrid);
        var tables = await Add(gate.IsPooled ? [.. own] : Protected(own));
        var test =
            planned.By is { } by && tables.Tables.TrueForAll(table => table is not null)
                ? await LogRank.Run(gate, by.Name, rows)
                : null;
        return new(
            planned.Step,
            [
                .. groups.Zip(tables.Tables, (group, table) =>
                    new GroupCurve(group.Name ?? DescriptionCell.AllRows, table)
                ),
            ],
            test
        );
    }

    /// <summary>The small allowance keeps a time that is a multiple of the step from going on to the next.</summary>
    private List<GridInterval> OnGrid(FollowUpTime[] rows) =>
        [
            .. rows.GroupBy(
                    row => (int)Math.Min(MaxSteps, Math.Ceiling((row.Stop / planned.Step) - 1e-9)),
                    row => row.Code,
                    (end, codes) => new GridInterval(end, (long)codes.Sum(), codes.Count(code => code == 0))
                )
                .OrderBy(interval => interval.End),
        ];

    /// <summary>A group's table is withheld if its rows are few, or would give away those of such a group.</summary>
    private List<List<GridInterval>?> Protected(List<List<GridInterval>> tables)
    {
        var hidden = gate.Suppression.OfLine([.. tables.Select(table => (double)table.Sum(interval => interval.Rows))]);
        return
        [
            .. tables.Select(
                (table, group) => hidden[group] && table.Count > 0 ? null : GridInterval.Merge(table, gate.Suppression)
            ),
        ];
    }

    private async Routine<GridTables> Add(List<List<GridInterval>?> own)
    {
        var ownEnd = own.Max(table => table?.LastOrDefault()?.End) ?? 0;
        var length = (int)
            (
                await gate.Nodes.AllReduce(Length, new Totals([], [Array.Find(Length.Levels, level => level > ownEnd)]))
            ).Maxima[0];
        if (length > MaxSteps)
        {
            throw new InputException(Invariant($"some time is {MaxSteps:N0} steps long or more; give a larger step."));
        }

        // A group has the events in each step, then the censored rows, and then the sites that withhold it.
        var width = (2 * length) + 1;
        var counts = new double[own.Count * width];
        foreach (var (group, table) in own.Index())
        {
            var ofGroup = counts.AsSpan(group * width, width);
            ofGroup[^1] = table is null ? 1 : 0;
            foreach (var (end, events, censored) in table ?? [])
            {
                (ofGroup[end], ofGroup[length + end]) = (events, censored);
            }
        }

        return await gate.Nodes.AllReduce(Counts, new Totals(counts), Decide);

        GridTables Decide(Totals totals)
        {
            var tables = totals.Sums.Chunk(width).Select(ToTable).ToList();
            return new(gate.IsPooled ? Protected(tables!) : tables);
        }

        List<GridInterval>? ToTable(double[] sums) =>
            sums[^1] > 0
                ? null
                :
                [
                    .. Enumerable
                        .Range(0, length)
                        .Select(end => new GridInterval(end, (long)sums[end], (long)sums[length + end]))
                        .Where(interval => interval.Rows > 0),
                ];
    }

    private sealed record GridTables(List<List<GridInterval>?> Tables) : IPackable<GridTables>
    {
        public static GridTables Unpack(Unpacker from) => new(from.List(() => GridInterval.UnpackTable(from)));

        public void Pack(Packer to) => to.List(Tables, table => GridInterval.PackTable(to, table));
    }
}

/// <summary>The log-rank test, stratified by site. It takes the times as they are, and not on the grid.</summary>
internal static class LogRank
{
    public static Subject Sum { get; } =
        new("terms of the log-rank test")
        {
            Content = "each group's observed less expected events, and their covariance",
        };

    /// <summary>It is null if the events are few, or no site has two groups to compare.</summary>
    public static async Routine<TermTest?> Run(CountGate gate, string name, List<FollowUpTime[]> groups)
    {
        var own = OwnSums(groups);
        var isWithheld = !gate.IsPooled && gate.Suppression.IsFew(own.Loss);
        var part = new Totals([isWithheld ? 1 : 0, .. isWithheld ? new double[own.Numbers.Length] : own.Numbers]);
        return (await gate.Nodes.AllReduce(Sum, part, Decide)).Tests.Find(test => test.Df > 0);

        TermTestList Decide(Totals totals)
        {
            var all = new SecondOrderSums(groups.Count, totals.Sums[1..]);
            if (totals.Sums[0] > 0 || gate.Suppression.IsFew(all.Loss))
            {
                return new([]);
            }

            var slots = Enumerable.Range(0, groups.Count);
            int[] free = [.. slots.Except(Collinearity.Find(all, slots, rowsInSum: (long)(100 * all.Loss)))];
            var score = all.Gradient.ToArray();
            return new([
                TermTest.ByChiSquared(
                    name,
                    free.Length,
                    VectorMath.Dot(score, new LinearSystem(all.HessianRows(), free).Solve(score))
                ),
            ]);
        }
    }

    /// <summary>
    /// The loss stands for the number of events, the gradient for the scores, and the Hessian for their covariance.
    /// </summary>
    private static SecondOrderSums OwnSums(List<FollowUpTime[]> groups)
    {
        var sums = new SecondOrderSums(groups.Count);
        var atRisk = new double[groups.Count];
        var all = 0.0;
        var rows = groups.SelectMany((own, group) => own.Select(row => (row.Stop, row.Code, Group: group)));
        foreach (var tied in rows.GroupBy(row => row.Stop).OrderByDescending(tied => tied.Key))
        {
            var events = 0.0;
            foreach (var (_, code, group) in tied)
            {
                atRisk[group]++;
                all++;
                events += code;
                sums.Gradient[group] += code;
            }

            sums.Loss += events;
            VectorMath.AddScaled(sums.Gradient, -events / all, atRisk);
            var spread = events * (all - events) / Math.Max(1, all - 1) / (all * all);
            for (var one = 0; spread > 0 && one < groups.Count; one++)
            {
                for (var other = 0; other <= one; other++)
                {
                    sums.Hessian(one, other) += spread * atRisk[one] * ((one == other ? all : 0) - atRisk[other]);
                }
            }
        }

        return sums;
    }
}
