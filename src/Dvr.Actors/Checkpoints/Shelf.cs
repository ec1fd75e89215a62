using System.Collections.Concurrent;

namespace Dvr.Checkpoints;

/// <summary>A place for named records, each of which is written whole or not at all.</summary>
internal interface IShelf
{
    IEnumerable<string> Names(string prefix);

    /// <summary>What messages call a record.</summary>
    string Describe(string name);

    byte[]? Read(string name);

    void Write(string name, ReadOnlyMemory<byte> bytes);

    void Delete(string name);
}

internal sealed class FolderShelf : IShelf
{
    private readonly string _folder;

    public FolderShelf(string folder) => AtomicFile.RequireFolder(_folder = folder);

    public IEnumerable<string> Names(string prefix) => Directory.GetFiles(_folder, prefix + "*").Select(path => Path.GetFileName(path));

    public string Describe(string name) => Path.Combine(_folder, name);

    public byte[]? Read(string name) => File.Exists(Describe(name)) ? File.ReadAllBytes(Describe(name)) : null;

    public void Write(string name, ReadOnlyMemory<byte> bytes)
    {
        try
        {
            AtomicFile.Write(Describe(name), stream => stream.Write(bytes.Span));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new TrainingException(
                $"a checkpoint could not be written in {_folder} ({error.Message.Split(" : ")[0].TrimEnd('.')}); "
                + "the last good one is kept, so make room and run the same command again.", error);
        }
    }

    public void Delete(string name) => File.Delete(Describe(name));
}

/// <summary>For a site with no checkpoint folder: it lasts as long as the process, which is enough to go on without another site.</summary>
internal sealed class MemoryShelf : IShelf
{
    private readonly ConcurrentDictionary<string, byte[]> _records = [];

    public IEnumerable<string> Names(string prefix) => _records.Keys.Where(name => name.StartsWith(prefix, StringComparison.Ordinal));

    public string Describe(string name) => name;

    public byte[]? Read(string name) => _records.GetValueOrDefault(name);

    public void Write(string name, ReadOnlyMemory<byte> bytes) => _records[name] = bytes.ToArray();

    public void Delete(string name) => _records.TryRemove(name, out _);
}
