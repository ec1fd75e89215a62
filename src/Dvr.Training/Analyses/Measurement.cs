using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Models;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>Measures a model's predictions over all nodes.</summary>
internal abstract class Measurement(TrainedModel trained) : IAnalysis<Measures?>
{
    /// <summary>Each row is predicted by the model of its fold.</summary>
    public static FollowUp OfFolds { get; } =
        new FollowUp<Measures>(RunOutcome.ValidationKey, MeasurePooling.Subjects, model =>
            model.Folds is { } folds ? new OfRows(model, data => CrossValidation.HeldOut(data, folds)) : null
        )
        {
            IsWanted = run => run.Options is { HasFolds: true, IsSurvival: false },
        };

    public static FollowUp OfTestFiles { get; } =
        new FollowUp<Measures>(RunOutcome.TestKey, MeasurePooling.Subjects, model => new OfFiles(model))
        {
            IsWanted = run => run.HasTestFiles,
        };

    /// <summary>A report falls back on these if it has no others.</summary>
    public static FollowUp OfTrainingRows { get; } =
        new FollowUp<Measures>(RunOutcome.TrainingKey, MeasurePooling.Subjects, model =>
            model.Folds is null ? new OfRows(model, data => [new(data.Rows, model.Weights)]) : null
        )
        {
            IsWanted = run =>
                run
                    is {
                        Options: { MeasuresTrainingRows: true, IsSurvival: false },
                        HasTestFiles: false,
                        IsOverNetwork: false
                    },
        };

    /// <summary>Lists the sites' own measures in the order of the sites, if there are several sites.</summary>
    public async Routine<Measures?> Run(Federation federation, PreparedData data)
    {
        var node = federation.Node;
        var builder = new ModelBuilder(data.Schema, node.Options, node.Partition.Data);
        var model = builder.Build(trained.Weights, new("", 0, 0, 0, 0) { Sites = data.Census.Sites });
        var (own, site) = MeasureOwn(node, data, model, builder);
        var listsSites = !node.Options.Mask || (node.Options.FoldsBySite && this is OfRows);
        var minCount = site is { Length: > 0 } ? node.Partition.Data.Guard.MinCount : 1;
        if (
            await new MeasurePooling(federation.Gate, model, own, minCount) { ListsSites = listsSites }.Run(site)
            is not { } pooled
        )
        {
            return null;
        }

        // Only in one process is a file's own weighted AUC passed on, where it makes the pooled one exact.
        var weighted = own.Weighted is null
            ? null
            : await new MeasurePooling(federation.Gate, model, own.Weighted, minCount) { ListsSites = listsSites }.Run(
                site is "" ? site : null
            );
        var names = data.Census.Entries.Select(entry => entry.Name).Where(pooled.Sites.ContainsKey);
        var inOrder = names.Select(name => KeyValuePair.Create(name, pooled.Sites[name]));
        return pooled with { Sites = new OrderedDictionary<string, Measures>(inOrder), Weighted = weighted };
    }

    /// <summary>This node's predictions, and the name that they are listed under, if any.</summary>
    protected abstract (MeasureAccumulator Own, string? Site) MeasureOwn(
        NodeContext node,
        PreparedData data,
        Model model,
        ModelBuilder builder
    );

    private sealed class OfRows(TrainedModel trained, Func<PreparedData, IEnumerable<RowsAndWeights>> divide)
        : Measurement(trained)
    {
        protected override (MeasureAccumulator, string?) MeasureOwn(
            NodeContext node,
            PreparedData data,
            Model model,
            ModelBuilder builder
        )
        {
            var own = MeasureAccumulator.For(model.Schema, model.Family);
            foreach (var (rows, weights) in divide(data))
            {
                rows.Measure(
                    builder.Build(weights),
                    own,
                    isWeighted: node.Options is { BalanceClasses: false, ClassWeights.Count: 0 }
                );
            }

            return (own, node.Partition.IsPart ? null : data.Census.NameOf(node.Node));
        }
    }

    private sealed class OfFiles(TrainedModel trained) : Measurement(trained)
    {
        protected override (MeasureAccumulator, string?) MeasureOwn(
            NodeContext node,
            PreparedData data,
            Model model,
            ModelBuilder builder
        )
        {
            // In one process the test file belongs to no site.
            var site = node.Partition.Site;
            var own = node.TestFile is { } file ? Score(file, node, model) : null;
            return (own ?? MeasureAccumulator.For(model.Schema, model.Family), site ?? "");
        }

        /// <summary>Returns null if the file cannot be read, or its measures must not leave.</summary>
        private static MeasureAccumulator? Score(TestFile file, NodeContext node, Model model)
        {
            var site = node.Partition.Site;
            var scorer = new FileScorer(model.AtSite(site), onPrediction: null);
            try
            {
                node.Control.OwnTest = scorer.Score(file.Path, file.Options);
            }
            catch (InputException error)
            {
                // The trained model must not be lost over it.
                node.Control.Notify($"the test file is not measured: {error.Message}");
                return null;
            }

            var guard = node.Partition.Data.Guard;
            var totals = scorer.Accumulator.Totals;
            var effective = Math.Floor((scorer.Accumulator.Weighted?.Totals.EffectiveRows ?? 0) + 1e-9);
            long[] counts = [totals.Rows, (long)totals.LabelledRows, (long)totals.MeasuredRows, (long)effective];
            if (site is null || !counts.Any(guard.IsTooFew))
            {
                return scorer.Accumulator;
            }

            guard.Note(
                Invariant($"withheld the measures of its test file, which has fewer than {guard.MinCount} usable rows.")
            );
            return null;
        }
    }
}
