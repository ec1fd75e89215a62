namespace Dvr.Tests;

/// <summary>The simulated network must really have the faults that the protocol's tests ask of it.</summary>
public class SimulatedNetworkTests
{
    private static readonly int[] Sent = [.. Enumerable.Range(0, 1000)];
    private static readonly NetworkFaults Slow = new(Seed: 1) { LongestDelay = TimeSpan.FromSeconds(1) };

    [Fact]
    public void Delays_alone_keep_the_order_of_a_link() => Assert.Equal(Sent, Carry(Slow));

    [Fact]
    public void Reordering_loses_nothing_and_follows_the_seed()
    {
        var faults = Slow with { Reordering = 0.5 };

        var received = Carry(faults);

        Assert.NotEqual(Sent, received);
        Assert.Equal(Sent, received.Order());
        Assert.Equal(received, Carry(faults));
        Assert.NotEqual(received, Carry(faults with { Seed = 2 }));
    }

    [Fact]
    public void Messages_are_lost_and_repeated_at_their_rates()
    {
        Assert.InRange(Carry(Slow with { Loss = 0.2 }).Length, 750, 850);
        Assert.InRange(Carry(Slow with { Duplication = 0.2 }).Length, 1150, 1250);
    }

    [Fact]
    public void A_cut_loses_what_is_on_its_way_in_one_direction_until_it_heals()
    {
        var network = new SimulatedNetwork(Slow);
        var received = new List<string>();
        network.Send(from: 0, to: 1, () => received.Add("before the cut"));
        network.Advance(TimeSpan.Zero);

        network.Cut(from: 0, to: 1);
        network.Send(from: 1, to: 0, () => received.Add("the other way"));
        network.Advance(Slow.LongestDelay);
        network.Send(from: 0, to: 1, () => received.Add("during the cut"));
        network.Heal();
        network.Send(from: 0, to: 1, () => received.Add("after the cut"));
        network.Advance(Slow.LongestDelay);

        Assert.Equal(["the other way", "after the cut"], received);
    }

    private static int[] Carry(NetworkFaults faults)
    {
        var network = new SimulatedNetwork(faults);
        var received = new List<int>();
        foreach (var message in Sent)
        {
            network.Send(from: 0, to: 1, () => received.Add(message));
        }

        network.Advance(faults.LongestDelay);
        return [.. received];
    }
}
