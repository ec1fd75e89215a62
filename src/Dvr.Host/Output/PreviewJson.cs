using System.Text.Json.Nodes;
using Dvr.Disclosure;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>What <c>site --preview --json</c> prints. Each content is written as the audit file writes it.</summary>
internal static class PreviewJson
{
    public static string Of(SetUpPreview preview, TrainingOptions options)
    {
        var messages = preview.Messages.Select(message => new JsonObject
        {
            ["subject"] = message.Subject.Name,
            ["content"] = ContentJson.Of(message.Content),
        });
        var findings = preview.Guard.Findings.Select(finding =>
            ContentJson.Of(finding with { Text = FlagSpelling.Apply(finding.Text) })
        );
        var schedule = preview.Schedule(options);
        var sums = schedule
            .All()
            .SelectMany(entry =>
                entry.Subjects.Select(subject => new JsonObject
                {
                    ["subject"] = subject.Name,
                    ["content"] = subject.Content,
                    ["how_often"] = entry.HowOften,
                    ["masked"] = schedule.IsMasked(subject),
                })
            );
        var json = new JsonObject
        {
            ["min_count"] = preview.Guard.MinCount,
            ["set_up"] = new JsonArray([.. messages]),
            ["sums"] = new JsonArray([.. sums]),
            ["findings"] = new JsonArray([.. findings]),
            ["warnings"] = ContentJson.Of(preview.Warnings.ConvertAll(FlagSpelling.Apply)),
        };
        return ContentJson.ToLine(json);
    }
}
