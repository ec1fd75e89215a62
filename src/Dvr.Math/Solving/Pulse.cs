namespace Dvr.Solving;

/// <summary>The small sum that follows every epoch. Its verdict takes effect one epoch later, so no node waits for it.</summary>
internal sealed record Pulse(bool Restart, Wishes Wishes) : IPackable<Pulse>
{
    public static Routine<Pulse> Send(IPort port, double uphill, Wishes wishes) => port.Sum(
        new Totals([uphill], [wishes.Cancel ? 1 : 0, wishes.OutOfTime ? 1 : 0, wishes.Checkpoint ? 1 : 0]),
        total => new Pulse(total.Sums[0] > 0, new(total.Maxima[0] > 0, total.Maxima[1] > 0, total.Maxima[2] > 0)));

    public static Pulse Unpack(Unpacker from) => new(from.Flag(), new(from.Flag(), from.Flag(), from.Flag()));

    public void Pack(Packer to) => to.Flag(Restart).Flag(Wishes.Cancel).Flag(Wishes.OutOfTime).Flag(Wishes.Checkpoint);
}
