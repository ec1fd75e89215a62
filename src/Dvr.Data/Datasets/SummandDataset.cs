using System.IO.Hashing;
using System.Runtime.InteropServices;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Datasets;

/// <summary>A user's own summands.</summary>
internal sealed class SummandDataset : Dataset
{
    public SummandDataset(int dimension, ISummand[] summands)
        : base("the summands")
    {
        var hasValidConstants = summands.All(summand => summand.Smoothness is >= 0 and <= Limits.Magnitude);
        if (dimension is < 1 or > Limits.Features || !hasValidConstants)
        {
            throw new InputException(
                Invariant($"summands need a dimension from 1 to {Limits.Features:N0}, ")
                    + "and each a smoothness constant from 0 up."
            );
        }

        Limits.RequireMemory(
            16.0 * dimension * summands.Length,
            "holding two vectors for each summand",
            "use fewer, larger summands"
        );
        Dimension = dimension;
        Summands = summands;
    }

    public int Dimension { get; }

    public ISummand[] Summands { get; }

    public override int Count => Summands.Length;

    internal override int CompareLabels(int row, int other) => 0;

    internal override DataProfile Profile(SourceProfile source, Loss loss)
    {
        // A summand may stand for any number of rows, so only the refusal of too few applies.
        _ = Guard.Admits(Count);
        return new(DataKind.Summands, IndexedFeatures.FromOneTo(Dimension), [source]);
    }

    /// <summary>
    /// Code cannot be hashed, so summands are told apart by their constants and their values at one fixed point.
    /// </summary>
    private protected override void AddContent(XxHash128 hash)
    {
        var random = new SeededRandom(0, RandomPurpose.StartVector);
        var point = Array.ConvertAll(new double[Dimension], _ => random.Uniform());
        foreach (var summand in Summands)
        {
            hash.Append(MemoryMarshal.AsBytes([summand.Smoothness, summand.Value(point)]));
        }
    }
}
