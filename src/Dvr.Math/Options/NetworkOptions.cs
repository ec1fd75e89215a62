using System.Globalization;

namespace Dvr.Options;

/// <summary>
/// The declarations of the simulated network's settings. Runs compare them together, as <c>network</c>.
/// </summary>
internal static class NetworkOptions
{
    public static readonly OptionSpec<NetworkConditions>[] All =
    [
        new("network.speeds", "")
        {
            IsList = true,
            Set = (network, given) =>
                network with
                {
                    Speeds = given.Map("a map from node to speed, such as { 3 = 0.5 }", ParseNode),
                },
        },
        new("network.delays", "")
        {
            IsList = true,
            Set = (network, given) =>
                network with
                {
                    Delays = given.Map("a map from link to delay, such as { 0-1 = 10 }", ParseLink),
                },
        },
        new("network.jitter", "") { Set = (network, given) => network with { Jitter = given.Number() } },
        new("network.stall-probability", "")
        {
            Set = (network, given) => network with { StallProbability = given.Number() },
        },
        new("network.stall-time", "") { Set = (network, given) => network with { StallTime = given.Number() } },
    ];

    private static (bool IsValid, int Node) ParseNode(string text)
    {
        var node = int.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : -1;
        return (node >= 0, node);
    }

    /// <summary>An end that is not a node number becomes −1, and is refused later because it is on no edge.</summary>
    private static (bool IsValid, (int From, int To) Link) ParseLink(string text) =>
        text.Split('-') is [var from, var to] ? (true, (ParseNode(from).Node, ParseNode(to).Node)) : default;
}
