using Dvr.Common;
using Dvr.Files;
using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>
/// Reads a HOCON file into settings. As in HOCON, objects merge, and of two values for a key the later one counts.
/// </summary>
internal static class SettingsFile
{
    /// <summary>Joins a site's name, address and bind address into one item of a list.</summary>
    public const char FieldSeparator = '\n';

    /// <summary>Starts such an item, which tells it from plain text.</summary>
    public const string SiteMark = "site\n";

    private const string Prefix = "dvr.";
    private const int MaxBytes = 4 << 20;

    private static readonly string[] Groups = ["dvr", "dvr.cluster", "dvr.network"];
    private static readonly string[] SiteFields = ["name", "address", "bind"];

    public static Dictionary<string, SettingValue> Read(string path) => Parse(path, LineReader.ReadAll(path, MaxBytes));

    public static Dictionary<string, SettingValue> Parse(string path, string text)
    {
        var settings = new Dictionary<string, SettingValue>();
        var folder = Path.GetDirectoryName(Path.GetFullPath(path));
        foreach (var (key, value) in FindSettings(path, "", new HoconParser(path, text).Parse()))
        {
            if (value is { Text: null, Items: null, Fields: null })
            {
                settings.Remove(key.Name);
                continue;
            }

            var place = Invariant($"{path}, line {value.Line}: {key.Name}");
            var earlier = settings.GetValueOrDefault(key.Name)?.Items ?? [];
            settings[key.Name] = new(ToItems(path, place, key, value, earlier), place, folder);
        }

        return settings;
    }

    /// <summary>Goes down through the groups of a file, and gives each setting with its value.</summary>
    private static IEnumerable<(SettingKey Key, HoconValue Value)> FindSettings(
        string file,
        string prefix,
        HoconValue group
    )
    {
        foreach (var (name, value) in group.Fields!)
        {
            var fullName = prefix + name;
            if (Array.Find(SettingGroups.InFiles, key => Prefix + key.Name == fullName) is { } known)
            {
                yield return (known, value);
                continue;
            }

            if (!Groups.Contains(fullName))
            {
                throw new InputException(
                    file,
                    value.Line,
                    $"there is no setting {fullName}; did you mean {Suggest(name, fullName)}?"
                );
            }

            if (value.Fields is null)
            {
                throw new InputException(
                    file,
                    value.Line,
                    $"{fullName} holds other settings; write them inside {{ }}."
                );
            }

            foreach (var setting in FindSettings(file, fullName + ".", value))
            {
                yield return setting;
            }
        }
    }

    /// <summary>Prefers a setting of the same name in another group to one that is spelled alike.</summary>
    private static string Suggest(string name, string fullName)
    {
        string[] known = [.. Groups, .. SettingGroups.InFiles.Select(key => Prefix + key.Name)];
        var inOtherGroup = Array.Find(known, other => other.EndsWith("." + name, StringComparison.Ordinal));
        return inOtherGroup ?? SpellingSuggestion.Nearest(fullName, known);
    }

    /// <summary>An object becomes items of the form NAME=VALUE, and adds to what the key had before.</summary>
    private static string[] ToItems(string file, string place, SettingKey key, HoconValue value, string[] earlier)
    {
        if (value.Text is { } text)
        {
            return key.IsList ? text.Split(',') : [text];
        }

        if (!key.IsList)
        {
            throw new InputException($"{place} takes one value, not a list or an object.");
        }

        if (value.Items is { } items)
        {
            return [.. items.Select(ListItem)];
        }

        return [.. earlier, .. value.Fields!.Select(field => $"{field.Key}={PlainText(field.Value)}")];

        string ListItem(HoconValue item) =>
            (key == ClusterKeys.Sites || key == ClusterKeys.Analysts) && item.Fields is not null
                ? JoinSiteFields(file, item)
                : PlainText(item);

        string PlainText(HoconValue item) =>
            item.Text ?? throw new InputException($"{place} takes plain values, not null, lists or objects.");
    }

    private static string JoinSiteFields(string file, HoconValue site)
    {
        var values = new Dictionary<string, string?>();
        foreach (var (name, value) in site.Fields!)
        {
            if (!SiteFields.Contains(name))
            {
                var meant = SpellingSuggestion.Nearest(name, SiteFields);
                throw new InputException(file, value.Line, $"a site has no setting {name}; did you mean {meant}?");
            }

            values[name] = value.Text;
        }

        var inOrder = Array.ConvertAll(SiteFields, values.GetValueOrDefault);
        if (inOrder is [null, ..] or [_, null, not null])
        {
            throw new InputException(
                file,
                site.Line,
                "a site needs a name, and an address unless it only dials the relay; add them."
            );
        }

        return SiteMark + string.Join(FieldSeparator, inOrder.OfType<string>());
    }
}
