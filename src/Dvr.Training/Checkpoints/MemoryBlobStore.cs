using System.Collections.Concurrent;

namespace Dvr.Checkpoints;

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
