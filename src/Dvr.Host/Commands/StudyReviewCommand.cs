using Dvr.Configuration;
using Dvr.Files;
using Dvr.Output;
using Dvr.Standing;
using Dvr.Studying;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>
/// The operator's commands <c>dvr study review</c> and <c>dvr study approve</c>. They open no socket.
/// </summary>
internal static class StudyReviewCommand
{
    public static CommandSpec Review { get; } =
        new(
            Name: "study review",
            Summary: "Show each plan that waits at this site: who has sent it, what is new in it, "
                + "and what would leave.",
            Operands: [],
            Keys: [SettingKeys.State, SettingKeys.Json, SettingKeys.Verbose],
            Examples: ["dvr study review --state state"],
            RunReview
        );

    public static CommandSpec Approve { get; } =
        new(
            Name: "study approve",
            Summary: "Approve a plan at this site, but for the analyses that are declined. The site needs no restart.",
            Operands: [new("ID", "The plan's id, as the review shows it.")],
            Keys: [SettingKeys.State, SettingKeys.Decline, SettingKeys.Accept, SettingKeys.Reason, SettingKeys.Verbose],
            Examples: ["dvr study approve 3fa94c0b71de --state state --decline elderly"],
            RunApprove
        );

    private static StandingSite Open(Invocation invocation, Settings settings) =>
        new(settings.Required(SettingKeys.State), setup: null, invocation.Warn);

    private static ExitStatus RunReview(Invocation invocation, string[] operands, Settings settings)
    {
        var site = Open(invocation, settings);
        var reviews = invocation.RunUntilCancelled(() =>
            site.Reviews()
                .ConvertAll(review => new ReviewText(review, site.Setup, settings.Required(SettingKeys.State)))
        );
        var waiting = reviews.FindAll(review => review.IsWaiting);
        if (settings.IsOn(SettingKeys.Json))
        {
            JsonPrinter.Print(invocation.Output, json => json.WriteList(null, waiting, review => review.Write(json)));
            return ExitStatus.Done;
        }

        Passage[] ofNone = waiting.Count == 0 ? [new("No plan waits for a decision.")] : [];
        Passage.Print(invocation.Output, [.. ofNone, .. reviews.SelectMany(review => review.Passages())]);
        return ExitStatus.Done;
    }

    private static ExitStatus RunApprove(Invocation invocation, string[] operands, Settings settings)
    {
        var accepted = settings.List(SettingKeys.Accept);
        var review = Open(invocation, settings)
            .Approve(operands[0], settings.List(SettingKeys.Decline), accepted, settings.Text(SettingKeys.Reason));
        foreach (
            var state in review
                .Received.Plan.Analyses.Select(review.Permission)
                .Where(state => state.Stage != StepStage.NotAsked)
        )
        {
            var acceptance = accepted.Contains(state.Name) ? ", with its small cells and differences" : "";
            invocation.Print(
                state.Stage == StepStage.Ready
                    ? $"{state.Name}: approved{acceptance}."
                    : $"{state.Name}: declined, since {state.Detail.Replace("its operator has", "you have")}."
            );
        }

        return ExitStatus.Done;
    }
}
