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
