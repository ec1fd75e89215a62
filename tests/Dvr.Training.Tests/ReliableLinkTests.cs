using Dvr.Links;

namespace Dvr.Tests;

public class ReliableLinkTests
{
    [Fact]
    public void A_long_message_keeps_to_the_window_and_its_vector_is_held_until_it_is_acknowledged()
    {
        var toReceiver = new Queue<Frame>();
        var toSender = new Queue<Frame>();
        var delivered = new List<object>();
        var sender = new ReliableLink(attempt: 1, node: 0, toReceiver.Enqueue, delivered.Add);
        var receiver = new ReliableLink(attempt: 1, node: 1, toSender.Enqueue, delivered.Add);
        var vector = new PooledVector([.. Enumerable.Range(0, 3_000_000).Select(k => (double)k)]).Retain(1);

        sender.Send(new RoundVector(From: 0, Round: 5, Clock: 2.5, vector));
        while (delivered.Count == 0)
        {
            Assert.InRange(toReceiver.Count, 1, ReliableLink.Window);
            Assert.False(vector.IsFree);
            receiver.Receive(toReceiver.Dequeue());
            while (toSender.TryDequeue(out var acknowledgement))
            {
                sender.Receive(acknowledgement);
            }
        }

        receiver.Tick();
        sender.Receive(toSender.Dequeue());
        var received = Assert.IsType<RoundVector>(Assert.Single(delivered));
        Assert.Equal(5, received.Round);
        Assert.Equal(2.5, received.Clock);
        Assert.True(vector.IsFree);
        Assert.True(vector.Values.SequenceEqual(received.Vector.Values));
    }

    [Fact]
    public void Many_probes_on_a_slow_link_make_a_lost_fragment_be_sent_again_only_once()
    {
        var toReceiver = new List<Frame>();
        var toSender = new List<Frame>();
        var sender = new ReliableLink(attempt: 1, node: 0, toReceiver.Add, deliver: _ => { });
        var receiver = new ReliableLink(attempt: 1, node: 1, toSender.Add, deliver: _ => { });
        sender.Send(new RoundVector(From: 0, Round: 0, Clock: 0, new PooledVector([1]).Retain(1)));
        toReceiver.Clear();

        for (var tick = 0; tick < 30; tick++)
        {
            sender.Tick();
        }

        toReceiver.ForEach(receiver.Receive);
        toSender.ForEach(sender.Receive);

        Assert.Equal(10, toSender.Count(frame => frame.Kind == FrameKind.ProbeReply));
        Assert.Single(toReceiver, frame => frame.Kind == FrameKind.Vector);
    }
}
