using Dvr.Collectives;
using Dvr.Common;
using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Federations;
using Dvr.Preparation;
using Dvr.Results;
using Dvr.Simulation;
using Dvr.Terms;

namespace Dvr.Analyses;

/// <summary>
/// One node's whole program: agree the schema, choose λ if asked, fit each weight vector, and assess the model. Every
/// node runs the same program. It reaches other nodes only through the communicator, so an actor or a plain loop can
/// drive it.
/// </summary>
internal sealed class NodeProgram(NodeContext context, ICommunicator inner)
{
    /// <summary>About how many vectors a node holds for its method, its gossip and its checks.</summary>
    private const int VectorsPerNode = 10;

    private readonly TrainingOptions _options = context.Options;
    private readonly Gate _communicator = new(inner, context.Log, context.Reductions);

    public async Routine<RunOutcome> Run()
    {
        var checkpoint = context.OpenCheckpoint?.Invoke();
        var fits = checkpoint is null
            ? new FitRunner(context, _communicator, new ProgramState(await AgreeOnStart()))
            : FitRunner.Resume(context, _communicator, checkpoint);
        var state = fits.State;
        var schema = state.Start.Schema;
        RequireMemory(schema);
        if (checkpoint is not null)
        {
            NewAgreement().RecallFindings(schema);
        }

        if (context.IsReporter)
        {
            var notice = Invariant($"agreed on {schema.Features.Count:N0} features.");
            context.Control.Report(new() { Schema = schema, Notice = notice });
        }

        var data = await EncodeRows(fits);
        var counter = new ProblemCounter(context, _communicator);
        var (problem, size) = await counter.Describe(data);
        state.Defaults ??= state.Start.Defaults ?? ResolvedDefaults.Of(_options, size);
        WarnOfFewRows(data, size, state.Defaults);
        if (!state.Start.HasLambda && !_options.ChooseLambda)
        {
            state.Start = state.Start with { Lambda = problem.Lambda };
        }

        if (checkpoint is null)
        {
            var timeOfSum = SumCost.UpAndDown(context.Graph, _options.Network, problem.Tau);
            state.TrialCost = RunCost.Zero with { OverheadTime = _communicator.Reductions * timeOfSum };
            fits.SaveInitialCheckpoint();
        }

        if (_options.Folds > problem.Rows)
        {
            throw new InputException(Invariant($"there are only {problem.Rows} rows, so give fewer folds."));
        }

        var validation = _options.Folds is { } folds ? new CrossValidation(fits, counter, data, folds) : null;
        if (!state.Start.HasLambda)
        {
            var search = new LambdaSearch(context, _communicator, fits);
            await (validation is null ? search.ByHoldingOut(data) : search.ByFolds(data, validation));
        }

        if (validation is not null)
        {
            await validation.FitFolds(state.Start.Lambda, _options);
        }

        // A run that is stopped during the folds has no better model than that of a fold.
        var hasStoppedInFolds = validation is not null && fits.WasStopped;
        problem = problem with { Lambda = state.Start.Lambda };
        await fits.FitAllVectors(
            data,
            problem,
            _options,
            hasStoppedInFolds ? state.Folds.Weights[0] : state.Start.Weights
        );
        var outcome = new RunOutcome(
            state.Start.Schema,
            problem,
            state.Fits,
            state.LambdaTrials,
            state.TrialCost,
            state.Defaults
        )
        {
            Assessment = new(fits.Census) { UnconvergedFolds = hasStoppedInFolds ? 0 : state.Folds.Unconverged },
        };
        return await new ModelAssessor(context, _communicator, outcome).Run(
            data,
            hasStoppedInFolds ? null : validation
        );
    }

    /// <summary>
    /// Encodes the node's rows and counts those of each site. The site effects follow from that count.
    /// </summary>
    private async Routine<NodeData> EncodeRows(FitRunner fits)
    {
        var schema = fits.State.Start.Schema;
        var data = await NodeData.Encode(_communicator, context.Partition, schema, _options);
        fits.Census = await SiteCensus.Take(
            _communicator,
            context.Node,
            context.Partition,
            data,
            hasTestFile: context.TestFile is not null
        );
        if (!_options.SiteEffects)
        {
            return data;
        }

        if (schema.SiteTerm is null)
        {
            schema = schema with
            {
                SiteTerm = ReferenceRules.SiteTerm(
                    schema.Features,
                    fits.Census.Entries.ConvertAll(entry => entry.Name),
                    _options
                ),
            };
            fits.State.Start = fits.State.Start with { Schema = schema };
        }

        var site = fits.Census.NameOf(context.Node);
        if (!schema.SiteTerm.Categories.Contains(site))
        {
            throw new InputException(
                $"the run began with no site named '{site}'; give the files the names that they had."
            );
        }

        return data.AtSite(schema.SiteTerm, site);
    }

    private async Routine<WarmStart> AgreeOnStart()
    {
        if (context.LoadWarmStart is { } load && await WarmStart.Agree(_communicator, load()) is { } kept)
        {
            return kept;
        }

        var schema = await NewAgreement().Run();
        return new(schema, Lambda: double.NaN, Weights: []);
    }

    private SchemaAgreement NewAgreement() => new(_communicator, context.Node, context.Partition, _options);

    private void WarnOfFewRows(NodeData data, ProblemSize size, ResolvedDefaults defaults)
    {
        if (context.Partition.Site is not null && (_options.MinRows is null || _options.IsMinRowsShared))
        {
            var newtonTerms = defaults.Method == MethodCatalog.Newton.Name ? size.VectorLength : 0;
            context.Partition.Data.Guard.WarnOfFewRows(data.RowCount, newtonTerms);
        }
    }

    private void RequireMemory(Schema schema)
    {
        var nodesInProcess = context.IsOverNetwork ? 1 : context.Graph.NodeCount;
        var vectors = (VectorsPerNode * nodesInProcess) + schema.VectorCount;
        var bytes = (double)sizeof(double) * schema.Features.Count * vectors;
        Limits.RequireMemory(bytes, "training so many features", "use fewer nodes or features");
    }
}
