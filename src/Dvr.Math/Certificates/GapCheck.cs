using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Certificates;

/// <summary>The figures of one check of a mean estimate. It is one line of a run's trace.</summary>
/// <param name="Cost">What the fit had cost at the mean estimate.</param>
/// <param name="Objective">The objective of the mean estimate's weights, P(w).</param>
/// <param name="Gap">A proven upper bound on P(w) minus the optimal objective.</param>
/// <param name="Disagreement">How far the nodes were from the mean estimate's weights.</param>
internal sealed record GapCheck(RunCost Cost, double Objective, double Gap, double Disagreement) : IPackable<GapCheck>
{
    public bool IsFinite => double.IsFinite(Objective) && double.IsFinite(Gap);

    /// <summary>Weights whose gap is as large as their objective are no better a starting point than none.</summary>
    public bool IsUsefulStart => Gap < Objective;

    /// <summary>
    /// The highest lower bound on the optimum that these checks prove. No loss or penalty is below 0.
    /// </summary>
    public static double BestLowerBound(IEnumerable<GapCheck> checks) =>
        checks.Where(check => check.IsFinite).Select(check => check.Objective - check.Gap).Append(0).Max();

    public static GapCheck Unpack(Unpacker from) =>
        new(RunCost.Unpack(from), Objective: from.Number(), Gap: from.Number(), Disagreement: from.Number());

    public void Pack(Packer to) => to.Item(Cost).Number(Objective).Number(Gap).Number(Disagreement);
}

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

/// <summary>One node's estimate of the optimum, as it goes into the mean over all nodes.</summary>
/// <param name="Vector">The estimate.</param>
/// <param name="WeightInMean">Its weight. The weights of all nodes add up to 1.</param>
/// <param name="Shrinkage">Under an L1 penalty, this turns the mean into weights, whose zeros are then exact.</param>
internal sealed record NodeEstimate(double[] Vector, double WeightInMean, Shrinkage? Shrinkage);
