using Dvr.Collectives;
using Dvr.Common;
using Dvr.Costs;

namespace Dvr.Methods;

/// <summary>
/// The result of the small sum that follows every epoch. It takes effect one epoch later, so no node has to wait for
/// it.
/// </summary>
/// <param name="Figures">What the method has measured, over all nodes.</param>
/// <param name="Requests">What any node has asked for.</param>
internal sealed record EpochTotals(EpochFigures Figures, ControlRequests Requests) : IPackable<EpochTotals>
{
    private static readonly Subject Sum = new("restart test and requests") { EndsPass = true };

    public static Routine<EpochTotals> Send(MeteredNode node, EpochFigures own, ControlRequests requests)
    {
        var part = new Totals([own.RestartTest, own.Error, own.Move]) { Telemetry = new() { Requests = requests } };
        return node.AllReduceUncharged(Sum, part, FromTotals);
    }

    public static EpochTotals Unpack(Unpacker from) => new(EpochFigures.Unpack(from), ControlRequests.Unpack(from));

    public void Pack(Packer to) => to.Item(Figures).Item(Requests);

    private static EpochTotals FromTotals(Totals totals)
    {
        var figures = new EpochFigures(RestartTest: totals.Sums[0], Error: totals.Sums[1], Move: totals.Sums[2]);
        return new(figures, totals.Telemetry!.Requests);
    }
}
