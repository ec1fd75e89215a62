namespace Dvr.Packing;

/// <summary>
/// Parts of a record, each under a name. A later release can add a part, and do without it where it is absent.
/// </summary>
internal sealed class Sections : IPackable<Sections>
{
    private readonly OrderedDictionary<string, Payload> _byName = [];

    /// <summary>Sets a section to a value, which is packed only when the whole is.</summary>
    public Sections Set(string name, IPackable value) => Set(name, new Payload(value));

    public Sections Set(string name, ReadOnlyMemory<byte> bytes) => Set(name, new Payload(Value: null, bytes));

    public Sections Set(string name, Action<Packer> write)
    {
        var to = new Packer();
        write(to);
        return Set(name, to.Written);
    }

    public void Remove(string name) => _byName.Remove(name);

    public bool Has(string name) => _byName.ContainsKey(name);

    /// <exception cref="InvalidDataException">There is no such section.</exception>
    public Unpacker Open(string name) => new(PayloadOf(name).ToBytes());

    /// <exception cref="InvalidDataException">
    /// There is no such section, or it is not exactly one such value.
    /// </exception>
    public T Read<T>(string name)
        where T : class, IPackable<T> => PayloadOf(name).Open<T>();

    /// <summary>The value in a section, or null if there is no such section.</summary>
    public T? Find<T>(string name)
        where T : class, IPackable<T> => Has(name) ? Read<T>(name) : null;

    public static Sections Unpack(Unpacker from)
    {
        var sections = new Sections();
        from.List(() => sections.Set(from.Text(), from.Bytes()));
        return sections;
    }

    public void Pack(Packer to) =>
        to.List(_byName, section => to.Text(section.Key).Array(section.Value.ToBytes().Span));

    private Sections Set(string name, Payload payload)
    {
        _byName[name] = payload;
        return this;
    }

    private Payload PayloadOf(string name) =>
        _byName.TryGetValue(name, out var payload) ? payload : throw new InvalidDataException("a section is missing");
}
