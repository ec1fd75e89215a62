using Dvr.Common;

namespace Dvr.Analyses;

/// <summary>How far cross-validation has got.</summary>
internal sealed class FoldState : IPackable<FoldState>
{
    /// <summary>For each fold that has been fitted, the weights of its latest fits.</summary>
    public List<List<double[]>> Weights { get; private set; } = [];

    /// <summary>The same at the best λ that has been tried.</summary>
    public List<List<double[]>> BestWeights { get; set; } = [];

    /// <summary>How many folds have been fitted at the present λ.</summary>
    public int Ended { get; private set; }

    /// <summary>How many of those did not converge.</summary>
    public int Unconverged { get; private set; }

    /// <summary>The next fold starts from its own weights at the last λ, or else from the fold before it.</summary>
    public List<double[]> NextStart =>
        Weights.ElementAtOrDefault(Ended) ?? (Unconverged == 0 ? Weights.LastOrDefault() : null) ?? [];

    public void EndFold(List<double[]> weights, bool hasConverged)
    {
        Weights = [.. Weights.Take(Ended), weights, .. Weights.Skip(Ended + 1)];
        Unconverged += hasConverged ? 0 : 1;
        Ended++;
    }

    /// <summary>Goes back to the first fold, for another λ.</summary>
    public void Restart(List<List<double[]>> weights)
    {
        Weights = weights;
        Ended = 0;
        Unconverged = 0;
    }

    public static FoldState Unpack(Unpacker from) =>
        new()
        {
            Weights = from.List(() => from.List(from.Array<double>)),
            BestWeights = from.List(() => from.List(from.Array<double>)),
            Ended = from.Int(),
            Unconverged = from.Int(),
        };

    public void Pack(Packer to)
    {
        to.List(Weights, PackFold).List(BestWeights, PackFold).Int(Ended).Int(Unconverged);

        Packer PackFold(List<double[]> fold) => to.List(fold, weights => to.Array(weights));
    }
}
