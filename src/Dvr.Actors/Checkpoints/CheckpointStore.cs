using System.IO.Hashing;

namespace Dvr.Checkpoints;

/// <summary>
/// One node's records on a shelf. Each has a magic number, a format version, the settings and the digest of the data that it belongs to,
/// and a checksum. A node is never more than one checkpoint ahead of another, so keeping two leaves one that all have.
/// A store with no data is for records that must be read before the data is.
/// </summary>
internal sealed class CheckpointStore(IShelf shelf, string owner, Setting[] settings, Dataset? data)
{
    public const int Version = 1;

    /// <summary>"dvrckpt" and a line feed.</summary>
    private const long Magic = 0x0A74706B63727664;

    /// <summary>The sound checkpoints. Damaged ones are passed over, with a word to <paramref name="warn"/>.</summary>
    /// <exception cref="InputException">One is from other data, other settings or a newer release.</exception>
    public List<Stamp> List(Action<string> warn)
    {
        var stamps = new List<Stamp>();
        foreach (var name in shelf.Names(owner + "."))
        {
            if (Stamp.FromName(name) is not { } stamp)
            {
                continue;
            }

            if (Open(name) is null)
            {
                warn($"{shelf.Describe(name)} is damaged, and is passed over.");
            }
            else
            {
                stamps.Add(stamp);
            }
        }

        return stamps;
    }

    /// <summary>Lets a node resume from <paramref name="resumed"/>, if that is not null, and save under this lineage.</summary>
    public Assignment Attach(Assignment assignment, long lineage, Stamp? resumed)
    {
        var previous = resumed?.Name(owner);
        return assignment with
        {
            Resume = resumed is null ? null : () =>
                Open(resumed.Name(owner)) ?? throw new TrainingException("a checkpoint changed while it was being read; run the same command again."),
            Save = (step, write) =>
            {
                var name = new Stamp(lineage, step).Name(owner);
                Put(name, write);
                foreach (var other in shelf.Names(owner + "."))
                {
                    if (other != name && other != previous && (Stamp.FromName(other) is not null || IsAbandoned(other)))
                    {
                        shelf.Delete(other);
                    }
                }

                previous = name;
            },
        };
    }

    /// <summary>What the furthest checkpoint of any lineage leaves to a run with fewer sites.</summary>
    public Heritage? Bequest() =>
        List(_ => { }).MaxBy(stamp => stamp.Step) is { } newest && Open(newest.Name(owner)) is { } from ? CourseState.Unpack(from).Bequest : null;

    /// <summary>A record other than a checkpoint, or null if it is absent or damaged.</summary>
    public Unpacker? Recall(string kind) => Open($"{owner}.{kind}");

    public void Keep(string kind, Action<Packer> write) => Put($"{owner}.{kind}", write);

    /// <summary>A process that is killed while it writes a checkpoint leaves the temporary file.</summary>
    private static bool IsAbandoned(string name) =>
        name.Contains(".checkpoint.", StringComparison.Ordinal) && name.EndsWith(AtomicFile.TemporarySuffix, StringComparison.Ordinal);

    private void Put(string name, Action<Packer> write)
    {
        var to = new Packer().Long(Magic).Int(Version).List(settings).Text(data?.Digest ?? "");
        write(to);
        shelf.Write(name, to.Long((long)XxHash3.HashToUInt64(to.Written.Span)).Written);
    }

    private Unpacker? Open(string name)
    {
        if (shelf.Read(name) is not { Length: >= 20 } bytes || BitConverter.ToUInt64(bytes.AsSpan(^8)) != XxHash3.HashToUInt64(bytes.AsSpan(..^8)))
        {
            return null;
        }

        const string Remedy = "choose another checkpoint folder, or empty this one to start again.";
        try
        {
            var from = new Unpacker(bytes.AsMemory(..^8));
            var fault = from.Long() != Magic ? throw new InvalidDataException("it is not a checkpoint")
                : from.Int() is not Version and var version
                ? Invariant($"it has format version {version}, and this dvr reads {Version}; upgrade dvr, or {Remedy}")
                : Fingerprint.Difference(settings, from.List<Setting>()) is { } difference ? $"it is from a run with other settings ({difference}); {Remedy}"
                : from.Text() != (data?.Digest ?? "") ? $"it is from other data than {Path.GetFileName(data?.Name)}; {Remedy}"
                : null;
            return fault is null ? from : throw new InputException(shelf.Describe(name), 0, fault);
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
