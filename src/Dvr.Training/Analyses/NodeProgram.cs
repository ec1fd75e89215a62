using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Results;

namespace Dvr.Analyses;

/// <summary>One node's whole program: prepare the data, train the model, and run the analyses that follow it.</summary>
internal static class NodeProgram
{
    /// <summary>The analyses that follow a model, in order. Each runs if it is wanted.</summary>
    public static IReadOnlyList<FollowUp> FollowUps { get; } =
    [
        LimitAnalysis.FollowUp,
        Concordance.OfTrainingRows,
        StatisticsEstimator.FollowUp,
        ProportionalHazards.FollowUp,
        TermTesting.FollowUp,
        SiteComparison.FollowUp,
        Concordance.OfFolds,
        Measurement.OfFolds,
        Measurement.OfTestFiles,
        Measurement.OfTrainingRows,
    ];

    public static async Routine<RunOutcome> Run(
        NodeContext node,
        ICommunicator links,
        IEnumerable<FollowUp>? followUps = null
    )
    {
        var federation = await Federation.Join(node, links);
        var data = await new DataPreparation(federation).Run();
        var trained = await new ModelTraining().Run(federation, data);
        federation.Progress.Close();
        var outcome = trained.Outcome;
        if (outcome.StopReason == StopReason.Diverged)
        {
            return outcome;
        }

        followUps = outcome.StopReason == StopReason.Separated ? [LimitAnalysis.FollowUp] : followUps;
        var earlierSums = federation.Gate.Reductions;
        var request = new RunRequest(node.Options, data.Census.HasTestFiles, node.IsOverNetwork);
        foreach (var followUp in (followUps ?? FollowUps).Where(followUp => followUp.IsWanted(request)))
        {
            await followUp.Run(federation, trained);
        }

        var sums = federation.Gate.Reductions - earlierSums;
        var cost = RunCost.Zero with { Sums = sums, OverheadTime = federation.TimeOfSums(sums, data.Problem.Tau) };
        return outcome with { Results = trained.Results, TrialCost = outcome.TrialCost + cost };
    }
}
