using Dvr.Collectives;
using Dvr.Datasets;
using Dvr.Defaults;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Analyses;

/// <summary>A problem, and the figures of its size by which a method is chosen.</summary>
internal sealed record CountedProblem(GlobalProblem Problem, ProblemSize Size);

/// <summary>Describes the problem that some rows of all nodes make.</summary>
internal sealed class ProblemCounter(NodeContext context, ICommunicator communicator)
{
    private readonly TrainingOptions _options = context.Options;

    /// <summary>Counts the rows of all nodes. The default λ and τ follow from the counts.</summary>
    public async Routine<CountedProblem> Describe(NodeData data)
    {
        var local = data.ProblemFor(0);
        var part = new Totals(Sums: [data.RowCount, local.Entries], Maxima: [data.RowCount]);
        var totals = await communicator.AllReduce(new("rows and entries"), part);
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
        return new(problem, size);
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
}
