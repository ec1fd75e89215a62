using System.IO.Hashing;
using Dvr.Packing;
using Dvr.SetUp;

namespace Dvr.Checkpoints;

/// <summary>
/// Reads and writes the stored records of one run. Each has a magic number, the format version, the run's settings, the
/// digest of its data, a body and a checksum.
/// </summary>
/// <param name="blobs">Where the records lie.</param>
/// <param name="settings">The settings that a record must have been written with.</param>
/// <param name="data">
/// The data that it must belong to, or null for records that are needed before the data is read.
/// </param>
internal sealed class RunRecordStore(IBlobStore blobs, Setting[] settings, Dataset? data)
{
    public const int Version = 2;

    /// <summary>These are the bytes of "dvrckpt" and a line feed.</summary>
    private const long Magic = 0x0A74706B63727664;

    private const int ChecksumBytes = sizeof(ulong);
    private const int MinRecordBytes = sizeof(long) + sizeof(int) + ChecksumBytes;
    private const string Remedy = "choose another checkpoint folder, or empty this one to start again.";

    public IBlobStore Blobs => blobs;

    private string DataDigest => data?.Digest ?? "";

    public void Write(string name, Action<Packer> writeBody)
    {
        var to = new Packer().Long(Magic).Int(Version).List(settings).Text(DataDigest);
        writeBody(to);
        to.Long((long)XxHash3.HashToUInt64(to.Written.Span));
        blobs.Write(name, to.Written);
    }

    /// <summary>The body of a record, or null if the record is absent or damaged.</summary>
    /// <exception cref="InputException">It is from other data, other settings or a newer release.</exception>
    public Unpacker? Open(string name)
    {
        if (blobs.Read(name) is not { } bytes || !HasValidChecksum(bytes))
        {
            return null;
        }

        try
        {
            var from = new Unpacker(bytes.AsMemory(..^ChecksumBytes));
            if (from.Long() != Magic)
            {
                return null;
            }

            RequireSameRun(name, from);
            return from;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    /// <summary>The body of a record that has no older copy to fall back on, or null if the record is absent.</summary>
    /// <exception cref="InputException">
    /// It is damaged, or from other data, other settings or a newer release.
    /// </exception>
    public Unpacker? OpenIntact(string name)
    {
        var body = Open(name);
        if (body is null && blobs.Read(name) is not null)
        {
            throw new InputException(
                blobs.Describe(name),
                0,
                "this record is damaged; restore it, or empty the checkpoint folder at every site to start again."
            );
        }

        return body;
    }

    private static bool HasValidChecksum(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= MinRecordBytes
        && BitConverter.ToUInt64(bytes[^ChecksumBytes..]) == XxHash3.HashToUInt64(bytes[..^ChecksumBytes]);

    private void RequireSameRun(string name, Unpacker from)
    {
        var version = from.Int();
        if (version is < 1 or > Version)
        {
            throw Refusal(
                Invariant($"it has format version {version}, and this dvr reads up to {Version}; upgrade dvr, or")
            );
        }

        // Version 1 did not record every setting.
        from.IsVersion1 = version == 1;
        var recorded = from.List<Setting>();
        var implied = settings.Where(own => from.IsVersion1 && RunSettings.IsImpliedByVersion1(own));
        var compared = settings.Except(implied.ExceptBy(recorded.Select(other => other.Key), own => own.Key));
        if (RunSettings.Difference(compared, recorded) is { } difference)
        {
            throw Refusal($"it is from a run with other settings ({difference});");
        }

        if (from.Text() != DataDigest)
        {
            throw Refusal($"it is from other data than {Path.GetFileName(data?.Name)};");
        }

        InputException Refusal(string cause) => new(blobs.Describe(name), 0, $"{cause} {Remedy}");
    }
}
