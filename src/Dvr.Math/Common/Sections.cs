namespace Dvr.Common;

/// <summary>
/// Parts of a record, each under a name. A later release can add a part, and do without it where it is absent.
/// </summary>
internal sealed class Sections : IPackable<Sections>
{
    private readonly OrderedDictionary<string, ReadOnlyMemory<byte>> _bytesByName = [];

    public Sections Add(string name, ReadOnlyMemory<byte> bytes)
    {
        _bytesByName.Add(name, bytes);
        return this;
    }

    public Sections Add(string name, Action<Packer> write)
    {
        var to = new Packer();
        write(to);
        return Add(name, to.Written);
    }

    public Sections Add(string name, IPackable value) => Add(name, value.Pack);

    public bool Has(string name) => _bytesByName.ContainsKey(name);

    /// <exception cref="InvalidDataException">There is no such section.</exception>
    public Unpacker Open(string name) => new(BytesOf(name));

    /// <exception cref="InvalidDataException">There is no such section, or it is not exactly one such value.</exception>
    public T Read<T>(string name)
        where T : IPackable<T> => Unpacker.ReadAll<T>(BytesOf(name));

    /// <summary>The value in a section, or null if there is no such section.</summary>
    public T? Find<T>(string name)
        where T : class, IPackable<T> => Has(name) ? Read<T>(name) : null;

    public static Sections Unpack(Unpacker from)
    {
        var sections = new Sections();
        foreach (var (name, bytes) in from.List(() => (from.Text(), from.Bytes())))
        {
            if (!sections._bytesByName.TryAdd(name, bytes))
            {
                throw new InvalidDataException("a section comes twice");
            }
        }

        return sections;
    }

    public void Pack(Packer to) => to.List(_bytesByName, section => to.Text(section.Key).Array(section.Value.Span));

    private ReadOnlyMemory<byte> BytesOf(string name) =>
        _bytesByName.TryGetValue(name, out var bytes) ? bytes : throw new InvalidDataException("a section is missing");
}
