using System.Security.Cryptography;
using Dvr.Checkpoints;
using Dvr.Packing;
using Dvr.Results;

namespace Dvr.Studies;

/// <summary>What has become of one analysis. Every site that has taken part holds the same.</summary>
/// <param name="Status">Whether it is done.</param>
/// <param name="Reason">Why not.</param>
internal sealed record Answer(AnalysisStatus Status, string Reason = "") : IPackable<Answer>
{
    /// <summary>The sites that have taken part.</summary>
    public List<string> Sites { get; init; } = [];

    public bool IsMasked { get; init; }

    /// <summary>The largest min-count of those sites.</summary>
    public int MinCount { get; init; } = 1;

    /// <summary>
    /// The rows after each step, with NaN for a hidden count. For the flow the steps are the rules. For any other
    /// analysis they are its filter, and then the missing values.
    /// </summary>
    public double[] Rows { get; init; } = [];

    public List<string> Warnings { get; init; } = [];

    public double Seconds { get; init; }

    public RunOutcome? Model { get; init; }

    public Description? Description { get; init; }

    public static Answer Unpack(Unpacker from) =>
        new(from.EnumValue<AnalysisStatus>(), from.Text())
        {
            Sites = from.List(from.Text),
            IsMasked = from.Flag(),
            MinCount = from.Int(),
            Rows = from.Array<double>(),
            Warnings = from.List(from.Text),
            Seconds = from.Number(),
            Model = from.Optional<RunOutcome>(),
            Description = from.Optional<Description>(),
        };

    public void Pack(Packer to)
    {
        to.Int((int)Status).Text(Reason).List(Sites, to.Text).Flag(IsMasked).Int(MinCount).Array(Rows);
        to.List(Warnings, to.Text).Number(Seconds).Optional(Model).Optional(Description);
    }
}

/// <summary>Keeps answers, each under a hash of all that it depends on. One that cannot be read counts as absent.</summary>
internal sealed class AnswerStore(IBlobStore blobs)
{
    private const string Extension = ".answer";

    private static readonly string Release = typeof(AnswerStore).Assembly.GetName().Version!.ToString();

    private readonly RunRecordStore _records = new(blobs, settings: [], data: null);

    /// <summary>The key of an answer. A later release answers anew, since it may have corrected something.</summary>
    public static string KeyOf(params IEnumerable<string> parts) => Fingerprint.Of(parts.Append(Release));

    public Answer? Find(string key) => _records.Open(key + Extension)?.Find<Answer>(nameof(Answer));

    public void Keep(string key, Answer answer) =>
        _records.Write(key + Extension, new Sections().Set(nameof(Answer), answer));

    public void KeepOnly(IEnumerable<string> keys)
    {
        var all = blobs.Names("").Where(name => name.EndsWith(Extension, StringComparison.Ordinal));
        all.Except(keys.Select(key => key + Extension)).ToList().ForEach(blobs.Delete);
    }
}

/// <summary>A hash of some texts that nobody can find other texts for, so an approval can be bound to it.</summary>
internal static class Fingerprint
{
    private const int Bytes = 16;

    public static string Of(params IEnumerable<string> parts)
    {
        var to = new Packer();
        to.List([.. parts], to.Text);
        return Convert.ToHexStringLower(SHA256.HashData(to.Written.Span)[..Bytes]);
    }
}
