using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;

namespace Dvr.Methods;

/// <summary>A weight vector, with the check that was made of exactly these weights.</summary>
internal sealed record CheckedWeights(double[] Weights, GapCheck Check) : IPackable<CheckedWeights>
{
    /// <summary>Weights that no check has been made of.</summary>
    public static CheckedWeights WithoutProof(double[] weights, RunCost cost) =>
        new(weights, new GapCheck(cost, Objective: double.NaN, Gap: double.PositiveInfinity, Disagreement: 0));

    public static CheckedWeights Unpack(Unpacker from) => new(from.Array<double>(), GapCheck.Unpack(from));

    public void Pack(Packer to) => to.Array(Weights).Item(Check);
}

/// <summary>The result of fitting one weight vector.</summary>
/// <param name="StopReason">Why the fit ended.</param>
/// <param name="Best">The weights that it gives.</param>
/// <param name="Cost">What it cost.</param>
/// <param name="Trace">All its checks, in order.</param>
/// <param name="Loads">How each node spent its time. It is empty if the fit has not ended.</param>
/// <param name="PlanConstants">The figures that the method planned with.</param>
internal sealed record FitResult(
    StopReason StopReason,
    CheckedWeights Best,
    RunCost Cost,
    List<GapCheck> Trace,
    List<NodeBusyTime> Loads,
    List<PlanConstant> PlanConstants
) : IPackable<FitResult>
{
    /// <summary>The slots of the features that earlier ones determine. Their weights are 0.</summary>
    public int[] Collinear { get; init; } = [];

    /// <summary>After separation, the slots of the weights that grow without bound.</summary>
    public int[] Unbounded { get; init; } = [];

    /// <summary>Whether the intercept should have been free, but would then have had no finite optimum.</summary>
    public bool HasForcedPenalty { get; init; }

    public static FitResult Unpack(Unpacker from) =>
        new(
            from.EnumValue<StopReason>(),
            CheckedWeights.Unpack(from),
            RunCost.Unpack(from),
            from.List<GapCheck>(),
            from.List<NodeBusyTime>(),
            from.List<PlanConstant>()
        )
        {
            Collinear = from.Array<int>(),
            Unbounded = from.Array<int>(),
            HasForcedPenalty = from.Flag(),
        };

    public void Pack(Packer to)
    {
        to.Int((int)StopReason).Item(Best).Item(Cost).List(Trace).List(Loads).List(PlanConstants);
        to.Array(Collinear).Array(Unbounded).Flag(HasForcedPenalty);
    }
}
