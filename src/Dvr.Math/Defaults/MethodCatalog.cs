using Dvr.Costs;
using Dvr.Methods;
using Dvr.Methods.Baselines;
using Dvr.Methods.Dvr;
using Dvr.Methods.Mixed;
using Dvr.Methods.Tree;
using Dvr.Problems;

namespace Dvr.Defaults;

/// <summary>What a method can do beyond a linear model with a bounded curvature and a plain L2 penalty.</summary>
[Flags]
internal enum Abilities
{
    None = 0,
    EdgeAsync = 1 << 0,
    Summands = 1 << 1,
    FreeIntercept = 1 << 2,
    L1Penalty = 1 << 3,
    UnboundedCurvature = 1 << 4,
    NoPenalty = 1 << 5,
    Multinomial = 1 << 6,

    /// <summary>It can do without the second derivative of the loss, as a user's own loss needs.</summary>
    FirstOrderLoss = 1 << 7,

    /// <summary>It sends nothing but sums over all nodes, which can be masked.</summary>
    Masks = 1 << 8,

    /// <summary>It can fit an objective that is no sum over the rows.</summary>
    CoupledRows = 1 << 9,
}

/// <summary>A method that users can choose.</summary>
/// <param name="Name">The name that they write.</param>
/// <param name="Abilities">What it can solve.</param>
/// <param name="CreateSolver">Makes one node's side of a fit.</param>
internal sealed record MethodEntry(
    string Name,
    Abilities Abilities,
    Func<MeteredNode, LocalProblem, ISolverHost, ISolver> CreateSolver
)
{
    /// <summary>Whether it swaps vectors with neighbours. The others only sum over a spanning tree.</summary>
    public bool Gossips { get; init; }

    public bool Can(Abilities needed) => Abilities.HasFlag(needed);
}

/// <summary>The list of all methods.</summary>
internal static class MethodCatalog
{
    /// <summary>This name is no method of its own. <see cref="MethodChoice"/> picks one for it.</summary>
    public const string Auto = "auto";

    private const Abilities CommonModels = Abilities.FreeIntercept | Abilities.L1Penalty | Abilities.UnboundedCurvature;

    public static MethodEntry DvrAuto { get; } =
        Gossiping("dvr-auto", Abilities.EdgeAsync | CommonModels, (node, problem) =>
            new AutoMethod(node, (LinearProblem)problem)
        );

    public static MethodEntry Newton { get; } =
        new(
            "newton",
            CommonModels | Abilities.NoPenalty | Abilities.Multinomial | Abilities.Masks | Abilities.CoupledRows,
            (node, problem, host) =>
                problem is LinearProblem { Rows.Groups: not null } grouped
                    ? new MixedSolver(node, grouped, host)
                    : new NewtonSolver(
                        node,
                        ((ITwiceDifferentiable)problem).ToSecondOrder(),
                        host,
                        RowSeparationProof.For(node, problem, host)
                    )
        );

    public static MethodEntry Subspace { get; } =
        new(
            "subspace",
            Abilities.FreeIntercept
                | Abilities.UnboundedCurvature
                | Abilities.Multinomial
                | Abilities.FirstOrderLoss
                | Abilities.Masks,
            (node, problem, host) => new SubspaceSolver(node, (ModelProblem)problem, host)
        );

    public static MethodEntry Lbfgs { get; } =
        new(
            "lbfgs",
            Abilities.FreeIntercept
                | Abilities.UnboundedCurvature
                | Abilities.Multinomial
                | Abilities.FirstOrderLoss
                | Abilities.Summands
                | Abilities.Masks,
            (node, problem, host) => new LbfgsSolver(node, problem, host)
        );

    public static IReadOnlyList<MethodEntry> All { get; } =
    [
        DvrAuto,
        Newton,
        Subspace,
        Lbfgs,
        FromPaper("dvr", Acceleration.None),
        FromPaper("dvr-chebyshev", Acceleration.Chebyshev),
        FromPaper("dvr-catalyst", Acceleration.Catalyst),
        WithFullGradient("extra", gradient => new ExtraMethod(gradient, mixesGradients: false)),
        WithFullGradient("nids", gradient => new ExtraMethod(gradient, mixesGradients: true)),
        WithFullGradient("diging", gradient => new GradientTrackingMethod(gradient)),
        WithSagaGradient("gt-saga", gradient => new GradientTrackingMethod(gradient)),
        WithSagaGradient("dsa", gradient => new ExtraMethod(gradient, mixesGradients: false)),
        WithFullGradient("extra-catalyst", gradient => new ExtraCatalystMethod(gradient)),
        WithFullGradient("opapc", gradient => new OpapcMethod(gradient)),
        Gossiping("adfs", Abilities.None, (node, problem) => new AdfsMethod(node, (LinearProblem)problem)),
    ];

    /// <summary>The names that users can write. The first is the default.</summary>
    public static IReadOnlyList<string> Names { get; } = [Auto, .. All.Select(entry => entry.Name)];

    public static MethodEntry Find(string name) =>
        All.FirstOrDefault(entry => entry.Name == name)
        ?? throw new InputException($"there is no method '{name}'; choose from {string.Join(", ", Names)}.");

    private static MethodEntry Gossiping(
        string name,
        Abilities abilities,
        Func<MeteredNode, LocalProblem, Method> create
    ) =>
        new(name, abilities | Abilities.FirstOrderLoss, (node, problem, host) =>
            new GossipSolver(create(node, problem), host)
        )
        {
            Gossips = true,
        };

    private static MethodEntry FromPaper(string name, Acceleration acceleration) =>
        Gossiping(name, Abilities.EdgeAsync | Abilities.Summands, (node, problem) =>
            new PaperMethod(node, problem, acceleration)
        );

    private static MethodEntry WithFullGradient(string name, Func<LocalGradient, Method> create) =>
        Gossiping(name, Abilities.None, (node, problem) => create(new FullGradient(node, (LinearProblem)problem)));

    private static MethodEntry WithSagaGradient(string name, Func<LocalGradient, Method> create) =>
        Gossiping(name, Abilities.None, (node, problem) => create(new SagaGradient(node, (LinearProblem)problem)));
}
