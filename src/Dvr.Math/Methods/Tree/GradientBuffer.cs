using System.Collections;
using System.Runtime.CompilerServices;
using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// Where a node adds up the gradient of its rows in each pass. If they have few of all features, it borrows a vector
/// for the pass and keeps only the numbers of those features, so that it does not pay for the others.
/// </summary>
internal sealed class GradientBuffer(LocalProblem problem)
{
    /// <summary>Shorter vectors stay in the processor's cache, and cost next to nothing.</summary>
    private const int MinSparseLength = 1 << 14;

    /// <summary>It pays to list the features if the rows have no more than one in this many.</summary>
    private const int SparseShare = 4;

    /// <summary>A vector of zeros, which the nodes on one thread use in turn.</summary>
    [ThreadStatic]
    private static WeakReference<double[]>? _spare;

    private FeatureSums _sums = Allocate(problem.Dimension, OwnSlots(problem));
    private double[] _vector = [];

    /// <summary>A vector of zeros. The sum of the last pass must have ended.</summary>
    public double[] Begin()
    {
        if (_sums.Slots is null)
        {
            Array.Clear(_sums.Values);
            return _sums.Values;
        }

        _vector =
            _spare?.TryGetTarget(out var spare) == true && spare.Length == _sums.Length
                ? spare
                : new double[_sums.Length];
        _spare = null;
        return _vector;
    }

    /// <summary>What has been added to that vector.</summary>
    [MethodImpl(Jit.Optimize)]
    public FeatureSums End()
    {
        if (_sums.Slots is { } slots)
        {
            for (var k = 0; k < slots.Length; k++)
            {
                _sums.Values[k] = _vector[slots[k]];
                _vector[slots[k]] = 0;
            }

            _spare = new(_vector);
            _vector = [];
        }

        return _sums;
    }

    /// <summary>
    /// Takes over what the numbers of the node's children have widened its own to, for the next pass.
    /// </summary>
    public void Keep(FeatureSums widened) => _sums = widened;

    private static FeatureSums Allocate(int length, int[]? slots) =>
        new(length, slots, new double[slots?.Length ?? length]);

    /// <summary>The weights that the node's rows depend on, or null if they are too many to list.</summary>
    [MethodImpl(Jit.Optimize)]
    private static int[]? OwnSlots(LocalProblem problem)
    {
        if (problem is not ModelProblem { Dimension: >= MinSparseLength, Rows.Features: var features })
        {
            return null;
        }

        var isUsed = new BitArray(features.Dimension);
        isUsed[^1] = features.HasIntercept;
        var count = 0;
        for (var row = 0; row < features.Count; row++)
        {
            foreach (var slot in features[row].Slots)
            {
                count += isUsed[slot] ? 0 : 1;
                isUsed[slot] = true;
            }

            if (count > features.Dimension / SparseShare)
            {
                return null;
            }
        }

        var slots = new List<int>((count + 1) * problem.VectorCount);
        for (var first = 0; first < problem.Dimension; first += features.Dimension)
        {
            for (var slot = 0; slot < features.Dimension; slot++)
            {
                if (isUsed[slot])
                {
                    slots.Add(first + slot);
                }
            }
        }

        return [.. slots];
    }
}
