using System.IO.Hashing;
using System.Text;
using Dvr.Common;
using Dvr.Defaults;
using Dvr.Graphs;
using Dvr.Options;
using Dvr.Packing;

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
    public const string NotSet = "not set";

    private static readonly TrainingOptions Defaults = new();

    /// <summary>The settings that decide what a run computes. A checkpoint must have the same ones.</summary>
    public static Setting[] OfComputation(TrainingOptions options, Graph graph) =>
        [
            .. InScope(OptionScope.Computation, options with { Nodes = graph.NodeCount }, value => Exact(value, graph)),
            new("network", NetworkText(options.Network)),
        ];

    /// <summary>
    /// The settings that only decide where a run stops. They may change between runs, but all sites must share them.
    /// </summary>
    public static IEnumerable<Setting> OfLimits(TrainingOptions options) =>
        InScope(OptionScope.Limit, options, Readable);

    /// <summary>One setting that only some records compare.</summary>
    public static Setting Of(TrainingOption option, TrainingOptions options) => Of(option, options, Readable);

    /// <summary>
    /// The settings that were given or have a default, with lists spelled out, as a model file records them.
    /// </summary>
    public static IEnumerable<Setting> ForPeople(TrainingOptions options, Graph graph) =>
        InScope(OptionScope.Computation, options with { Nodes = graph.NodeCount }, Readable)
            .Where(setting => setting.Value is not (NotSet or "" or "false"));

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

    public static long Hash(IEnumerable<string> parts) =>
        (long)XxHash3.HashToUInt64(Encoding.UTF8.GetBytes(string.Join('\n', parts)));

    private static IEnumerable<Setting> InScope(
        OptionScope scope,
        TrainingOptions options,
        Func<object?, string> spell
    ) => OptionCatalog.All.Where(option => option.Scope == scope).Select(option => Of(option, options, spell));

    private static Setting Of(TrainingOption option, TrainingOptions options, Func<object?, string> spell)
    {
        var value = option.Get(options);
        var byDefault = option.Get(Defaults);
        var text = spell(value);
        var isLeftOut = !option.RecordsDefault && (Equals(value, byDefault) || text == spell(byDefault));
        return new(option.Name, isLeftOut ? NotSet : text);
    }

    private static string Readable(object? value) =>
        value switch
        {
            null => NotSet,
            Enum or bool => KebabCase.Of(value),
            Topology topology => topology.Name,
            IReadOnlyDictionary<string, string> map => string.Join(',', Entries(map)),
            IReadOnlyDictionary<string, double> map => string.Join(',', Entries(map)),
            IEnumerable<string> list => string.Join(',', list),
            _ => Invariant($"{value}"),
        };

    /// <summary>A value as it is compared. Checkpoints hold these spellings, so they must not change.</summary>
    private static string Exact(object? value, Graph graph)
    {
        var edges = graph.Edges.Select(edge => KeyValuePair.Create((edge.Low, edge.High), edge.Weight));
        return value switch
        {
            Topology topology => $"{topology.Name} {Digest(edges)}",
            IReadOnlyDictionary<string, double> map => Digest(map),
            _ => Readable(value),
        };
    }

    private static string NetworkText(NetworkConditions network)
    {
        var noise = Invariant($"{network.Jitter} {network.StallProbability} {network.StallTime}");
        return $"{noise} {Digest(network.Speeds)} {Digest(network.Delays)}";
    }

    /// <summary>A short hash of a map, whatever the order of its entries.</summary>
    private static string Digest<TKey>(IEnumerable<KeyValuePair<TKey, double>> map) =>
        Entries(map) is { Count: > 0 } entries ? Invariant($"#{(uint)Hash(entries):x8}") : "none";

    private static List<string> Entries<TKey, TValue>(IEnumerable<KeyValuePair<TKey, TValue>> map) =>
        [.. map.Select(entry => Invariant($"{entry.Key}={entry.Value}")).Order(StringComparer.Ordinal)];
}
