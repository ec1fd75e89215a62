using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Survival;

/// <summary>
/// Each row's share of the risk at each event, under some margins. The shares are never stored. They are applied to
/// the rows or to the events in one sweep. All arrays go by the positions of the risk sets.
/// </summary>
internal sealed class RiskShares
{
    /// <summary>Once rows that leave have made a running sum so much smaller, it is added up anew.</summary>
    private const double MaxCancellation = 1e-4;

    private readonly RiskSets _sets;
    private readonly Ties _ties;
    private readonly double[] _margins;

    /// <summary>For each time, the largest margin so far in its stratum. Risks are relative to it, and cannot overflow.</summary>
    private readonly double[] _shifts;

    /// <summary>For each time, what turns the risks of the time before into its own. It is 0 where a stratum begins.</summary>
    private readonly double[] _rescalings;

    /// <summary>Each row's risk at the time at which it joins.</summary>
    private readonly double[] _risks;

    /// <summary>For each event, the risk of all rows that it is compared with.</summary>
    private readonly double[] _totals;

    [MethodImpl(Jit.Optimize)]
    public RiskShares(RiskSets sets, Ties ties, double[] margins)
    {
        _sets = sets;
        _ties = ties;
        _margins = margins;
        _shifts = new double[sets.Times.Length];
        _rescalings = new double[sets.Times.Length];
        _risks = new double[sets.Count];
        _totals = new double[sets.Count];
        for (var number = 0; number < sets.Times.Length; number++)
        {
            var time = sets.Times[number];
            var earlier = time.Begin == time.StratumBegin ? double.NegativeInfinity : _shifts[number - 1];
            _shifts[number] = earlier;
            for (var position = time.Begin; position < time.End; position++)
            {
                _shifts[number] = Math.Max(_shifts[number], margins[position]);
            }

            _rescalings[number] = _shifts[number] == earlier ? 1 : Math.Exp(earlier - _shifts[number]);
            for (var position = time.Begin; position < time.End; position++)
            {
                _risks[position] = RiskAt(position, number);
            }
        }

        VisitMeans(values: [], width: 0, (position, total, _) => _totals[position] = total);
    }

    /// <summary>Is given an event's position, the total risk at it, and the means of some values under its shares.</summary>
    public delegate void MeanVisitor(int position, double total, ReadOnlySpan<double> means);

    /// <summary>
    /// The log-likelihood that margins could at most come near to, and by how much these fall short of it.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public (double Highest, double Shortfall) LogLikelihood()
    {
        var (highest, shortfall) = (0.0, 0.0);
        for (var number = 0; number < _sets.Times.Length; number++)
        {
            var time = _sets.Times[number];
            var weight = _sets.WeightOfEvents(time);
            for (var position = time.FirstEvent; position < time.End; position++)
            {
                var least = ShareThatStays(time, position) * weight;
                highest -= least == 1 ? 0 : weight / time.Events * Math.Log(least);
                shortfall += weight / time.Events * Math.Log(_totals[position] / least);
                shortfall += _sets.Weights[position] * (_shifts[number] - _margins[position]);
            }
        }

        return (highest, double.IsFinite(shortfall) ? Math.Max(0, shortfall) : double.PositiveInfinity);
    }

    /// <summary>For each event, the mean of a value of the rows under its shares. Other positions get 0.</summary>
    public double[] MeansOf(double[] values)
    {
        var all = new double[_sets.Count];
        VisitMeans(values, width: 1, (position, _, means) => all[position] = means[0]);
        return all;
    }

    /// <summary>The same for several values of each row.</summary>
    [MethodImpl(Jit.Optimize)]
    public void VisitMeans(double[] values, int width, MeanVisitor visit)
    {
        var (others, tied) = (new WeightedSum(values, width), new WeightedSum(values, width));
        var means = new double[width];
        var (largest, nextLeaving, oldest) = (0.0, 0, 0);
        for (var number = 0; number < _sets.Times.Length; number++)
        {
            var time = _sets.Times[number];
            others.Scale(_rescalings[number]);
            for (var position = time.Begin; position < time.FirstEvent; position++)
            {
                others.Add(position, _risks[position]);
            }

            largest = Math.Max(largest * _rescalings[number], others.Weight);
            for (
                ;
                nextLeaving < _sets.Leaving.Length && _sets.Exits[_sets.Leaving[nextLeaving]] == number;
                nextLeaving++
            )
            {
                others.Add(_sets.Leaving[nextLeaving], -RiskAt(_sets.Leaving[nextLeaving], number));
            }

            if (others.Weight < MaxCancellation * largest)
            {
                oldest = AddUpAnew(others, number, Math.Max(oldest, time.StratumBegin));
                largest = others.Weight;
            }

            tied.Scale(0);
            for (var position = time.FirstEvent; position < time.End; position++)
            {
                tied.Add(position, _risks[position]);
            }

            for (var position = time.FirstEvent; position < time.End; position++)
            {
                var stays = ShareThatStays(time, position);
                var total = others.Weight + (stays * tied.Weight);
                VectorMath.Combine(means, 1 / total, others.Sums, stays / total, tied.Sums);
                visit(position, total, means);
            }

            others.Add(tied);
        }
    }

    /// <summary>Hands an amount of each event out to the rows by their shares, and returns what each row gets.</summary>
    [MethodImpl(Jit.Optimize)]
    public double[] HandOut(double[] ofEvents)
    {
        var ofRows = new double[_sets.Count];
        var increments = new double[_sets.Times.Length];
        var hazards = new double[_sets.Times.Length];
        var hazard = 0.0;
        for (var number = hazards.Length - 1; number >= 0; number--)
        {
            var time = _sets.Times[number];
            var sparedByTies = 0.0;
            for (var position = time.FirstEvent; position < time.End; position++)
            {
                increments[number] += ofEvents[position] / _totals[position];
                sparedByTies += (1 - ShareThatStays(time, position)) * ofEvents[position] / _totals[position];
            }

            hazard += increments[number];
            hazards[number] = hazard;
            for (var position = time.Begin; position < time.End; position++)
            {
                var spared = position < time.FirstEvent ? 0 : _risks[position] * sparedByTies;
                ofRows[position] = WhileAtRisk(position, number) - spared;
            }

            hazard *= _rescalings[number];
        }

        return ofRows;

        // The hazard before a late start is subtracted, unless that would leave little but rounding errors.
        double WhileAtRisk(int position, int joins)
        {
            var exit = _sets.Exits[position];
            var beforeStart = exit < hazards.Length ? RiskAt(position, exit) * hazards[exit] : 0;
            var amount = (_risks[position] * hazards[joins]) - beforeStart;
            return Math.Abs(amount) < MaxCancellation * Math.Abs(beforeStart) ? AddUp(position, joins, exit) : amount;
        }

        double AddUp(int position, int joins, int exit) =>
            Enumerable.Range(joins, exit - joins).Sum(time => RiskAt(position, time) * increments[time]);
    }

    private double RiskAt(int position, int time) =>
        _sets.Weights[position] * Math.Exp(_margins[position] - _shifts[time]);

    /// <summary>By Efron's rule, tied rows leave the risk set in equal steps. By Breslow's, all stay to the end.</summary>
    private double ShareThatStays(EventTime time, int position) =>
        _ties == Ties.Efron ? (double)(time.End - position) / time.Events : 1;

    /// <summary>Adds the rows at risk that have no event at a time, and returns the first of them.</summary>
    private int AddUpAnew(WeightedSum sum, int time, int oldest)
    {
        var end = _sets.Times[time].FirstEvent;
        sum.Scale(0);
        for (var position = end - 1; position >= oldest; position--)
        {
            if (_sets.Exits[position] > time)
            {
                sum.Add(position, RiskAt(position, time));
                end = position;
            }
        }

        return end;
    }

    /// <summary>A running sum of some rows' weights, and of those times their values.</summary>
    private sealed class WeightedSum(double[] values, int width)
    {
        public double Weight { get; private set; }

        public double[] Sums { get; } = new double[width];

        [MethodImpl(Jit.Inline)]
        public void Add(int position, double weight)
        {
            Weight += weight;
            VectorMath.AddScaled(Sums, weight, values.AsSpan(position * width, width));
        }

        [MethodImpl(Jit.Inline)]
        public void Add(WeightedSum other)
        {
            Weight += other.Weight;
            VectorMath.AddScaled(Sums, 1, other.Sums);
        }

        [MethodImpl(Jit.Inline)]
        public void Scale(double factor)
        {
            if (factor != 1)
            {
                Weight *= factor;
                VectorMath.Scale(Sums, factor, Sums);
            }
        }
    }
}
