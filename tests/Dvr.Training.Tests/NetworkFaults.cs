namespace Dvr.Tests;

/// <summary>How a simulated network treats each message. The same seed gives the same faults.</summary>
/// <remarks>
/// A real site sends to each other site on a TCP connection of its own. So messages are delayed, those of different
/// senders interleave, and a connection that breaks loses some. Only a new connection could overtake an old one, and
/// nothing is ever delivered twice. The protocol promises to bear both all the same, so the simulation is harsher in
/// those two ways. It never changes the bytes of a message.
/// </remarks>
/// <param name="Seed">The seed of all random choices.</param>
internal sealed record NetworkFaults(int Seed)
{
    /// <summary>The probability that a message is lost.</summary>
    public double Loss { get; init; }

    /// <summary>The probability that a message arrives twice.</summary>
    public double Duplication { get; init; }

    /// <summary>The probability that later messages between the same two sites may overtake a message.</summary>
    public double Reordering { get; init; }

    /// <summary>Each message takes a random time up to this one.</summary>
    public TimeSpan LongestDelay { get; init; }
}
