using Dvr.Metering;
using Dvr.Methods;
using Dvr.Methods.Auto;
using Dvr.Methods.Baselines;
using Dvr.Methods.Paper;
using Dvr.Problems;

namespace Dvr.Solving;

/// <summary>A method that users can choose.</summary>
/// <param name="Name">The name that they write.</param>
/// <param name="Create">Makes one node's side of the method.</param>
/// <param name="SupportsEdgeAsync">Whether it runs in edge-asynchronous mode.</param>
/// <param name="SupportsSummands">Whether it solves problems other than linear models.</param>
internal sealed record MethodEntry(
    string Name,
    Func<MeteredNode, LocalProblem, Method> Create,
    bool SupportsEdgeAsync = false,
    bool SupportsSummands = false
);

/// <summary>The list of all methods. The first is the default.</summary>
internal static class MethodCatalog
{
    public static IReadOnlyList<MethodEntry> All { get; } =
    [
        new("auto", (node, problem) => new AutoMethod(node, (LinearProblem)problem), SupportsEdgeAsync: true),
        FromPaper("dvr", Acceleration.None),
        FromPaper("dvr-chebyshev", Acceleration.Chebyshev),
        FromPaper("dvr-catalyst", Acceleration.Catalyst),
        WithFullGradient("extra", gradient => new ExtraMethod(gradient, mixesGradients: false)),
        WithFullGradient("nids", gradient => new ExtraMethod(gradient, mixesGradients: true)),
        WithFullGradient("diging", gradient => new GradientTrackingMethod(gradient)),
        WithSagaGradient("gt-saga", gradient => new GradientTrackingMethod(gradient)),
        WithSagaGradient("dsa", gradient => new ExtraMethod(gradient, mixesGradients: false)),
        WithFullGradient("extra-catalyst", gradient => new ExtraCatalystMethod(gradient)),
    ];

    public static MethodEntry Find(string name)
    {
        if (All.FirstOrDefault(entry => entry.Name == name) is { } found)
        {
            return found;
        }

        var names = string.Join(", ", All.Select(entry => entry.Name));
        throw new InputException($"there is no method '{name}'; choose from {names}.");
    }

    private static MethodEntry FromPaper(string name, Acceleration acceleration) =>
        new(
            name,
            (node, problem) => new PaperMethod(node, problem, acceleration),
            SupportsEdgeAsync: true,
            SupportsSummands: true
        );

    private static MethodEntry WithFullGradient(string name, Func<LocalGradient, Method> create) =>
        new(name, (node, problem) => create(new FullGradient(node, (LinearProblem)problem)));

    private static MethodEntry WithSagaGradient(string name, Func<LocalGradient, Method> create) =>
        new(name, (node, problem) => create(new SagaGradient(node, (LinearProblem)problem)));
}
