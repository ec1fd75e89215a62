using System.Text.Json;
using Dvr.Options;

namespace Dvr.Configuration;

/// <summary>The settings that the user gave, on the command line or in a file.</summary>
internal sealed class Settings(Dictionary<string, SettingValue> given)
{
    /// <summary>What the settings file says, even where a flag has won over it.</summary>
    public Settings? InFile { get; private init; }

    /// <summary>A setting's value, or null if it was not given.</summary>
    public SettingValue? this[SettingKey key] => given.GetValueOrDefault(key.Name);

    /// <summary>Combines the flags with the settings file that they name. A flag wins over the file.</summary>
    public static Settings Of(Dictionary<string, SettingValue> flags)
    {
        if (!flags.TryGetValue(SettingKeys.Config.Name, out var config))
        {
            return new(flags);
        }

        var inFile = SettingsFile.Read(config.Items[0]);
        var combined = new Dictionary<string, SettingValue>(inFile);

        // Each pair sets one thing, so a flag for either wins over both.
        string[][] pairs =
        [
            [ModelOptions.Lambda.Name, ModelOptions.C.Name],
            [ModelOptions.Intercept.Name, ModelOptions.NoIntercept.Name],
        ];
        foreach (var name in pairs.Where(pair => pair.Any(flags.ContainsKey)).SelectMany(pair => pair))
        {
            combined.Remove(name);
        }

        foreach (var (name, value) in flags)
        {
            combined[name] = value;
        }

        return new(combined) { InFile = new(inFile) };
    }

    /// <summary>A path to read. If it comes from a settings file, it is looked for beside that file first.</summary>
    public static string InputPath(SettingValue value) =>
        value.Folder is { } folder && Path.Combine(folder, value.Text) is var besideFile && Path.Exists(besideFile)
            ? besideFile
            : value.Text;

    public string? InputPath(SettingKey key) => this[key] is { } value ? InputPath(value) : null;

    public string? Text(SettingKey key) => this[key]?.Text;

    public bool Has(SettingKey key) => given.ContainsKey(key.Name);

    public bool IsFromFile(SettingKey key) => this[key]?.Folder is not null;

    public string Required(SettingKey key) =>
        Text(key) ?? throw new InputException($"this command needs {key.Flag} {key.ValueName}.");

    public string[] List(SettingKey key) => this[key]?.List() ?? [];

    public bool IsOn(SettingKey key) => this[key]?.IsOn() ?? false;

    /// <summary>These settings as a file for another process.</summary>
    public string ToHocon(IEnumerable<SettingKey> without)
    {
        var keys = SettingGroups.InFiles.Except(without).Where(key => given.ContainsKey(key.Name));
        return string.Concat(keys.Select(key => $"dvr.{key.Name} = {HoconValueOf(key)}\n"));
    }

    private static string Quote(string text) => $"\"{JsonEncodedText.Encode(text)}\"";

    private string HoconValueOf(SettingKey key)
    {
        if (key.IsList)
        {
            return $"[{string.Join(", ", List(key).Select(Quote))}]";
        }

        // The new file lies in another folder, so a path that was relative to the old one is resolved first.
        var text = key == RunOptions.Topology ? InputPath(key) : Text(key);
        return Quote(text!);
    }
}
