using Dvr.Common;
using Dvr.Datasets;
using Dvr.Defaults;
using Dvr.Formulas;
using Dvr.Graphs;
using Dvr.Masking;

namespace Dvr.Preparation;

/// <summary>What is done to the options and checked before any run, in one process or at a site.</summary>
internal static class RunPreparation
{
    private const double BytesPerActor = 2500;

    /// <summary>The options as they apply to this kind of data.</summary>
    public static TrainingOptions AdaptOptions(TrainingOptions options, Dataset data)
    {
        if (options.Ties != Ties.Efron && data.Formula?.Survival is null)
        {
            throw new InputException(Formula.TiesWithoutSurv);
        }

        if (options.Levels.Count > 0 && data.Formula is null)
        {
            throw new InputException(
                $"levels orders the categories of a formula; give one, or use {OptionNames.References}."
            );
        }

        if (data is not SummandDataset)
        {
            return data.Formula?.Adapt(options) ?? options;
        }

        if (options.Lambda == 0 || options.L1Ratio > 0)
        {
            throw new InputException("summands need a plain L2 penalty; give lambda above 0, and no l1-ratio.");
        }

        var byDefault = options.Mask ? MethodCatalog.Lbfgs.Name : "dvr-catalyst";
        var method = options.Method == MethodCatalog.Auto ? byDefault : options.Method;
        if (!MethodCatalog.Find(method).Can(Abilities.Summands))
        {
            throw new InputException(
                $"the method {method} is for linear models only; "
                    + "for summands, use dvr, dvr-chebyshev, dvr-catalyst or lbfgs."
            );
        }

        return options with
        {
            Intercept = false,
            Method = method,
        };
    }

    /// <summary>Puts a data set under the guards that the options ask for.</summary>
    /// <param name="data">The data set.</param>
    /// <param name="options">The run's options.</param>
    /// <param name="onFinding">Is told at once of what is withheld.</param>
    /// <param name="isDivided">Whether all nodes have parts of this data set, so that its own rows are all there
    /// are.</param>
    public static Dataset Guarded(
        Dataset data,
        TrainingOptions options,
        Action<string>? onFinding = null,
        bool isDivided = false
    ) =>
        data.Under(
            new(data.Name, options.MinCount ?? 1, options.MinRows ?? 0)
            {
                OnFinding = onFinding,
                RefusesSmallCells = options.SmallCells == SmallCells.Refuse,
                IsCategoricalShared = options.IsCategoricalShared,
                IsMasked = options.Mask && !isDivided,
                IsPooled = options is { Mask: true, AsksForFiguresBySite: false } && !isDivided && !data.UsesSite,
            }
        );

    public static Graph BuildGraph(int nodes, TrainingOptions options)
    {
        if (options.Mask && nodes < MaskCheck.MinSites)
        {
            throw MaskCheck.TooFewSites(Invariant($"the run has {nodes}"));
        }

        if (options.Mask && nodes > FixedPoint.MaxTerms)
        {
            throw new InputException(
                Invariant($"{OptionNames.Mask} takes at most {FixedPoint.MaxTerms} nodes; use fewer.")
            );
        }

        var graph = options.Topology.Build(nodes, options.Seed);
        options.Network.Validate(graph);
        return graph;
    }

    /// <summary>Refuses an actor for each row where there are too many rows for that.</summary>
    public static void RequireRowActors(long rows, TrainingOptions options)
    {
        const string Remedy = "use pooled, which gives the same model";
        if (options.VirtualNodes != VirtualNodes.PerSample)
        {
            return;
        }

        if (rows > Limits.RowActors)
        {
            throw new InputException(
                Invariant($"per-sample would make {rows:N0} actors, and the limit is {Limits.RowActors:N0}; {Remedy}.")
            );
        }

        Limits.RequireMemory(BytesPerActor * rows, "an actor for each row", Remedy);
    }
}
