using System.Collections;
using Dvr.Terms;
using MathNet.Numerics.Distributions;

namespace Dvr.Models;

/// <summary>
/// A model's coefficients, vector by vector, each with its intercept first. There may be millions, so each is worked
/// out when it is asked for.
/// </summary>
internal sealed class CoefficientList(Schema schema, bool hasIntercept, double[][] vectors, FitStatistics? statistics)
    : IReadOnlyList<Coefficient>
{
    private readonly UserUnits _units = new(schema, hasIntercept);
    private readonly PlacedTerm[] _unreferenced =
    [
        .. schema.PlacedTerms.Where(placed => placed.Term is CategoryTerm { HasReference: false }),
    ];
    private readonly WaldTest? _test = statistics is null ? null : new(statistics);

    public int Count => vectors.Length * TermCount;

    private int TermCount => schema.FeatureCount + FirstFeature;

    private int FirstFeature => _units.HasConstant ? 1 : 0;

    public Coefficient this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfNegative(index);
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(index, Count);
            var (vector, slot) = PlaceOf(index);
            var estimate = statistics?.Infinite.ElementAtOrDefault(vector)?.ElementAtOrDefault(slot) switch
            {
                '+' => double.PositiveInfinity,
                '-' => double.NegativeInfinity,
                '?' => double.NaN,
                _ => _units.Coefficient(vectors[vector], slot),
            };
            var coefficient = new Coefficient(schema.NameOf(slot).Term, estimate)
            {
                Class = vectors.Length > 1 ? schema.Classes[vector] : null,
                OfFirstValue = FirstValueSlot(slot) is { } first ? vectors[vector][first] : 0,
            };
            var test = statistics?.FreedomBySlot is [_, ..] freedom ? new WaldTest(freedom[slot]) : _test;
            return test?.Apply(coefficient, statistics!.ErrorsBySlot[vector][slot]) ?? coefficient;
        }
    }

    /// <summary>
    /// All coefficients in order if there are no more than <paramref name="count"/>. Otherwise, the features with the
    /// largest weights, the largest first. Weights of standardised columns can be compared, whatever their units.
    /// </summary>
    public IReadOnlyList<Coefficient> Largest(int count)
    {
        if (Count <= count)
        {
            return this;
        }

        var largest = new PriorityQueue<int, double>();
        foreach (var (vector, weights) in vectors.Index())
        {
            var smallestKept = 0.0;
            for (var slot = 0; slot < schema.FeatureCount; slot++)
            {
                if (Math.Abs(weights[slot]) > smallestKept)
                {
                    largest.Enqueue((vector * TermCount) + FirstFeature + slot, Math.Abs(weights[slot]));
                    if (largest.Count > count)
                    {
                        largest.TryDequeue(out _, out smallestKept);
                    }
                }
            }
        }

        return [.. largest.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => this[item.Element])];
    }

    /// <summary>The covariance of the coefficients, with NaN for one that has no standard error, or null.</summary>
    public double[][]? Covariance()
    {
        if (statistics is not { WeightCovariance: [_, ..] ofWeights })
        {
            return null;
        }

        var combinations = Enumerable.Range(0, Count).Select(CombinationOf).ToArray();
        return Array.ConvertAll(combinations, one => Array.ConvertAll(combinations, other => Between(one, other)));

        double Between((int Slot, double Factor)[]? one, (int Slot, double Factor)[]? other) =>
            one is null || other is null
                ? double.NaN
                : one.Sum(left => other.Sum(right => left.Factor * right.Factor * ofWeights[left.Slot][right.Slot]));

        (int Slot, double Factor)[]? CombinationOf(int index)
        {
            var (vector, slot) = PlaceOf(index);
            return this[index].StdError is null
                ? null
                : [.. _units.Combination(slot).Select(part => ((vector * vectors[0].Length) + part.Slot, part.Factor))];
        }
    }

    /// <summary>The weight vector and the slot of a coefficient.</summary>
    public (int Vector, int Slot) PlaceOf(int index)
    {
        var (vector, term) = Math.DivRem(index, TermCount);
        return (vector, term < FirstFeature ? schema.FeatureCount : term - FirstFeature);
    }

    public IEnumerator<Coefficient> GetEnumerator()
    {
        for (var index = 0; index < Count; index++)
        {
            yield return this[index];
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private int? FirstValueSlot(int slot) =>
        Array.FindLast(_unreferenced, placed => placed.FirstSlot <= slot)
            is { Term: CategoryTerm term, FirstSlot: var start }
        && slot < start + term.Width
            ? start + term.FirstPresent
            : null;
}

/// <summary>
/// Gives p-values and 95% intervals: by Student's t if the dispersion was estimated, and otherwise by the normal
/// distribution.
/// </summary>
internal sealed class WaldTest
{
    private const double UpperTail = 0.975;

    private readonly double? _degreesOfFreedom;
    private readonly double _quantile;

    /// <summary>Where coefficients differ in their degrees of freedom, it takes the fewest.</summary>
    public WaldTest(FitStatistics statistics)
        : this(
            statistics.UsesStudent ? statistics.FreedomBySlot.Append(statistics.ResidualDegreesOfFreedom).Min() : null
        ) { }

    public WaldTest(double? degreesOfFreedom)
    {
        _degreesOfFreedom = degreesOfFreedom is { } given ? Math.Max(1, given) : null;
        _quantile = _degreesOfFreedom is { } freedom
            ? StudentT.InvCDF(0, 1, freedom, UpperTail)
            : Normal.InvCDF(0, 1, UpperTail);
    }

    /// <summary>A 95% interval reaches this many standard errors to each side.</summary>
    public double Quantile => _quantile;

    public Coefficient Apply(Coefficient coefficient, double standardError)
    {
        if (!double.IsFinite(standardError + coefficient.Estimate) || standardError <= 0)
        {
            return coefficient;
        }

        var lowerTail = -Math.Abs(coefficient.Estimate / standardError);
        var probability = _degreesOfFreedom is { } freedom
            ? StudentT.CDF(0, 1, freedom, lowerTail)
            : Normal.CDF(0, 1, lowerTail);
        return coefficient with
        {
            StdError = standardError,
            PValue = 2 * probability,
            ConfLow = coefficient.Estimate - (_quantile * standardError),
            ConfHigh = coefficient.Estimate + (_quantile * standardError),
        };
    }
}
