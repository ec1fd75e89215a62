using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Collectives;

/// <summary>
/// What the nodes tell each other about the run itself: requests to stop or save, and the accounts of the simulator. It
/// travels with a sum, so that it costs no round, and it never changes the numbers that a run computes.
/// </summary>
internal sealed class Telemetry : IPackable<Telemetry>
{
    public ControlRequests Requests { get; set; }

    /// <summary>Readings of a node's clock and meter. The largest of each is kept.</summary>
    public double[] Times { get; init; } = [];

    /// <summary>How each node has spent its time, by its number.</summary>
    public SortedDictionary<int, NodeBusyTime> Loads { get; init; } = [];

    public void Add(Telemetry other)
    {
        Requests = Requests.Or(other.Requests);
        VectorMath.KeepLarger(Times, other.Times);
        foreach (var (node, load) in other.Loads)
        {
            Loads[node] = load;
        }
    }

    public static Telemetry Unpack(Unpacker from)
    {
        var telemetry = new Telemetry { Requests = ControlRequests.Unpack(from), Times = from.Array<double>() };
        foreach (var (node, load) in from.List(() => (from.Int(), NodeBusyTime.Unpack(from))))
        {
            telemetry.Loads[node] = load;
        }

        return telemetry;
    }

    public void Pack(Packer to) =>
        to.Item(Requests).Array(Times).List(Loads, load => to.Int(load.Key).Item(load.Value));
}

/// <summary>What any one node can ask of all nodes. These requests come from users and from real time.</summary>
internal readonly record struct ControlRequests(bool Cancel, bool OutOfTime, bool Checkpoint)
    : IPackable<ControlRequests>
{
    public ControlRequests Or(ControlRequests other) =>
        new(Cancel || other.Cancel, OutOfTime || other.OutOfTime, Checkpoint || other.Checkpoint);

    public static ControlRequests Unpack(Unpacker from) =>
        new(Cancel: from.Flag(), OutOfTime: from.Flag(), Checkpoint: from.Flag());

    public void Pack(Packer to) => to.Flag(Cancel).Flag(OutOfTime).Flag(Checkpoint);
}

/// <summary>
/// The simulated time that one node spent computing and communicating. For the rest of the run, it waited.
/// </summary>
internal sealed record NodeBusyTime(int Rows, double Computing, double Communicating) : IPackable<NodeBusyTime>
{
    public static NodeBusyTime Unpack(Unpacker from) => new(from.Int(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Int(Rows).Number(Computing).Number(Communicating);
}
