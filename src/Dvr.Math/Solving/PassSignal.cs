using Dvr.Collectives;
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
    public static Routine<PassSignal> Send(ICommunicator communicator, double restartTest, ControlRequests requests)
    {
        // The maximum of zeros and ones is 1 if any node has made the request.
        double[] flags = [requests.Cancel ? 1 : 0, requests.OutOfTime ? 1 : 0, requests.Checkpoint ? 1 : 0];
        return communicator.AllReduce("restart test and requests", new Totals([restartTest], flags), FromTotals);
    }

    public static PassSignal Unpack(Unpacker from) =>
        new(Restart: from.Flag(), new(Cancel: from.Flag(), OutOfTime: from.Flag(), Checkpoint: from.Flag()));

    public void Pack(Packer to) =>
        to.Flag(Restart).Flag(Requests.Cancel).Flag(Requests.OutOfTime).Flag(Requests.Checkpoint);

    private static PassSignal FromTotals(Totals totals)
    {
        var flags = totals.Maxima;
        var requests = new ControlRequests(Cancel: flags[0] > 0, OutOfTime: flags[1] > 0, Checkpoint: flags[2] > 0);
        return new(Restart: totals.Sums[0] > 0, requests);
    }
}
