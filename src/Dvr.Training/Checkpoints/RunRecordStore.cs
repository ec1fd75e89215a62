using System.IO.Hashing;
using Dvr.Checkpoints.Migration;
using Dvr.Options;
using Dvr.Packing;
using Dvr.Preparation;

namespace Dvr.Checkpoints;

/// <summary>
/// Reads and writes the stored records of one run. Each has a magic number, the format version, the run's settings, the
/// digest of its data, named sections and a checksum.
/// </summary>
/// <param name="blobs">Where the records lie.</param>
/// <param name="settings">The settings that a record must have been written with.</param>
/// <param name="data">
/// The data that it must belong to, or null for records that are needed before the data is read.
/// </param>
internal sealed class RunRecordStore(IBlobStore blobs, Setting[] settings, Dataset? data)
{
    public const int Version = 3;

    /// <summary>These are the bytes of "dvrckpt" and a line feed.</summary>
    private const long Magic = 0x0A74706B63727664;

    private const int ChecksumBytes = sizeof(ulong);
    private const int MinRecordBytes = sizeof(long) + sizeof(int) + ChecksumBytes;
    private const string Remedy = "choose another checkpoint folder, or empty this one to start again.";

    public IBlobStore Blobs => blobs;

    /// <summary>
    /// Says whether a record from other data or settings counts as absent, where it is otherwise refused.
    /// </summary>
    public Func<bool> IgnoresOtherRuns { get; init; } = () => false;

    private string DataDigest => data?.Digest ?? "";

    public void Write(string name, Sections body)
    {
        var to = new Packer().Long(Magic).Int(Version).List(settings).Text(DataDigest).Item(body);
        to.Long((long)XxHash3.HashToUInt64(to.Written.Span));
        blobs.Write(name, to.Written);
    }

    /// <summary>The body of a record, or null if the record is absent or damaged.</summary>
    /// <exception cref="InputException">It is from other data, other settings or a newer release.</exception>
    public Sections? Open(string name) => Read(name).Body;

    /// <summary>Whether a record exists, but cannot be read.</summary>
    public bool IsDamaged(string name) => Read(name).IsDamaged;

    /// <summary>The body of a record that has no older copy to fall back on, or null if the record is absent.</summary>
    /// <exception cref="InputException">
    /// It is damaged, or from other data, other settings or a newer release.
    /// </exception>
    public Sections? OpenIntact(string name)
    {
        var (body, isDamaged) = Read(name);
        if (isDamaged)
        {
            throw new InputException(
                blobs.Describe(name),
                0,
                "this record is damaged; restore it, or empty the checkpoint folder at every site to start again."
            );
        }

        return body;
    }

    public static bool HasValidChecksum(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= MinRecordBytes
        && BitConverter.ToUInt64(bytes[^ChecksumBytes..]) == XxHash3.HashToUInt64(bytes[..^ChecksumBytes]);

    private (Sections? Body, bool IsDamaged) Read(string name)
    {
        if (blobs.Read(name) is not { } bytes)
        {
            return (null, IsDamaged: false);
        }

        if (!HasValidChecksum(bytes) || BitConverter.ToInt64(bytes) != Magic)
        {
            return (null, IsDamaged: true);
        }

        try
        {
            var from = new Unpacker(bytes.AsMemory(sizeof(long)..^ChecksumBytes));
            var version = RequireKnownVersion(name, from);
            var recorded = from.List<Setting>();
            var migration = version < Version ? new RecordMigration(version, recorded, data) : null;
            if (
                DifferenceOfRun(
                    migration?.Settings(settings) ?? recorded,
                    digest: from.Text(),
                    isEarlier: migration is not null
                )
                is not { } difference
            )
            {
                return (migration?.Body(name, from) ?? Sections.Unpack(from), IsDamaged: false);
            }

            return IgnoresOtherRuns() ? (null, IsDamaged: false) : throw Refusal(name, difference);
        }
        catch (InvalidDataException)
        {
            return (null, IsDamaged: true);
        }
    }

    private int RequireKnownVersion(string name, Unpacker from)
    {
        var version = from.Int();

        if (version is < 1 or > Version)
        {
            throw Refusal(
                name,
                Invariant($"it has format version {version}, and this dvr reads up to {Version}; upgrade dvr, or")
            );
        }

        return version;
    }

    private string? DifferenceOfRun(List<Setting> recorded, string digest, bool isEarlier)
    {
        if (RunSettings.Difference(settings, recorded) is { } difference)
        {
            return $"it is from a run with other settings ({difference});";
        }

        var isSameData = digest == DataDigest || (isEarlier && digest == data?.ReadUnder(CellRules.Second).Digest);
        return isSameData ? null : $"it is from other data than {Path.GetFileName(data?.Name)};";
    }

    private InputException Refusal(string name, string cause) => new(blobs.Describe(name), 0, $"{cause} {Remedy}");
}
