using System.IO.Hashing;
using System.Text;

namespace Dvr.Training;

/// <summary>One setting, under the key that users write.</summary>
internal sealed record Setting(string Key, string Value) : IPackable<Setting>
{
    public static Setting Unpack(Unpacker from) => new(from.Text(), from.Text());

    public void Pack(Packer to) => to.Text(Key).Text(Value);
}

/// <summary>The settings that two runs must share in order to be one run.</summary>
internal static class Fingerprint
{
    /// <summary>Those that decide the path of a run, and so must match a checkpoint. Limits only decide where on that path it stops.</summary>
    public static Setting[] OfPath(TrainingOptions options, Graph graph) =>
    [
        new("loss", options.Loss.Name),
        new("lambda", options.ChooseLambda ? "auto" : Text(options.Lambda)),
        new("C", Text(options.C)),
        new("no-intercept", Text(!options.Intercept)),
        new("no-standardize", Text(!options.Standardize)),
        new("class-weight", options.BalanceClasses ? "balanced" : Digest(options.ClassWeights)),
        new("nodes", Text(graph.Count)),
        new("seed", Text(options.Seed)),
        new("topology", $"{options.Topology.Name} {Digest(graph.Edges.Select(edge => KeyValuePair.Create((edge.Low, edge.High), edge.Weight)))}"),
        new("mode", Text(options.Mode)),
        new("edge-order", Text(options.EdgeOrder)),
        new("method", options.Method),
        new("catalyst-beta", Text(options.CatalystBeta)),
        new("catalyst-form", Text(options.CatalystForm)),
        new("tau", Text(options.Tau)),
        new("tolerance", Text(options.Tolerance)),
        new("network", Invariant(
            $"{options.Network.Jitter} {options.Network.StallProbability} {options.Network.StallTime} {Digest(options.Network.Speeds)} {Digest(options.Network.Delays)}")),
    ];

    /// <summary>Those that decide where it stops, which sites must share as well.</summary>
    public static Setting[] OfLimits(TrainingOptions options) => [new("max-passes", Text(options.MaxPasses)), new("max-rounds", Text(options.MaxRounds))];

    /// <summary>The first setting that differs, in words, or null.</summary>
    public static string? Difference(IEnumerable<Setting> here, IReadOnlyCollection<Setting> there) => here
        .Select(mine => (mine.Key, Mine: mine.Value, Theirs: there.FirstOrDefault(theirs => theirs.Key == mine.Key)?.Value ?? "not set"))
        .Where(pair => pair.Mine != pair.Theirs)
        .Select(pair => $"{pair.Key} is {pair.Theirs} there and {pair.Mine} here")
        .FirstOrDefault();

    public static long Hash(IEnumerable<string> parts) => (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(string.Join('\n', parts)));

    private static string Text(object? value) => value switch
    {
        null => "not set",
        Enum or bool => Spelling.Of(value),
        _ => Invariant($"{value}"),
    };

    private static string Digest<TKey>(IEnumerable<KeyValuePair<TKey, double>> entries) =>
        entries.Any() ? Invariant($"#{(uint)Hash(entries.Select(entry => Invariant($"{entry.Key}={entry.Value}")).Order(StringComparer.Ordinal)):x8}") : "none";
}
