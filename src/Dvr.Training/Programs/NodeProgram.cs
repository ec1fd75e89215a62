using Dvr.Collectives;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Losses;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Routines;
using Dvr.Schemas;
using Dvr.SetUp;
using Dvr.Simulation;
using Dvr.Solving;

namespace Dvr.Programs;

/// <summary>
/// One node's whole program: agree the schema, choose λ if asked, and fit each weight vector. Every node runs the same
/// program. It reaches other nodes only through the communicator, so an actor or a plain loop can drive it.
/// </summary>
internal sealed class NodeProgram(NodeContext context, ICommunicator communicator)
{
    /// <summary>About how many vectors a node holds for its method, its gossip and its checks.</summary>
    private const int VectorsPerNode = 10;

    private readonly TrainingOptions _options = context.Options;

    public async Routine<RunOutcome> Run()
    {
        var checkpoint = context.OpenCheckpoint?.Invoke();
        var fits = checkpoint is null
            ? new FitRunner(context, communicator, new ProgramState(await AgreeOnStart()))
            : FitRunner.Resume(context, communicator, checkpoint);
        var state = fits.State;
        var schema = state.Start.Schema;
        RequireMemory(schema);
        if (context.IsReporter)
        {
            var notice = Invariant($"agreed on {schema.Features.Count:N0} features.");
            context.Control.Report(new() { Schema = schema, Notice = notice });
        }

        var data = await NodeData.Encode(communicator, context.Partition, schema, _options);
        var (problem, size) = await DescribeProblem(data);
        state.Choice ??= schema.FollowsVersion1 ? MethodChoice.OfVersion1(_options) : MethodChoice.Of(_options, size);
        if (!state.Start.HasLambda && !_options.ChooseLambda)
        {
            state.Start = state.Start with { Lambda = problem.Lambda };
        }

        if (checkpoint is null)
        {
            fits.SaveInitialCheckpoint();
        }

        if (!state.Start.HasLambda)
        {
            await ChooseLambda(fits, data);
        }

        problem = problem with { Lambda = state.Start.Lambda };
        await fits.FitAllVectors(data, problem, _options);
        return new(schema, problem, state.Fits, state.LambdaTrials, state.TrialCost) { Choice = state.Choice };
    }

    private async Routine<WarmStart> AgreeOnStart()
    {
        if (context.LoadWarmStart is { } load && await WarmStart.Agree(communicator, load()) is { } kept)
        {
            return kept;
        }

        var schema = await new SchemaAgreement(communicator, context.Node, context.Partition, _options).Run();
        return new(schema, Lambda: double.NaN, Weights: []);
    }

    private void RequireMemory(Schema schema)
    {
        var nodesInProcess = context.IsOverNetwork ? 1 : context.Graph.NodeCount;
        var vectors = (VectorsPerNode * nodesInProcess) + schema.VectorCount;
        var bytes = (double)sizeof(double) * schema.Features.Count * vectors;
        Limits.RequireMemory(bytes, "training so many features", "use fewer nodes or features");
    }

    /// <summary>Counts the rows of all nodes. The default λ and τ follow from the counts.</summary>
    private async Routine<(GlobalProblem Problem, ProblemSize Size)> DescribeProblem(NodeData data)
    {
        var local = data.ProblemFor(0);
        var part = new Totals(Sums: [data.RowCount, local.Entries], Maxima: [data.RowCount]);
        var totals = await communicator.AllReduce("rows and entries", part);
        var rows = totals.Sums[0];
        if (rows == 0)
        {
            throw new InputException("there are no rows to train on.");
        }

        var entriesPerRow = totals.Sums[1] / rows;
        var tau = _options.Tau
            ?? RoundCost.Estimate(local.Dimension, entriesPerRow, context.Graph.LargestDegree, context.IsOverNetwork);
        var maxNodeRows = (int)totals.Maxima[0];
        var problem = new GlobalProblem((long)rows, maxNodeRows, LambdaFor(rows), tau) { L1Ratio = _options.L1Ratio };
        var size = new ProblemSize(
            IsTable: context.Partition.Data is TableDataset,
            local.VectorLength,
            local.VectorCount,
            entriesPerRow / local.VectorCount,
            maxNodeRows,
            context.Graph,
            context.IsOverNetwork
        );
        return (problem, size);
    }

    private double LambdaFor(double rows)
    {
        if (_options.C is not { } cost)
        {
            return _options.Lambda ?? 1 / rows;
        }

        // LIBLINEAR's squared loss is twice ours.
        var lossFactor = _options.Loss == Loss.Squared ? 2 : 1;
        return 1 / (rows * (cost * lossFactor));
    }

    /// <summary>
    /// Fits ever smaller values of λ, each from the weights of the last, and keeps the best on held-out rows.
    /// </summary>
    private async Routine ChooseLambda(FitRunner fits, NodeData data)
    {
        var (training, heldOut) = LambdaPath.HoldOut(data, context.Node, _options.Seed);
        var ownSmoothness = Enumerable.Range(0, training.RowCount).Sum(training.ProblemFor(0).Smoothness);
        var part = new Totals([training.RowCount, heldOut.RowCount, ownSmoothness]);
        var totals = await communicator.AllReduce("sizes of the held-out split", part);
        var trainingRows = totals.Sums[0];
        var heldOutRows = totals.Sums[1];
        var meanSmoothness = totals.Sums[2] / trainingRows;
        if (trainingRows == 0 || heldOutRows == 0)
        {
            throw new InputException($"there are too few rows to hold some out; give {OptionNames.Lambda} a number.");
        }

        var state = fits.State;
        var (problem, _) = await DescribeProblem(training);
        var path =
            _options.L1Ratio == 0
                ? LambdaPath.ForL2(meanSmoothness, trainingRows)
                : LambdaPath.ForL1(meanSmoothness, await LargestFirstSlope(training, problem.Rows), _options.L1Ratio);
        var trialOptions = LambdaPath.TrialOptions(_options);
        while (!fits.WasStopped && LambdaPath.Next(state.LambdaTrials, path) is { } lambda)
        {
            await fits.FitAllVectors(training, problem with { Lambda = lambda }, trialOptions);
            var weights = state.Fits.ConvertAll(fit => fit.Best.Weights);
            var trial = new LambdaTrial(lambda, await TotalLoss(heldOut, weights) / heldOutRows);
            state.LambdaTrials.Add(trial);
            if (LambdaPath.Best(state.LambdaTrials) == trial)
            {
                state.BestTrialWeights = weights;
            }

            state.TrialCost = state.Fits.Aggregate(state.TrialCost, (total, fit) => total + fit.Cost);
            state.Fits = [];
            state.Start = state.Start with { Weights = weights };
        }

        var best = LambdaPath.Best(state.LambdaTrials);
        state.Start = state.Start with { Lambda = best.Lambda, Weights = state.BestTrialWeights };
        state.BestTrialWeights = [];
    }

    /// <summary>
    /// The largest gradient of the mean loss on any feature, while the model has no more than an intercept.
    /// </summary>
    private async Routine<double> LargestFirstSlope(NodeData data, long rows)
    {
        var hasNullModel = _options.Intercept && _options.Loss.Formulas is ISecondOrderLoss;
        var largest = 0.0;
        for (var vector = 0; vector < data.FitCount; vector++)
        {
            var local = data.ProblemFor(vector);
            var point = hasNullModel
                ? (await NullModel.Fit(communicator, local, rows)).ToWeights(local.Dimension)
                : new double[local.Dimension];
            var gradient = new double[local.Dimension];
            local.Evaluate(point, gradient);
            var totals = await communicator.AllReduce(
                "gradient without features",
                new Totals(gradient),
                all => new Totals([all.Sums.Max(Math.Abs)])
            );
            largest = Math.Max(largest, totals.Sums[0] / rows);
        }

        return largest;
    }

    /// <summary>The loss of the weights on these rows of all nodes, summed over the weight vectors.</summary>
    private async Routine<double> TotalLoss(NodeData data, List<double[]> weights)
    {
        var ownLoss = 0.0;
        foreach (var (vector, point) in weights.Index())
        {
            ownLoss += data.ProblemFor(vector).Evaluate(point, gradient: new double[point.Length]);
        }

        var totals = await communicator.AllReduce("held-out loss", new Totals([ownLoss]));
        return totals.Sums[0];
    }
}
