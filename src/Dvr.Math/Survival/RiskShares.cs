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

    /// <summary>
    /// For each time, the largest margin so far in its stratum. Risks are relative to it, and cannot overflow.
    /// </summary>
    private readonly double[] _shifts;

    /// <summary>
    /// For each time, what turns the risks of the time before into its own. It is 0 where a stratum begins.
    /// </summary>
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

        Sweep(values: [], width: 0, SetTotals);

        void SetTotals(EventTime time, WeightedSum others, WeightedSum tied)
        {
            for (var position = time.FirstEvent; position < time.End; position++)
            {
                _totals[position] = others.Weight + (ShareThatStays(time, position) * tied.Weight);
            }
        }
    }

    public double[] Margins => _margins;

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
        Sweep(values, width: 1, SetMeans);
        return all;

        [MethodImpl(Jit.Optimize)]
        void SetMeans(EventTime time, WeightedSum others, WeightedSum tied)
        {
            for (var position = time.FirstEvent; position < time.End; position++)
            {
                all[position] = (others.Sums[0] + (ShareThatStays(time, position) * tied.Sums[0])) / _totals[position];
            }
        }
    }

    /// <summary>
    /// For each event, subtracts its amount times the outer product of the mean features under its shares. The means of
    /// tied events all lie in one plane, so two products do for them.
    /// </summary>
    public void SubtractProductsOfMeans(double[] ofEvents, int width, DenseGram from)
    {
        Sweep(_sets.Features, width, Subtract);

        [MethodImpl(Jit.Optimize)]
        void Subtract(EventTime time, WeightedSum others, WeightedSum tied)
        {
            var total = _totals[time.FirstEvent];
            var (amount, stays, squares) = (0.0, 0.0, 0.0);
            for (var position = time.FirstEvent; position < time.End; position++)
            {
                var (ratio, share) = (total / _totals[position], ShareThatStays(time, position));
                var own = ofEvents[position] * ratio * ratio;
                (amount, stays, squares) = (amount + own, stays + (own * share), squares + (own * share * share));
            }

            var meanStays = amount > 0 ? stays / amount : 0;
            VectorMath.Combine(from.Next, 1 / total, others.Sums, meanStays / total, tied.Sums);
            from.AddNext(-amount);
            if (time.Events > 1)
            {
                VectorMath.Scale(from.Next, 1 / total, tied.Sums);
                from.AddNext((stays * meanStays) - squares);
            }
        }
    }

    /// <summary>
    /// Hands an amount of each event out to the rows by their shares, and returns what each row gets.
    /// </summary>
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
                var amount =
                    _sets.Exits[position] < hazards.Length
                        ? AfterLateStart(position, number)
                        : _risks[position] * hazard;
                ofRows[position] = amount - spared;
            }

            hazard *= _rescalings[number];
        }

        return ofRows;

        // The hazard before a late start is subtracted, unless that would leave little but rounding errors.
        double AfterLateStart(int position, int joins)
        {
            var exit = _sets.Exits[position];
            var beforeStart = RiskAt(position, exit) * hazards[exit];
            var rest = (_risks[position] * hazards[joins]) - beforeStart;
            return Math.Abs(rest) < MaxCancellation * Math.Abs(beforeStart) ? AddUp(position, joins, exit) : rest;
        }

        double AddUp(int position, int joins, int exit) =>
            Enumerable.Range(joins, exit - joins).Sum(time => RiskAt(position, time) * increments[time]);
    }

    /// <summary>
    /// At each time, gives the sums of some values under the risks of the rows with an event there, and of the others.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    private void Sweep(double[] values, int width, Action<EventTime, WeightedSum, WeightedSum> visit)
    {
        var (others, tied) = (new WeightedSum(values, width), new WeightedSum(values, width));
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

            visit(time, others, tied);

            others.Add(tied);
        }
    }

    private double RiskAt(int position, int time) =>
        _sets.Weights[position] * Math.Exp(_margins[position] - _shifts[time]);

    /// <summary>
    /// By Efron's rule, tied rows leave the risk set in equal steps. By Breslow's, all stay to the end.
    /// </summary>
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
            if (width > 1)
            {
                VectorMath.AddScaled(Sums, weight, values.AsSpan(position * width, width));
            }
            else if (width == 1)
            {
                Sums[0] += weight * values[position];
            }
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
