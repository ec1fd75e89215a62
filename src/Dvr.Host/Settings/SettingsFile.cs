namespace Dvr.Settings;

/// <summary>Reads a HOCON file into settings. As in HOCON, objects merge, and of two values for a key the later one counts.</summary>
internal static class SettingsFile
{
    /// <summary>Joins a site's name, address and bind address into one item of a list.</summary>
    public const char FieldSeparator = '\n';

    private const string Prefix = "dvr.";

    private static readonly string[] SiteFields = ["name", "address", "bind"];

    public static Dictionary<string, Choice> Read(string path) => Parse(path, LineReader.ReadAll(path, 4 << 20));

    public static Dictionary<string, Choice> Parse(string path, string text)
    {
        var choices = new Dictionary<string, Choice>();
        foreach (var (key, value) in Leaves(path, "", new HoconParser(path, text).Parse()))
        {
            var place = Invariant($"{path}, line {value.Line}: {key.Name}");
            var items = value switch
            {
                { Text: { } single } => key.IsList ? single.Split(',') : [single],
                { Items: null, Fields: null } => null,
                _ when !key.IsList => throw new InputException($"{place} takes one value, not a list or an object."),
                { Items: { } list } => [.. list.Select(item => key == Keys.Sites && item.Fields is not null ? Site(path, item) : Single(place, item))],
                _ => [.. (choices.GetValueOrDefault(key.Name)?.Items ?? []).Concat(value.Fields!.Select(field => $"{field.Key}={Single(place, field.Value)}"))],
            };
            choices.Remove(key.Name);
            if (items is not null)
            {
                choices[key.Name] = new(items, place, Path.GetDirectoryName(Path.GetFullPath(path)));
            }
        }

        return choices;
    }

    private static IEnumerable<(Key Key, HoconValue Value)> Leaves(string file, string prefix, HoconValue group) => group.Fields!.SelectMany(field =>
    {
        var (path, value) = (prefix + field.Key, field.Value);
        if (Array.Find(Keys.InFiles, key => Prefix + key.Name == path) is { } known)
        {
            return [(known, value)];
        }

        string[] paths = ["dvr", "dvr.cluster", "dvr.network", .. Keys.InFiles.Select(key => Prefix + key.Name)];
        var meant = Array.Find(paths, other => other.EndsWith("." + field.Key, StringComparison.Ordinal)) ?? Words.Nearest(path, paths);
        return !paths.Contains(path) ? throw new InputException(file, value.Line, $"there is no setting {path}; did you mean {meant}?")
            : value.Fields is null ? throw new InputException(file, value.Line, $"{path} holds other settings; write them inside {{ }}.")
            : Leaves(file, path + ".", value);
    });

    private static string Single(string place, HoconValue value) =>
        value.Text ?? throw new InputException($"{place} takes plain values, not null, lists or objects.");

    private static string Site(string file, HoconValue site)
    {
        if (site.Fields!.Find(field => !SiteFields.Contains(field.Key)) is { Key: not null } unknown)
        {
            throw new InputException(file, unknown.Value.Line, $"a site has no setting {unknown.Key}; did you mean {Words.Nearest(unknown.Key, SiteFields)}?");
        }

        var values = Array.ConvertAll(SiteFields, name => site.Fields.FindLast(field => field.Key == name).Value?.Text);
        return values is [not null, not null, _] ? string.Join(FieldSeparator, values.OfType<string>())
            : throw new InputException(file, site.Line, "a site needs a name and an address; add them.");
    }
}
