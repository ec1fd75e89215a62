using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Numerics;

namespace Dvr.Studies;

/// <summary>Pools the means and deviations of some variables, each in some groups that make up all rows.</summary>
internal sealed class MomentPooling(CountGate gate)
{
    /// <summary>
    /// If one row has over 90% of the sum of squares, the fourth powers have over this share of its square.
    /// </summary>
    private const double DominantShare = 0.81;

    public static Subject Sum { get; } =
        new("sums of the numbers") { Content = "the sum and the spread of each number in each group" };

    /// <summary>
    /// For each variable, the moments of each group and then of all. Those that are withheld have no rows.
    /// </summary>
    /// <param name="variables">
    /// For each variable and group, this site's numbers in order, and a number near their middle.
    /// </param>
    /// <param name="isShown">
    /// Whether the moments of a variable in a group, or after the last in all, may be shown.
    /// </param>
    public async Routine<List<Moments[]>> Run(
        List<List<(double[] Sorted, double Centre)>> variables,
        Func<int, int, bool> isShown
    )
    {
        PowerSums[] own =
        [
            .. variables.SelectMany(groups => groups).Select(group => PowerSums.Of(group.Sorted, group.Centre)),
        ];
        own = gate.IsPooled
            ? own
            : Array.ConvertAll(own, sums => SetsFewApart(sums) ? new() { Withholding = 1 } : sums);
        var part = new Totals(MemoryMarshal.Cast<PowerSums, double>(own).ToArray());
        var numbers = new Queue<double>((await gate.Nodes.AllReduce(Sum, part, Decide)).Sums);
        return variables.ConvertAll(groups =>
            Enumerable
                .Range(0, groups.Count + 1)
                .Select(_ => new Moments((long)numbers.Dequeue(), numbers.Dequeue(), numbers.Dequeue()))
                .ToArray()
        );

        Totals Decide(Totals totals)
        {
            var sums = new Queue<PowerSums>(MemoryMarshal.Cast<double, PowerSums>(totals.Sums).ToArray());
            var all = variables.SelectMany(
                (groups, variable) =>
                    Pooled(groups.ConvertAll(group => (sums.Dequeue(), group.Centre)))
                        .Select((moments, group) => isShown(variable, group) ? moments : default)
            );
            return new([
                .. all.SelectMany(moments => new[] { moments.Count, moments.Mean, moments.SquaredDeviations }),
            ]);
        }
    }

    /// <summary>
    /// A group that is withheld would follow from all rows and the other groups, so all are withheld too.
    /// </summary>
    private List<Moments> Pooled(List<(PowerSums Sums, double Centre)> groups)
    {
        var ofEach = groups.ConvertAll(group =>
            group.Sums.Withholding > 0 || (gate.IsPooled && SetsFewApart(group.Sums))
                ? (Moments?)null
                : group.Sums.ToMoments(group.Centre)
        );
        return
        [
            .. ofEach.Select(moments => moments ?? default),
            ofEach.Contains(null) ? default : Moments.Merge(ofEach.OfType<Moments>()),
        ];
    }

    /// <summary>Whether few rows differ from the commonest value, or one row has nearly all of the spread.</summary>
    private bool SetsFewApart(PowerSums sums) =>
        gate.MinCount > 1
        && (
            gate.Suppression.IsFew(sums.Rows)
            || (
                sums.Squares > 0
                && (
                    (sums.Differing < gate.MinCount && sums.ToMoments(0).Variance > 1e-12 * sums.Squares / sums.Rows)
                    || sums.Fourths > DominantShare * sums.Squares * sums.Squares
                )
            )
        );

    /// <summary>
    /// The numbers that are added for one group. The powers are those of the distance from its centre.
    /// </summary>
    private struct PowerSums
    {
        public double Rows;
        public double Total;
        public double Squares;
        public double Fourths;

        /// <summary>The rows that differ from each site's commonest value.</summary>
        public double Differing;

        /// <summary>The sites that send none of this.</summary>
        public double Withholding;

        [MethodImpl(Jit.Optimize)]
        public static PowerSums Of(double[] sorted, double centre)
        {
            var sums = new PowerSums { Rows = sorted.Length };
            var (equal, mostEqual) = (0, 0);
            for (var k = 0; k < sorted.Length; k++)
            {
                var distance = sorted[k] - centre;
                sums.Total += distance;
                sums.Squares += distance * distance;
                sums.Fourths += distance * distance * distance * distance;
                equal = k > 0 && sorted[k] == sorted[k - 1] ? equal + 1 : 1;
                mostEqual = Math.Max(mostEqual, equal);
            }

            return sums with
            {
                Differing = sorted.Length - mostEqual,
            };
        }

        public readonly Moments ToMoments(double centre) =>
            Rows == 0
                ? default
                : new((long)Rows, centre + (Total / Rows), Math.Max(0, Squares - (Total * Total / Rows)));
    }
}
