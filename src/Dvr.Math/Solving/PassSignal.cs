using Dvr.Collectives;
using Dvr.Metering;
using Dvr.Packing;
using Dvr.Routines;

namespace Dvr.Solving;

/// <summary>
/// The result of the small sum that follows every epoch. It takes effect one epoch later, so no node has to wait for
/// it.
/// </summary>
/// <param name="Restart">Whether the method should restart its momentum.</param>
/// <param name="Requests">What any node has asked for.</param>
internal sealed record PassSignal(bool Restart, ControlRequests Requests) : IPackable<PassSignal>
{
    public static Routine<PassSignal> Send(MeteredNode node, double restartTest, ControlRequests requests)
    {
        var part = new Totals([restartTest], requests.ToMaxima());
        return node.AllReduce("restart test and requests", part, FromTotals);
    }

    public static PassSignal Unpack(Unpacker from) => new(Restart: from.Flag(), ControlRequests.Unpack(from));

    public void Pack(Packer to) => to.Flag(Restart).Item(Requests);

    private static PassSignal FromTotals(Totals totals) =>
        new(Restart: totals.Sums[0] > 0, ControlRequests.FromMaxima(totals.Maxima));
}
