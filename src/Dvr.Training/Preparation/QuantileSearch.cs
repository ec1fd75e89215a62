using System.Globalization;
using Dvr.Collectives;

namespace Dvr.Preparation;

/// <summary>
/// Finds one quantile of the numbers of all nodes, from counts of the rows up to some round numbers. Each sum narrows
/// its bracket, until three digits are known.
/// </summary>
/// <param name="sorted">This node's numbers. If they are merged into groups, no count can differ from another by few
/// rows.</param>
/// <param name="probability">The share of the rows that are at most the quantile.</param>
/// <param name="mean">The mean of all nodes' numbers.</param>
/// <param name="deviation">Their standard deviation, which must not be 0.</param>
internal sealed class QuantileSearch(double[] sorted, double probability, double mean, double deviation)
{
    private const int MaxSums = 6;

    /// <summary>
    /// By Chebyshev's inequality, at most 1% of the rows lie further from the mean than so many deviations.
    /// </summary>
    private const double Reach = 10;

    /// <summary>The edges are the whole numbers from the first to the last, times ten to the exponent.</summary>
    private int _exponent = (int)Math.Ceiling(Math.Log10(2 * Reach * deviation / 100));

    private (long First, long Last)? _edges;
    private bool _isDone;

    public static Subject Sum { get; } =
        new("counts up to round numbers")
        {
            Content = "for the knots of a spline, a histogram of its variable, with sparse bins merged",
        };

    /// <summary>The upper end of the bracket, or NaN if no node has any number.</summary>
    public double Quantile { get; private set; } = double.NaN;

    private (long First, long Last) Edges =>
        _edges ?? (EdgeAbove(mean - (Reach * deviation)), EdgeAbove(mean + (Reach * deviation)));

    /// <summary>Runs some searches in the same sums.</summary>
    public static async Routine Run(ICommunicator nodes, List<QuantileSearch> searches)
    {
        for (var sums = 0; sums < MaxSums && searches.FindAll(search => !search._isDone) is [_, ..] open; sums++)
        {
            var own = open.ConvertAll(search => search.Count());
            var totals = (await nodes.AllReduce(Sum, new Totals([.. own.SelectMany(counts => counts)]))).Sums;
            var start = 0;
            foreach (var (search, counts) in open.Zip(own))
            {
                search.Narrow(totals[start..(start += counts.Length)]);
            }
        }
    }

    /// <summary>How many of some sorted numbers are at most a limit.</summary>
    public static double RowsUpTo(double[] sorted, double limit) => ~sorted.AsSpan().BinarySearch(new Above(limit));

    private long EdgeAbove(double number) => (long)Math.Ceiling(number / ValueOf(1));

    /// <summary>It is parsed, so that it is the very number that a file would have with these digits.</summary>
    private double ValueOf(long edge) => double.Parse(Invariant($"{edge}e{_exponent}"), CultureInfo.InvariantCulture);

    /// <summary>The rows up to each edge, and then all rows.</summary>
    private double[] Count()
    {
        var (first, last) = Edges;
        return
        [
            .. Enumerable.Range(0, (int)(last - first + 1)).Select(step => RowsUpTo(sorted, ValueOf(first + step))),
            sorted.Length,
        ];
    }

    private void Narrow(double[] counts)
    {
        var reached = Array.FindIndex(counts, rows => rows >= probability * counts[^1]);
        var edge = Math.Min(Edges.First + reached, Edges.Last);
        Quantile = counts[^1] > 0 ? ValueOf(edge) : double.NaN;

        // Numbers that lie far from 0, such as dates, get three digits of their spread.
        var wanted = Math.Floor(Math.Log10(Math.Min(Math.Abs(Quantile), Reach * deviation))) - 2;
        var digits = (int)Math.Min(2, _exponent - wanted);
        _isDone = digits <= 0;
        var parts = digits == 1 ? 10 : 100;
        _exponent -= digits;
        _edges = (((edge - 1) * parts) + 1, edge * parts);
    }

    /// <summary>
    /// It lies between a number and the next larger one, so a search for it ends after all equal ones.
    /// </summary>
    private readonly record struct Above(double Limit) : IComparable<double>
    {
        public int CompareTo(double other) => other <= Limit ? 1 : -1;
    }
}
