using System.IO.Hashing;
using Dvr.Checkpoints;
using Dvr.Packing;

namespace Dvr.Studies;

/// <summary>
/// The records of a study's state, at a standing site or beside an analyst's results. Each has a magic number, the
/// format version, one value and a checksum.
/// </summary>
internal sealed class StateRecords(IBlobStore blobs)
{
    public const int Version = 1;

    /// <summary>These are the bytes of "dvrstat" and a line feed.</summary>
    private const long Magic = 0x0A74617473727664;

    private const int HeaderBytes = sizeof(long) + sizeof(int);

    public IEnumerable<string> Names(string extension) =>
        blobs.Names("").Where(name => name.EndsWith(extension, StringComparison.Ordinal)).Order(StringComparer.Ordinal);

    /// <summary>The value of a record, or null if there is none.</summary>
    /// <exception cref="InputException">It is damaged, or of a later release.</exception>
    public T? Read<T>(string name)
        where T : class, IPackable<T>
    {
        if (blobs.Read(name) is not { } bytes)
        {
            return null;
        }

        if (!RunRecordStore.HasValidChecksum(bytes) || BitConverter.ToInt64(bytes) != Magic)
        {
            throw new InputException(blobs.Describe(name), 0, "this record is damaged; restore it from a backup.");
        }

        return BitConverter.ToInt32(bytes, sizeof(long)) is var version && version == Version
            ? Unpacker.ReadAll<T>(bytes.AsMemory(HeaderBytes..^sizeof(long)))
            : throw new InputException(
                blobs.Describe(name),
                0,
                Invariant($"it has format version {version}, and this dvr reads {Version}; upgrade dvr.")
            );
    }

    /// <summary>The same for a record that can be made again, so that a damaged one counts as absent.</summary>
    public T? ReadIfSound<T>(string name)
        where T : class, IPackable<T>
    {
        try
        {
            return Read<T>(name);
        }
        catch (Exception error) when (error is InputException or InvalidDataException)
        {
            return null;
        }
    }

    public void Write(string name, IPackable value)
    {
        var to = new Packer().Long(Magic).Int(Version).Item(value);
        blobs.Write(name, to.Long((long)XxHash3.HashToUInt64(to.Written.Span)).Written);
    }

    public void Delete(string name) => blobs.Delete(name);
}
