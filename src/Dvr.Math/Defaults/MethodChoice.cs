using Dvr.Problems;

namespace Dvr.Defaults;

/// <summary>The method that <c>auto</c> takes.</summary>
/// <param name="Method">The method.</param>
/// <param name="Reason">Why, as a clause.</param>
internal sealed record MethodChoice(MethodEntry Method, string Reason)
{
    public static IReadOnlyList<MethodEntry> Candidates { get; } =
    [MethodCatalog.DvrAuto, MethodCatalog.Subspace, MethodCatalog.Newton];

    public static MethodChoice For(TrainingOptions options, ProblemSize size, GlobalProblem problem)
    {
        var needs = ProblemRequirements.Of(options);
        if (MethodCatalog.DvrAuto.Can(needs) && OptionOfDvr(options) is { } option)
        {
            return new(MethodCatalog.DvrAuto, $"only DVR has {option}");
        }

        var times = new ExpectedTimes(size, problem, options);
        var able = Candidates
            .Where(method => method.Can(needs))
            .Select(method => (Method: method, Time: times.Of(method)))
            .OrderBy(candidate => candidate.Time)
            .ToList();
        var (best, bestTime) = able[0];
        var others = able.Skip(1).Where(other => double.IsFinite(other.Time)).ToList();
        var ratios = others.Select(other =>
            Invariant($"{other.Method.Name} to take {other.Time / bestTime:#,0.0} times")
        );
        return new(
            best,
            others.Count == 0
                ? "the others cannot solve this problem"
                : $"it expects {string.Join(" and ", ratios)} as long"
        );
    }

    /// <summary>An option that has been given and means nothing to other methods, if there is one.</summary>
    private static string? OptionOfDvr(TrainingOptions options) =>
        options switch
        {
            { Mode: TrainingMode.EdgeAsync } => "edge-asynchronous steps",
            { EdgeOrder: not EdgeOrder.Sweep } => "an order of edges",
            { VirtualNodes: VirtualNodes.PerSample } => "an actor for each row",
            { CatalystBeta: not CatalystBeta.FiniteSum } or { CatalystForm: not CatalystForm.Mended } => "Catalyst",
            _ => null,
        };
}
