using Dvr.Common;
using Dvr.Graphs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Defaults;

/// <summary>The size of a problem, and of the network that solves it.</summary>
/// <param name="IsTable">Whether the data is a table.</param>
/// <param name="VectorLength">The number of features, with the intercept.</param>
/// <param name="VectorCount">How many weight vectors are fitted at once.</param>
/// <param name="EntriesPerRow">The mean number of a row's features that are not zero.</param>
/// <param name="MaxNodeRows">The most rows at one node.</param>
/// <param name="Graph">The network.</param>
/// <param name="IsOverNetwork">Whether its nodes are real sites.</param>
internal sealed record ProblemSize(
    bool IsTable,
    int VectorLength,
    int VectorCount,
    double EntriesPerRow,
    int MaxNodeRows,
    Graph Graph,
    bool IsOverNetwork
);

/// <summary>
/// The defaults that depend on the data. They are settled once for a run, and its checkpoints keep them.
/// </summary>
/// <param name="Method">The name of the method that runs.</param>
/// <param name="HasFreeIntercept">Whether the intercept is left out of the penalty.</param>
internal sealed record ResolvedDefaults(string Method, bool HasFreeIntercept) : IPackable<ResolvedDefaults>
{
    /// <summary>About how many sums Newton's method takes on a table, and how many passes DVR takes.</summary>
    private const int TypicalSums = 7;
    private const int TypicalPasses = 100;

    /// <summary>
    /// Whether <c>dvr-auto</c> keeps to the plain plan that it starts with. A run that has begun so must go on so, to
    /// end with the same bits. It keeps these defaults even if it loses sites.
    /// </summary>
    public bool HasFixedPlan { get; init; }

    public static ResolvedDefaults Of(TrainingOptions options, ProblemSize size)
    {
        var method =
            options.Method == MethodCatalog.Auto ? ChooseMethod(options, size) : MethodCatalog.Find(options.Method);
        if (method == MethodCatalog.Newton)
        {
            RequireSmallEnough(options, size);
        }

        return new(method.Name, IsInterceptFree(options, method, size.IsTable));
    }

    /// <summary>Whether Newton's method may be chosen for the user, as far as its limits go.</summary>
    public static bool FitsNewton(ProblemSize size) =>
        (long)size.VectorLength * size.VectorCount <= Limits.NewtonWeights
        && NewtonBytes(size) < Limits.NewtonBytesByChoice;

    public static ResolvedDefaults Unpack(Unpacker from) =>
        new(from.Text(), from.Flag()) { HasFixedPlan = from.Flag() };

    public void Pack(Packer to) => to.Text(Method).Flag(HasFreeIntercept).Flag(HasFixedPlan);

    private static MethodEntry ChooseMethod(TrainingOptions options, ProblemSize size)
    {
        var needs = ProblemRequirements.Of(options);
        if (!MethodCatalog.DvrAuto.Can(needs))
        {
            return FitsNewton(size) || !MethodCatalog.Lbfgs.Can(needs) ? MethodCatalog.Newton : MethodCatalog.Lbfgs;
        }

        // A comparison, and an actor for each row, are about DVR.
        var asksForDvr = options.KnownOptima.Length > 0 || options.VirtualNodes == VirtualNodes.PerSample;
        var mayTakeNewton = size.IsTable && !asksForDvr && MethodCatalog.Newton.Can(needs);
        return mayTakeNewton && FitsNewton(size) && IsNewtonCheaper(options, size)
            ? MethodCatalog.Newton
            : MethodCatalog.DvrAuto;
    }

    /// <summary>
    /// The times are estimates in nanoseconds, from formulas and never from a clock, so that runs repeat.
    /// </summary>
    private static bool IsNewtonCheaper(TrainingOptions options, ProblemSize size)
    {
        var length = size.VectorLength;
        var gradient = RoundCost.OfGradient(size.EntriesPerRow);
        var degree = size.Graph.LargestDegree;
        var round = RoundCost.OfRound(length, degree, size.IsOverNetwork);
        var slowdown = options.Tau is { } tau ? tau * gradient / round : 1;
        var hops = 2 * size.Graph.Tree.Depth;

        var hessianPass = size.MaxNodeRows * ((2 * gradient) + GramMatrix.RowCost(length, size.EntriesPerRow));
        var hessianSum =
            hops * slowdown * RoundCost.OfRound(SecondOrderSums.Length(length), degree, size.IsOverNetwork);
        var factorisation = Math.Pow(length, 3) / 2 * (options.L1Ratio > 0 ? 4 : 1);
        var dvrPass = (size.MaxNodeRows * gradient) + (hops * slowdown * round);
        return TypicalSums * (hessianPass + hessianSum + factorisation) < TypicalPasses * dvrPass;
    }

    /// <summary>Each node holds its Hessian twice, and the root holds about four more copies.</summary>
    private static double NewtonBytes(ProblemSize size)
    {
        var nodesInProcess = size.IsOverNetwork ? 1 : size.Graph.NodeCount;
        return sizeof(double) * Math.Pow((double)size.VectorLength * size.VectorCount, 2) * ((2 * nodesInProcess) + 4);
    }

    private static void RequireSmallEnough(TrainingOptions options, ProblemSize size)
    {
        var weights = (long)size.VectorLength * size.VectorCount;
        if (weights > Limits.NewtonWeights)
        {
            var cause = Invariant(
                $"newton fits at most {Limits.NewtonWeights:N0} weights, and this model has {weights:N0}"
            );
            var withPenalty = options.Lambda == 0 ? $", with {OptionNames.Lambda} above 0" : "";
            var isMultinomial = options.Loss.Family.FitsClassesTogether;
            var withoutL1 = isMultinomial && options.L1Ratio > 0 ? ", without l1-ratio" : "";
            throw new InputException(
                $"{cause}; use the method {(isMultinomial ? "lbfgs" : "dvr-auto")}{withPenalty}{withoutL1}."
            );
        }

        Limits.RequireMemory(NewtonBytes(size), "a Hessian at each node", "use fewer nodes, or the method dvr-auto");
    }

    /// <summary>
    /// By default it is free, unless the user is likely to expect LIBLINEAR's model, or the method cannot.
    /// </summary>
    private static bool IsInterceptFree(TrainingOptions options, MethodEntry method, bool isTable)
    {
        if (!options.Intercept || options.InterceptKind != InterceptKind.Auto)
        {
            return options.Intercept && options.InterceptKind == InterceptKind.Free;
        }

        var isClassifierOfLiblinear = options.Loss == Loss.Logistic || options.Loss == Loss.SquaredHinge;
        var isPlainL2 = options.L1Ratio == 0 && options.Lambda != 0;
        var followsLiblinear = options.C is not null || (isClassifierOfLiblinear && isPlainL2 && !isTable);
        return !followsLiblinear && method.Can(Abilities.FreeIntercept) && options.Loss.Family.HasSecondOrder;
    }
}
