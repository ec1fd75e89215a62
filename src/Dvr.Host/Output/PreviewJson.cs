using System.Text.Json.Nodes;
using Dvr.Disclosure;
using Dvr.Text;

namespace Dvr.Output;

/// <summary>What <c>site --preview --json</c> prints. Each content is written as the audit file writes it.</summary>
internal static class PreviewJson
{
    public static string Of(SetUpPreview preview)
    {
        var messages = preview.Messages.Select(message => new JsonObject
        {
            ["subject"] = message.Subject.Name,
            ["content"] = ContentJson.Of(message.Content),
        });
        var findings = preview.Guard.Findings.Select(finding =>
            ContentJson.Of(finding with { Text = FlagSpelling.Apply(finding.Text) })
        );
        var json = new JsonObject
        {
            ["min_count"] = preview.Guard.MinCount,
            ["set_up"] = new JsonArray([.. messages]),
            ["findings"] = new JsonArray([.. findings]),
            ["warnings"] = ContentJson.Of((preview.Plan?.Warnings ?? []).ConvertAll(FlagSpelling.Apply)),
        };
        return ContentJson.ToLine(json);
    }
}
