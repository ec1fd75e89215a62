using System.Collections.Concurrent;
using Dvr.Files;

namespace Dvr.Checkpoints;

/// <summary>A place for named arrays of bytes. Each is written whole or not at all.</summary>
internal interface IBlobStore
{
    IEnumerable<string> Names(string prefix);

    /// <summary>What messages call a blob, such as its path.</summary>
    string Describe(string name);

    /// <summary>The blob's bytes, or null if there is none of that name.</summary>
    byte[]? Read(string name);

    void Write(string name, ReadOnlyMemory<byte> bytes);

    void Delete(string name);
}

/// <summary>
/// Keeps blobs in memory, for a site that has no checkpoint folder. They last as long as the process, which is enough
/// to resume when another site restarts or is lost.
/// </summary>
internal sealed class MemoryBlobStore : IBlobStore
{
    private readonly ConcurrentDictionary<string, byte[]> _blobs = [];

    public IEnumerable<string> Names(string prefix) =>
        _blobs.Keys.Where(name => name.StartsWith(prefix, StringComparison.Ordinal));

    public string Describe(string name) => name;

    public byte[]? Read(string name) => _blobs.GetValueOrDefault(name);

    public void Write(string name, ReadOnlyMemory<byte> bytes) => _blobs[name] = bytes.ToArray();

    public void Delete(string name) => _blobs.TryRemove(name, out _);
}

/// <summary>Keeps each blob as a file in one folder. Only the owner may read them, since they reveal labels.</summary>
internal sealed class FolderBlobStore : IBlobStore
{
    private readonly string _folder;

    public FolderBlobStore(string folder)
    {
        AtomicFile.RequireFolder(folder);
        _folder = folder;
    }

    /// <summary>What messages call one of its files.</summary>
    public string RecordName { get; init; } = "a checkpoint";

    public IEnumerable<string> Names(string prefix) =>
        Directory.GetFiles(_folder, prefix + "*").Select(path => Path.GetFileName(path));

    public string Describe(string name) => PathOf(name);

    public byte[]? Read(string name) => File.Exists(PathOf(name)) ? File.ReadAllBytes(PathOf(name)) : null;

    public void Write(string name, ReadOnlyMemory<byte> bytes)
    {
        try
        {
            AtomicFile.Write(PathOf(name), stream => stream.Write(bytes.Span), secret: true);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The system's message ends with the temporary file's path, which would only confuse.
            var cause = error.Message.Split(" : ")[0].TrimEnd('.');
            throw new TrainingException(
                $"{RecordName} could not be written in {_folder} ({cause}); "
                    + "the last good one is kept, so make room and run the same command again.",
                error
            );
        }
    }

    public void Delete(string name) => File.Delete(PathOf(name));

    private string PathOf(string name) => Path.Combine(_folder, name);
}
