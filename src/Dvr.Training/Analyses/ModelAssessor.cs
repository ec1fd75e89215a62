using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Models;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Simulation;

namespace Dvr.Analyses;

/// <summary>The last part of a node's program: the model's standard errors, and its measures over all nodes.</summary>
internal sealed class ModelAssessor(NodeContext context, Gate inner, RunOutcome outcome)
{
    private readonly Gate _communicator = inner;
    private readonly long _before = inner.Reductions;
    private readonly ModelBuilder _builder = new(outcome.Schema, context.Options, context.Partition.Data);
    private readonly SiteCensus _census = outcome.Assessment.Census;

    /// <summary>What this node's rows are listed under, or null if they are only a part of one data set.</summary>
    private string? OwnSite => context.Partition.IsPart ? null : _census.NameOf(context.Node);

    public async Routine<RunOutcome> Run(NodeData data, CrossValidation? validation)
    {
        if (outcome.StopReason is StopReason.Diverged or StopReason.Separated)
        {
            return outcome;
        }

        var options = context.Options;
        var assessment = outcome.Assessment;
        if (outcome.Problem.Lambda == 0 && outcome.StopReason is StopReason.Converged or StopReason.RoundingLimit)
        {
            var estimator = new StatisticsEstimator(_communicator, outcome.Schema, options, _census);
            assessment = assessment with { Statistics = await estimator.Run(data, outcome.Fits) };
        }

        var weights = outcome.Fits.ConvertAll(fit => fit.Best.Weights);
        var model = _builder.Build(weights, new("", 0, 0, 0, 0) { Sites = _census.Sites });
        if (validation is not null)
        {
            assessment = assessment with { Validation = await Measure(model, validation.HeldOut) };
        }

        if (_census.HasTestFiles)
        {
            assessment = assessment with { Test = await MeasureTestFiles(model) };
        }
        else if (validation is null && options.MeasuresTrainingRows && !context.IsOverNetwork)
        {
            assessment = assessment with { Training = await Measure(model, [(data, weights)]) };
        }

        var timeOfSum = SumCost.UpAndDown(context.Graph, options.Network, outcome.Problem.Tau);
        var cost = RunCost.Zero with
        {
            Sums = (_communicator.Reductions - _before),
            OverheadTime = (_communicator.Reductions - _before) * timeOfSum,
        };
        return outcome with { Assessment = assessment, TrialCost = outcome.TrialCost + cost };
    }

    private static MeasureAccumulator NoRows(Model model) => MeasureAccumulator.For(model.Schema, model.Family);

    private Routine<Measures?> Measure(Model model, IEnumerable<(NodeData Rows, List<double[]> Weights)> parts)
    {
        var measures = NoRows(model);
        foreach (var (rows, weights) in parts)
        {
            rows.Measure(_builder.Build(weights), measures);
        }

        return Pool(model, measures, OwnSite);
    }

    private Routine<Measures?> MeasureTestFiles(Model model)
    {
        // In one process the test file belongs to no site.
        var site = context.Partition.Site;
        var own = NoRows(model);
        if (context.TestFile is { } file)
        {
            var scorer = new FileScorer(
                site is not null && context.Options.SiteEffects ? model.ForSite(site) : model,
                onPrediction: null
            );
            try
            {
                context.Control.OwnTest = scorer.Score(file.Path, file.Options);
                own = site is not null && HasTooFewRows(scorer.Accumulator.Totals) ? own : scorer.Accumulator;
            }
            catch (InputException error)
            {
                // The trained model must not be lost over it.
                context.Control.Notify($"the test file is not measured: {error.Message}");
            }
        }

        return Pool(model, own, site ?? "");
    }

    private bool HasTooFewRows(ScoreTotals totals)
    {
        var guard = context.Partition.Data.Guard;
        var hasTooFew =
            guard.IsTooFew(totals.Rows) || guard.IsTooFew(totals.LabelledRows) || guard.IsTooFew(totals.MeasuredRows);
        if (hasTooFew)
        {
            guard.Note(
                Invariant($"withheld the measures of its test file, which has fewer than {guard.MinCount} usable rows.")
            );
        }

        return hasTooFew;
    }

    /// <summary>Lists the sites' own measures in the order of the sites, if there are several sites.</summary>
    private async Routine<Measures?> Pool(Model model, MeasureAccumulator own, string? site)
    {
        var pooling = new MeasurePooling(_communicator, model, own)
        {
            MinCount = site is { Length: > 0 } ? context.Partition.Data.Guard.MinCount : 1,
        };
        if (await pooling.Run(site) is not { } pooled)
        {
            return null;
        }

        var names = _census.Entries.Select(entry => entry.Name).Where(pooled.Sites.ContainsKey);
        return pooled with
        {
            Sites = new OrderedDictionary<string, Measures>(
                names.Select(name => KeyValuePair.Create(name, pooled.Sites[name]))
            ),
        };
    }
}
