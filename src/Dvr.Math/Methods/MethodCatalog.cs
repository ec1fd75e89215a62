namespace Dvr.Methods;

/// <param name="Name">The name on the command line.</param>
/// <param name="Create">Makes one node's state machine.</param>
/// <param name="HasEdgeForm">Whether it runs in edge-asynchronous mode.</param>
/// <param name="TakesAnySummand">Whether it works beyond linear models.</param>
internal sealed record MethodEntry(string Name, Func<Node, Shard, Method> Create, bool HasEdgeForm = false, bool TakesAnySummand = false);

internal static class MethodCatalog
{
    public static IReadOnlyList<MethodEntry> All { get; } =
    [
        new("auto", (node, shard) => new AutoMethod(node, (MarginShard)shard), HasEdgeForm: true),
        new("dvr", (node, shard) => new PaperMethod(node, shard, Acceleration.None), HasEdgeForm: true, TakesAnySummand: true),
        new("dvr-chebyshev", (node, shard) => new PaperMethod(node, shard, Acceleration.Chebyshev), HasEdgeForm: true, TakesAnySummand: true),
        new("dvr-catalyst", (node, shard) => new PaperMethod(node, shard, Acceleration.Catalyst), HasEdgeForm: true, TakesAnySummand: true),
        new("extra", (node, shard) => new Extra(new FullGradient(node, (MarginShard)shard), mixesGradients: false)),
        new("nids", (node, shard) => new Extra(new FullGradient(node, (MarginShard)shard), mixesGradients: true)),
        new("diging", (node, shard) => new GradientTracking(new FullGradient(node, (MarginShard)shard))),
        new("gt-saga", (node, shard) => new GradientTracking(new SagaGradient(node, (MarginShard)shard))),
        new("dsa", (node, shard) => new Extra(new SagaGradient(node, (MarginShard)shard), mixesGradients: false)),
        new("extra-catalyst", (node, shard) => new ExtraCatalyst(new FullGradient(node, (MarginShard)shard))),
    ];

    public static MethodEntry Find(string name) => All.FirstOrDefault(entry => entry.Name == name)
        ?? throw new InputException($"there is no method '{name}'; choose from {string.Join(", ", All.Select(entry => entry.Name))}.");
}
