using Dvr.Common;
using Dvr.Graphs;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Problems;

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
)
{
    /// <summary>The mean smoothness of a row. It is worked out only if the method is to be chosen.</summary>
    public double MeanSmoothness { get; init; }
}

/// <summary>
/// The defaults that depend on the data. They are settled once for a run, and its checkpoints keep them.
/// </summary>
/// <param name="Method">The name of the method that runs.</param>
/// <param name="HasFreeIntercept">Whether the intercept is left out of the penalty.</param>
internal sealed record ResolvedDefaults(string Method, bool HasFreeIntercept) : IPackable<ResolvedDefaults>
{
    public DvrRules DvrRules { get; init; }

    /// <summary>Why <c>auto</c> has taken the method, as a clause. It is empty if the user has named it.</summary>
    public string Reason { get; init; } = "";

    public static ResolvedDefaults Of(TrainingOptions options, ProblemSize size, GlobalProblem problem)
    {
        var (method, reason) =
            options.Method == MethodCatalog.Auto
                ? MethodChoice.For(options, size, problem)
                : new(MethodCatalog.Find(options.Method), Reason: "");
        if (method == MethodCatalog.Newton)
        {
            RequireSmallEnough(options, size);
        }

        return new(method.Name, IsInterceptFree(options, method, size.IsTable)) { Reason = reason };
    }

    /// <summary>Whether Newton's method may be chosen for the user, as far as its limits go.</summary>
    public static bool FitsNewton(ProblemSize size) =>
        (long)size.VectorLength * size.VectorCount <= Limits.NewtonWeights
        && NewtonBytes(size) < Limits.NewtonBytesByChoice;

    public static ResolvedDefaults Unpack(Unpacker from) =>
        new(from.Text(), from.Flag()) { DvrRules = from.EnumValue<DvrRules>(), Reason = from.Text() };

    public void Pack(Packer to) => to.Text(Method).Flag(HasFreeIntercept).Int((int)DvrRules).Text(Reason);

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
            if (options.CouplesRows)
            {
                throw new InputException($"{cause}, and no other method can fit it; give it fewer terms or levels.");
            }

            if (options.Mask && options.Lambda != 0 && options.L1Ratio > 0)
            {
                throw new InputException(
                    $"{cause}, and no other method that {OptionNames.Mask} allows takes an L1 penalty; leave out "
                        + "l1-ratio."
                );
            }

            var withPenalty = options.Lambda == 0 ? $", with {OptionNames.Lambda} above 0" : "";
            var isMultinomial = options.Loss.Family.FitsClassesTogether;
            var other = isMultinomial || options.Mask ? "subspace" : "dvr-auto";
            var withoutL1 = isMultinomial && options.L1Ratio > 0 ? ", without l1-ratio" : "";
            throw new InputException($"{cause}; use the method {other}{withPenalty}{withoutL1}.");
        }

        Limits.RequireMemory(
            NewtonBytes(size),
            "a Hessian at each node",
            $"use fewer nodes, or the method {(options.Mask ? "subspace" : "dvr-auto")}"
        );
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
