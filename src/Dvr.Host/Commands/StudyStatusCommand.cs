using System.Text.Json;
using Dvr.Common;
using Dvr.Configuration;
using Dvr.Files;
using Dvr.Output;
using Dvr.Standing;
using Dvr.Terminal;
using Dvr.Text;

namespace Dvr.Commands;

/// <summary>The command <c>dvr study status</c>.</summary>
internal static class StudyStatusCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "study status",
            Summary: "Show which standing sites are up, and what each has approved or declined of your plans.",
            Operands: [],
            Keys: [SettingKeys.Config, SettingKeys.Name, SettingKeys.Json, SettingKeys.Verbose],
            Examples: ["dvr study status --config cluster.conf --name ana"],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        settings.Required(SettingKeys.Config);
        using var links = new SiteLinks(OptionsBinder.Cluster(settings), settings.Required(SettingKeys.Name));
        var asking = links.All.Select(link =>
            link.Send(link.Blank with { Kind = RequestKind.List }, givenUp: null, invocation.Cancellation)
        );
        var sites = links.All.Zip(Task.WhenAll(asking).GetAwaiter().GetResult()).ToList();
        if (settings.IsOn(SettingKeys.Json))
        {
            JsonPrinter.Print(invocation.Output, json =>
                json.WriteList(null, sites, site => Write(json, site.First, site.Second))
            );
        }
        else
        {
            sites.SelectMany(site => Lines(site.First, site.Second)).ToList().ForEach(invocation.Print);
        }

        return ExitStatus.Done;
    }

    private static string WordFor(StepState state) =>
        state.Stage switch
        {
            StepStage.Ready => "approved",
            var stage => KebabCase.Of(stage),
        };

    private static string? ReasonOf(StepState state) =>
        state.Stage is StepStage.Ready or StepStage.Answered ? null : FlagSpelling.AsKeys(state.Detail);

    private static IEnumerable<StepState> Asked(PlanState plan) =>
        plan.Steps.Where(state => state.Stage != StepStage.NotAsked);

    private static IEnumerable<string> Lines(SiteLink link, StudyReply? reply)
    {
        yield return reply switch
        {
            null => $"{link.Name}: no contact ({link.Failure})",
            { Refusal: { } refusal } => $"{link.Name}: up, but {refusal}",
            _ => $"{link.Name}: up",
        };
        foreach (var plan in reply?.Plans ?? [])
        {
            yield return $"  {plan.Name}, {plan.Id}";
            foreach (
                var alike in Asked(plan)
                    .GroupBy(state => WordFor(state) + (ReasonOf(state) is { } reason ? $" ({reason})" : ""))
            )
            {
                yield return $"    {alike.Key}: {string.Join(", ", alike.Select(state => state.Name))}";
            }
        }
    }

    private static void Write(Utf8JsonWriter json, SiteLink link, StudyReply? reply)
    {
        json.WriteStartObject();
        json.WriteString("name", link.Name);
        json.WriteBoolean("up", reply is not null);
        json.WriteString("reason", reply is null ? link.Failure?.ToString() : reply.Refusal);
        json.WriteList("analyses", (reply?.Plans ?? []).SelectMany(Asked, (plan, state) => (plan, state)), each =>
        {
            json.WriteStartObject();
            json.WriteString("plan", each.plan.Name);
            json.WriteString("id", each.plan.Id);
            json.WriteString("name", each.state.Name);
            json.WriteString("status", WordFor(each.state));
            json.WriteString("reason", ReasonOf(each.state));
            json.WriteEndObject();
        });
        json.WriteEndObject();
    }
}
