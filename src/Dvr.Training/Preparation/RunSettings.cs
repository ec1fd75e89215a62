using System.IO.Hashing;
using System.Text;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Files;
using Dvr.Graphs;

namespace Dvr.Preparation;

/// <summary>One setting, under the key that users write.</summary>
internal sealed record Setting(string Key, string Value) : IPackable<Setting>
{
    public static Setting Unpack(Unpacker from) => new(from.Text(), from.Text());

    public void Pack(Packer to) => to.Text(Key).Text(Value);
}

/// <summary>
/// The settings that two runs must share to count as the same run. Checkpoints and sites compare them as text.
/// </summary>
internal static class RunSettings
{
    private const string NotSet = "not set";

    /// <summary>The settings that decide what a run computes. A checkpoint must have the same ones.</summary>
    public static Setting[] OfComputation(TrainingOptions options, Graph graph) =>
        [
            new("loss", options.Loss.Name),
            new("lambda", options.ChooseLambda ? "auto" : Text(options.Lambda)),
            new("C", Text(options.C)),
            new("no-intercept", Text(!options.Intercept)),
            new("l1-ratio", options.L1Ratio == 0 ? NotSet : Text(options.L1Ratio)),
            new("intercept", options.InterceptKind == InterceptKind.Auto ? NotSet : Text(options.InterceptKind)),
            new("missing", options.Missing == MissingCells.Auto ? NotSet : Text(options.Missing)),
            new("no-standardize", Text(!options.Standardize)),
            new("class-weight", options.BalanceClasses ? "balanced" : Digest(options.ClassWeights)),
            new("errors", options.Errors == StandardErrors.Model ? NotSet : Text(options.Errors)),
            new("reference", options.References.Count == 0 ? NotSet : Listed(options.References)),
            new("site-effects", options.SiteEffects ? Text(true) : NotSet),
            new("folds", Text(options.Folds)),
            new("nodes", Text(graph.NodeCount)),
            new("seed", Text(options.Seed)),
            new("topology", $"{options.Topology.Name} {EdgeDigest(graph)}"),
            new("mode", Text(options.Mode)),
            new("edge-order", Text(options.EdgeOrder)),
            new("method", options.Method),
            new("catalyst-beta", Text(options.CatalystBeta)),
            new("catalyst-form", Text(options.CatalystForm)),
            new("tau", Text(options.Tau)),
            new("tolerance", Text(options.Tolerance)),
            new("network", NetworkText(options.Network)),
        ];

    /// <summary>
    /// The settings that only decide where a run stops. They may change between runs, but all sites must share them.
    /// </summary>
    public static Setting[] OfLimits(TrainingOptions options) =>
        [new("max-passes", Text(options.MaxPasses)), new("max-rounds", Text(options.MaxRounds))];

    /// <summary>
    /// The settings that were given or have a default, with lists spelled out, as a model file records them.
    /// </summary>
    public static IEnumerable<Setting> ForPeople(TrainingOptions options, Graph graph)
    {
        var readable = OfComputation(options, graph)
            .Select(setting =>
                setting.Key switch
                {
                    "class-weight" when !options.BalanceClasses => setting with
                    {
                        Value = Listed(options.ClassWeights),
                    },
                    "topology" => setting with { Value = options.Topology.Name },
                    _ => setting,
                }
            );
        return readable.Where(setting => setting is not ({ Value: NotSet or "" or "false" } or { Key: "network" }));
    }

    /// <summary>The first setting that differs, in words, or null if there is none.</summary>
    public static string? Difference(IEnumerable<Setting> here, IReadOnlyCollection<Setting> there)
    {
        foreach (var (key, valueHere) in here)
        {
            var valueThere = there.FirstOrDefault(setting => setting.Key == key)?.Value ?? NotSet;
            if (valueHere != valueThere)
            {
                return $"{key} is {valueThere} there and {valueHere} here";
            }
        }

        return null;
    }

    /// <summary>The setting that a node's own records must keep, but in which sites may differ.</summary>
    public static Setting OfGuard(TrainingOptions options) =>
        new("min-count", Text(options.MinCount > 1 ? options.MinCount : null));

    public static long Hash(IEnumerable<string> parts) =>
        (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(string.Join('\n', parts)));

    private static string Text(object? value) =>
        value switch
        {
            null => NotSet,
            Enum or bool => KebabCase.Of(value),
            _ => Invariant($"{value}"),
        };

    private static string Listed<TValue>(IReadOnlyDictionary<string, TValue> map) =>
        string.Join(',', map.Select(entry => Invariant($"{entry.Key}={entry.Value}")).Order(StringComparer.Ordinal));

    private static string NetworkText(NetworkConditions network)
    {
        var noise = Invariant($"{network.Jitter} {network.StallProbability} {network.StallTime}");
        return $"{noise} {Digest(network.Speeds)} {Digest(network.Delays)}";
    }

    private static string EdgeDigest(Graph graph) =>
        Digest(graph.Edges.Select(edge => KeyValuePair.Create((edge.Low, edge.High), edge.Weight)));

    /// <summary>A short hash of a map, whatever the order of its entries.</summary>
    private static string Digest<TKey>(IEnumerable<KeyValuePair<TKey, double>> map)
    {
        var entries = map.Select(entry => Invariant($"{entry.Key}={entry.Value}")).ToList();
        entries.Sort(StringComparer.Ordinal);
        return entries.Count == 0 ? "none" : Invariant($"#{(uint)Hash(entries):x8}");
    }
}
