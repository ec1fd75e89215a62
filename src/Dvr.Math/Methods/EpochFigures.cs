using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods;

/// <summary>
/// What a method measures in an epoch. The figures of all nodes are added up, and act one epoch later.
/// </summary>
/// <param name="RestartTest">It is positive if the momentum has carried the nodes uphill.</param>
/// <param name="Error">How far the stored margins were from the true ones, as a divergence.</param>
/// <param name="Move">How far the weights have moved, Σ_k (σ + β_k)(w_k − w_previous,k)²/2.</param>
internal readonly record struct EpochFigures(double RestartTest, double Error, double Move) : IPackable<EpochFigures>
{
    /// <summary>
    /// An estimate of ‖Σ_i β(θ_i − ω_i)‖²/(2λN), over the penalised weights. That is N times the part of the gap which
    /// the centre of Catalyst causes. Only the figures of all nodes together have it.
    /// </summary>
    public double Pull { get; init; }

    public bool AsksForRestart => RestartTest > 0;

    public static EpochFigures Unpack(Unpacker from) =>
        new(RestartTest: from.Number(), Error: from.Number(), Move: from.Number()) { Pull = from.Number() };

    public void Pack(Packer to) => to.Number(RestartTest).Number(Error).Number(Move).Number(Pull);
}

/// <summary>
/// The result of the small sum that follows every epoch. It takes effect one epoch later, so no node has to wait for
/// it.
/// </summary>
/// <param name="Figures">What the method has measured, over all nodes.</param>
/// <param name="Requests">What any node has asked for.</param>
internal sealed record EpochTotals(EpochFigures Figures, ControlRequests Requests) : IPackable<EpochTotals>
{
    public static readonly Subject Sum = new("restart test and requests")
    {
        Content = "a few numbers on the progress",
        EndsPass = true,
    };

    public static Routine<EpochTotals> Send(
        MeteredNode node,
        EpochFigures own,
        double[] pullSketch,
        ControlRequests requests
    )
    {
        var part = new Totals([own.RestartTest, own.Error, own.Move, .. pullSketch])
        {
            Telemetry = new() { Requests = requests },
        };
        return node.AllReduceUncharged(Sum, part, totals => FromTotals(totals, node.Global));
    }

    public static EpochTotals Unpack(Unpacker from) => new(EpochFigures.Unpack(from), ControlRequests.Unpack(from));

    public void Pack(Packer to) => to.Item(Figures).Item(Requests);

    private static EpochTotals FromTotals(Totals totals, GlobalProblem problem)
    {
        var sketch = totals.Sums.AsSpan(3);
        var figures = new EpochFigures(RestartTest: totals.Sums[0], Error: totals.Sums[1], Move: totals.Sums[2])
        {
            Pull = VectorMath.Dot(sketch, sketch) / (2 * problem.Lambda * problem.Rows),
        };
        return new(figures, totals.Telemetry!.Requests);
    }
}
