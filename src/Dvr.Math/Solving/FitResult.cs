using Dvr.Certificates;
using Dvr.Metering;
using Dvr.Methods;
using Dvr.Packing;

namespace Dvr.Solving;

/// <summary>A weight vector, with the check that was made of exactly these weights.</summary>
internal sealed record CheckedWeights(double[] Weights, GapCheck Check) : IPackable<CheckedWeights>
{
    public static CheckedWeights Unpack(Unpacker from) => new(from.Array<double>(), GapCheck.Unpack(from));

    public void Pack(Packer to) => to.Array(Weights).Item(Check);
}

/// <summary>
/// The simulated time that one node spent computing and communicating. For the rest of the run, it waited.
/// </summary>
internal sealed record NodeLoad(int Rows, double Computing, double Communicating) : IPackable<NodeLoad>
{
    public static NodeLoad Unpack(Unpacker from) => new(from.Int(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Int(Rows).Number(Computing).Number(Communicating);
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
    List<NodeLoad> Loads,
    List<PlanConstant> PlanConstants
) : IPackable<FitResult>
{
    public static FitResult Unpack(Unpacker from) =>
        new(
            from.EnumValue<StopReason>(),
            CheckedWeights.Unpack(from),
            RunCost.Unpack(from),
            from.List<GapCheck>(),
            from.List<NodeLoad>(),
            from.List<PlanConstant>()
        );

    public void Pack(Packer to) =>
        to.Int((int)StopReason).Item(Best).Item(Cost).List(Trace).List(Loads).List(PlanConstants);
}
