using System.IO.Hashing;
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

    public Curves? Curves { get; init; }

    /// <summary>It is the same at all sites that hold this answer.</summary>
    public string Hash => Convert.ToHexStringLower(XxHash128.Hash(Packer.ToBytes(this with { Seconds = 0 }).Span));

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
            Curves = from.Optional<Curves>(),
        };

    public void Pack(Packer to)
    {
        to.Int((int)Status).Text(Reason).List(Sites, to.Text).Flag(IsMasked).Int(MinCount).Array(Rows);
        to.List(Warnings, to.Text).Number(Seconds).Optional(Model).Optional(Description).Optional(Curves);
    }
}

/// <summary>
/// Keeps answers, each under a hash of all that it depends on. One that cannot be read counts as absent.
/// </summary>
internal sealed class AnswerStore(string? folder)
{
    private const string Extension = ".answer";

    private static readonly string Release = typeof(AnswerStore).Assembly.GetName().Version!.ToString();

    private readonly StateRecords _records = new(
        folder is null ? new MemoryBlobStore() : new FolderBlobStore(folder) { RecordName = "a result" }
    );

    /// <summary>The key of an answer. A later release answers anew, since it may have corrected something.</summary>
    public static string KeyOf(params IEnumerable<string> parts) => Fingerprint.Of(parts.Append(Release));

    public Answer? Find(string key) => _records.ReadIfSound<Answer>(key + Extension);

    public void Keep(string key, Answer answer) => _records.Write(key + Extension, answer);

    public void Delete(string key) => _records.Delete(key + Extension);

    public void KeepOnly(IEnumerable<string> keys) =>
        _records.Names(Extension).Except(keys.Select(key => key + Extension)).ToList().ForEach(_records.Delete);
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
