using Dvr.Common;
using Dvr.Costs;

namespace Dvr.Certificates;

/// <summary>The weights that a check evaluates: the mean of the nodes' estimates at the end of an epoch.</summary>
/// <param name="Epoch">That epoch.</param>
/// <param name="Cost">What the fit had cost by then.</param>
/// <param name="Weights">The mean.</param>
/// <param name="Disagreement">The root-mean-square distance of the nodes' estimates from the mean.</param>
internal sealed record MeanEstimate(long Epoch, RunCost Cost, double[] Weights, double Disagreement)
    : IPackable<MeanEstimate>
{
    public static MeanEstimate Unpack(Unpacker from) =>
        new(Epoch: from.Long(), Cost: RunCost.Unpack(from), Weights: from.Array<double>(), Disagreement: from.Number());

    public void Pack(Packer to) => to.Long(Epoch).Item(Cost).Array(Weights).Number(Disagreement);
}
