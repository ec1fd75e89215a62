using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Dvr.Federations;

namespace Dvr.Disclosure;

/// <summary>Whom a packet goes to.</summary>
/// <param name="Name">The site or the relay. It is empty for a caller that has not said who it is.</param>
/// <param name="Certificate">The fingerprint of the certificate that it has shown, if any.</param>
internal sealed record Recipient(string Name, string? Certificate);

/// <summary>What a packet is.</summary>
/// <param name="Kind">Its kind, as docs/privacy.md lists them.</param>
/// <param name="Subject">For a sum or a merge, what it is of.</param>
/// <param name="Content">All that it holds, or null if it is only counted with others of its kind.</param>
internal sealed record PacketDescription(string Kind, string? Subject = null, JsonNode? Content = null)
{
    public StudyTopic? Topic { get; init; }

    /// <summary>For a sum: a masked or a plain part on its way to the root, or the result that all may read.</summary>
    public string? Carries { get; init; }
}

/// <summary>One line of the audit file: one packet, or all of one kind to one recipient during a pass.</summary>
internal sealed class AuditEntry(Recipient recipient, PacketDescription description, long pass) : IDisposable
{
    private readonly IncrementalHash _digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly DateTime _start = DateTime.UtcNow;
    private long _packets;
    private long _bytes;

    public string Line { get; private set; } = "";

    public void Add(ReadOnlySpan<byte> packet)
    {
        _digest.AppendData(packet);
        _packets++;
        _bytes += packet.Length;

        var json = new JsonObject
        {
            ["time"] = _start,
            ["peer"] = recipient.Name,
            ["certificate"] = recipient.Certificate,
            ["kind"] = description.Kind,
            ["subject"] = description.Subject,
            ["pass"] = pass,
            ["packets"] = _packets,
            ["size"] = _bytes,
            ["digest"] = Convert.ToHexStringLower(_digest.GetCurrentHash()),
        };
        if (description.Carries is { } carried)
        {
            json["carries"] = carried;
        }

        if (description.Topic is var (analyst, plan, planId, analysis))
        {
            (json["analyst"], json["plan"], json["plan_id"], json["analysis"]) = (analyst, plan, planId, analysis);
        }

        if (description.Content is { } content)
        {
            json["content"] = content;
        }

        Line = ContentJson.ToLine(json);
    }

    public void Dispose() => _digest.Dispose();
}
