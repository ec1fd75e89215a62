using System.Runtime.CompilerServices;
using Dvr.Families;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Survival;

namespace Dvr.Inference;

/// <summary>
/// One node's part of what is said about a fitted Cox model. The conventions are those of R's <c>survival</c>.
/// </summary>
internal sealed class CoxInference(CoxProblem problem, double[] point)
{
    private readonly RiskSets _sets = problem.Sets;

    private readonly CoxPoint _fit = problem.At(point);

    private RiskShares Shares => _fit.Shares;

    public InformationSums Information(Family family, bool isRobust)
    {
        var sums = InformationSums.OfLabels(problem.Rows, family, problem.Dimension, isRobust);
        var derivatives = Derivatives(powerOfTime: 0);
        sums.FixedTerms = _fit.HighestLikelihood;
        sums.Fill(matrix: 0, (row, column) => derivatives.Hessian(row, column));
        if (isRobust)
        {
            var products = GradientProducts();
            var weighted = problem.Rows.Clusters?.Where((_, row) => problem.Rows.Weights[row] > 0);
            sums.Fill(matrix: 1, (row, column) => products[row, column]);
            sums.Clusters = weighted?.Distinct().Count() ?? 0;
        }

        return sums;
    }

    /// <summary>The gradient and the Hessian, in which each event counts times a power of its time.</summary>
    public SecondOrderSums Derivatives(int powerOfTime) =>
        powerOfTime == 0 ? _fit.Sums : problem.Derivatives(Shares, powerOfTime);

    /// <summary>
    /// Pairs each event with the rows that are still at risk after it. It returns the weight of the pairs in which the
    /// event has the higher margin, with a tie as a half, and that of all pairs.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public (double Concordant, double All) Pairs()
    {
        var ranks = RanksOfMargins();
        var atRisk = new RankedWeights(ranks: 0);
        var (concordant, all, nextLeaving) = (0.0, 0.0, 0);
        for (var number = 0; number < _sets.Times.Length; number++)
        {
            var time = _sets.Times[number];
            atRisk = time.Begin == time.StratumBegin ? new(_sets.StratumSizes[time.StratumBegin]) : atRisk;
            Join(time.Begin, time.FirstEvent);
            for (
                ;
                nextLeaving < _sets.Leaving.Length && _sets.Exits[_sets.Leaving[nextLeaving]] == number;
                nextLeaving++
            )
            {
                atRisk.Add(ranks[_sets.Leaving[nextLeaving]], -_sets.Weights[_sets.Leaving[nextLeaving]]);
            }

            for (var position = time.FirstEvent; position < time.End; position++)
            {
                concordant +=
                    _sets.Weights[position] * (atRisk.Below(ranks[position]) + atRisk.Below(ranks[position] + 1)) / 2;
                all += _sets.Weights[position] * atRisk.Total;
            }

            Join(time.FirstEvent, time.End);
        }

        return (concordant, all);

        void Join(int from, int to)
        {
            for (var position = from; position < to; position++)
            {
                atRisk.Add(ranks[position], _sets.Weights[position]);
            }
        }
    }

    /// <summary>Ranks count from 0 in each stratum, and equal margins share one.</summary>
    [MethodImpl(Jit.Optimize)]
    private int[] RanksOfMargins()
    {
        double[] margins = [.. Shares.Margins];
        int[] positions = [.. Enumerable.Range(0, margins.Length)];
        var ranks = new int[margins.Length];
        foreach (var (begin, size) in _sets.StratumSizes)
        {
            Array.Sort(margins, positions, begin, size);
            for (var k = begin + 1; k < begin + size; k++)
            {
                ranks[positions[k]] = ranks[positions[k - 1]] + (margins[k] > margins[k - 1] ? 1 : 0);
            }
        }

        return ranks;
    }

    /// <summary>
    /// The sum of the outer products of each cluster's score residuals. Without clusters, each row is one.
    /// </summary>
    private DenseGram GradientProducts()
    {
        var width = problem.Dimension;
        var ofEvents = problem.EventWeights(powerOfTime: 0);
        var expected = Shares.HandOut(ofEvents);
        var residuals = Enumerable.Range(0, width).Select(slot => ScoreResiduals(slot, ofEvents, expected)).ToArray();
        var products = new DenseGram(width);
        foreach (
            var cluster in Enumerable
                .Range(0, _sets.Count)
                .GroupBy(position => problem.Rows.Clusters?[_sets.Rows[position]] ?? position)
        )
        {
            for (var slot = 0; slot < width; slot++)
            {
                products.Next[slot] = cluster.Sum(position => residuals[slot][position]);
            }

            products.AddNext(weight: 1);
        }

        products.Flush();
        return products;
    }

    /// <summary>Each row's part in the score of one feature, with its weight.</summary>
    private double[] ScoreResiduals(int slot, double[] ofEvents, double[] expected)
    {
        double[] values =
        [
            .. Enumerable
                .Range(0, _sets.Count)
                .Select(position => _sets.Features[(position * problem.Dimension) + slot]),
        ];
        var means = Shares.MeansOf(values);
        var residuals = Shares.HandOut([.. ofEvents.Zip(means, (weight, mean) => weight * mean)]);
        foreach (var time in _sets.Times)
        {
            var meanOfTies = means[time.FirstEvent..time.End].Average();
            for (var position = time.Begin; position < time.End; position++)
            {
                residuals[position] -= expected[position] * values[position];
                residuals[position] +=
                    position < time.FirstEvent ? 0 : _sets.Weights[position] * (values[position] - meanOfTies);
            }
        }

        return residuals;
    }

    /// <summary>Weights by rank, in a Fenwick tree.</summary>
    private sealed class RankedWeights(int ranks)
    {
        private readonly double[] _tree = new double[ranks + 1];

        public double Total { get; private set; }

        [MethodImpl(Jit.Inline)]
        public void Add(int rank, double weight)
        {
            Total += weight;
            for (var node = rank + 1; node < _tree.Length; node += node & -node)
            {
                _tree[node] += weight;
            }
        }

        [MethodImpl(Jit.Inline)]
        public double Below(int rank)
        {
            var weight = 0.0;
            for (var node = rank; node > 0; node -= node & -node)
            {
                weight += _tree[node];
            }

            return weight;
        }
    }
}
