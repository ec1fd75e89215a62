using System.Runtime.CompilerServices;
using Dvr.Common;
using Dvr.Numerics;

namespace Dvr.Survival;

/// <summary>One time in one stratum at which some rows have their event. The numbers are positions of rows.</summary>
/// <param name="Time">The time.</param>
/// <param name="StratumBegin">The first row of the stratum.</param>
/// <param name="Begin">The first row that stops before the next later event.</param>
/// <param name="FirstEvent">The first row with its event at this time. Those between are censored.</param>
/// <param name="End">The row after the last with such an event.</param>
internal readonly record struct EventTime(double Time, int StratumBegin, int Begin, int FirstEvent, int End)
{
    public int Events => End - FirstEvent;
}

/// <summary>
/// A node's rows in the order in which they join the risk sets: stratum by stratum, and backwards in time. Rows that
/// have no weight, or stop before the first event of their stratum, are in no risk set and have no position.
/// </summary>
internal sealed class RiskSets
{
    /// <summary>
    /// Times that differ by less than this fraction are tied, since only rounding can have parted them.
    /// </summary>
    private const double TieTolerance = 1e-10;

    /// <summary>The many problems that a run makes of the same rows sort them only once.</summary>
    private static readonly ConditionalWeakTable<LabelledRows, RiskSets> Known = [];

    private readonly LabelledRows _rows;
    private readonly List<int> _order = [];
    private readonly List<EventTime> _times = [];
    private readonly List<int> _exits = [];

    private RiskSets(LabelledRows rows)
    {
        _rows = rows;
        var (_, stops, strata) = rows.Times!;
        int[] latestFirst = [.. Enumerable.Range(0, stops.Length).Where(row => rows.Weights[row] > 0)];
        Array.Sort(Array.ConvertAll(latestFirst, row => -stops[row]), latestFirst);
        var hasStrata = strata.Length > 0 && strata.AsSpan().ContainsAnyExcept(strata[0]);
        _order.Capacity = _exits.Capacity = latestFirst.Length;
        foreach (
            var stratum in hasStrata
                ? latestFirst.GroupBy(row => strata[row], (_, own) => own.ToArray())
                : [latestFirst]
        )
        {
            AddStratum(stratum);
        }

        Rows = [.. _order];
        Times = [.. _times];
        Exits = [.. _exits];
        Weights = Array.ConvertAll(Rows, row => rows.Weights[row]);
        Leaving = [.. Enumerable.Range(0, Count).Where(position => Exits[position] < Times.Length)];
        Array.Sort(Array.ConvertAll(Leaving, position => Exits[position]), Leaving);
    }

    public int Count => Rows.Length;

    /// <summary>The row at each position.</summary>
    public int[] Rows { get; }

    public double[] Weights { get; }

    /// <summary>The number of positions in each stratum, by its first.</summary>
    public OrderedDictionary<int, int> StratumSizes { get; } = [];

    /// <summary>In each stratum, the latest comes first.</summary>
    public EventTime[] Times { get; }

    /// <summary>
    /// For each position, the first of the times at which its row has not started yet, or a larger number than any.
    /// </summary>
    public int[] Exits { get; }

    /// <summary>The positions that have such a time, in the order of those times.</summary>
    public int[] Leaving { get; }

    /// <summary>
    /// The features, position after position. They are centred in each stratum, which changes no risk share.
    /// </summary>
    public double[] Features => field ??= CentredFeatures();

    public static RiskSets Of(LabelledRows rows) => Known.GetValue(rows, own => new(own));

    [MethodImpl(Jit.Inline)]
    public double WeightOfEvents(EventTime time)
    {
        var total = 0.0;
        for (var position = time.FirstEvent; position < time.End; position++)
        {
            total += Weights[position];
        }

        return total;
    }

    /// <summary>
    /// The rows that share a risk set with another. An event that shares its own with none is left out.
    /// </summary>
    public int[] ComparedRows()
    {
        var leavingAt = Leaving.CountBy(position => Exits[position]).ToDictionary();
        var sharedBefore = new int[Times.Length + 1];
        var stratumEnds = new Dictionary<int, int>();
        var atRisk = 0;
        foreach (var (number, time) in Times.Index())
        {
            atRisk = time.Begin == time.StratumBegin ? 0 : atRisk;
            atRisk += time.End - time.Begin - leavingAt.GetValueOrDefault(number);
            sharedBefore[number + 1] = sharedBefore[number] + (atRisk > 1 ? 1 : 0);
            stratumEnds[time.StratumBegin] = number + 1;
        }

        var compared = new List<int>();
        foreach (var (number, time) in Times.Index())
        {
            for (var position = time.Begin; position < time.End; position++)
            {
                var end =
                    position >= time.FirstEvent
                        ? number + 1
                        : Math.Min(Exits[position], stratumEnds[time.StratumBegin]);
                if (sharedBefore[end] > sharedBefore[number])
                {
                    compared.Add(Rows[position]);
                }
            }
        }

        return [.. compared];
    }

    private static bool IsLater(double time, double other) => time - other > TieTolerance * time;

    [MethodImpl(Jit.Optimize)]
    private void AddStratum(int[] latestFirst)
    {
        var stops = _rows.Times!.Stops;
        var (firstTime, stratumBegin, begin) = (_times.Count, _order.Count, _order.Count);
        var events = new List<int>();
        for (var next = 0; next < latestFirst.Length; next++)
        {
            var row = latestFirst[next];
            (_rows.Targets[row] > 0 ? events : _order).Add(row);
            var isLastOfTie = next + 1 == latestFirst.Length || IsLater(stops[row], stops[latestFirst[next + 1]]);
            if (isLastOfTie && events.Count > 0)
            {
                _times.Add(new(stops[row], stratumBegin, begin, _order.Count, _order.Count + events.Count));
                _order.AddRange(events);
                events.Clear();
                begin = _order.Count;
            }
        }

        _order.RemoveRange(begin, _order.Count - begin);
        StratumSizes[stratumBegin] = begin - stratumBegin;
        for (var number = firstTime; number < _times.Count; number++)
        {
            for (var position = _times[number].Begin; position < _times[number].End; position++)
            {
                _exits.Add(
                    ExitOf(_order[position], earliest: position < _times[number].FirstEvent ? number : number + 1)
                );
            }
        }
    }

    /// <summary>A binary search among the times of the last stratum so far.</summary>
    private int ExitOf(int row, int earliest)
    {
        if (_rows.Times!.Starts is not { } starts)
        {
            return int.MaxValue;
        }

        var (low, high) = (earliest, _times.Count);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = IsLater(_times[middle].Time, starts[row]) ? (middle + 1, high) : (low, middle);
        }

        return low < _times.Count ? low : int.MaxValue;
    }

    [MethodImpl(Jit.Optimize)]
    private double[] CentredFeatures()
    {
        var width = _rows.Features.Dimension;
        Limits.RequireMemory((double)sizeof(double) * Count * width, "sorting the rows by time", "give fewer terms");
        var features = GC.AllocateUninitializedArray<double>(checked(Count * width));
        foreach (var (begin, size) in StratumSizes.Where(stratum => stratum.Value > 0))
        {
            var centre = Centre(begin, size);
            for (var position = begin; position < begin + size; position++)
            {
                var own = features.AsSpan(position * width, width);
                VectorMath.Scale(own, -1, centre);
                _rows.Features.PrefetchDescriptor(RowAt(position + (2 * SparseRows.PrefetchDistance)));
                _rows.Features.Prefetch(RowAt(position + SparseRows.PrefetchDistance));
                _rows.Features.AddTo(Rows[position], own, 1);
            }
        }

        return features;

        int RowAt(int position) => Rows[Math.Min(position, Count - 1)];
    }

    /// <summary>The medians of a few rows. An outlier does not move them, and a constant becomes exactly 0.</summary>
    private double[] Centre(int begin, int size)
    {
        const int MaxSample = 9;
        var count = Math.Min(size, MaxSample);
        var sample = new double[count][];
        for (var k = 0; k < count; k++)
        {
            sample[k] = new double[_rows.Features.Dimension];
            _rows.Features.AddTo(Rows[begin + (k * (size / count))], sample[k], 1);
        }

        return [.. sample[0].Select((_, slot) => sample.Select(row => row[slot]).Order().ElementAt(count / 2))];
    }
}
