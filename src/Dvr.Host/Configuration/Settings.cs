using System.Globalization;
using System.Text.Json;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Text;

namespace Dvr.Configuration;

/// <summary>A setting's value, as text.</summary>
/// <param name="Items">The value, or the values of a list.</param>
/// <param name="Place">Where it was given, for messages.</param>
/// <param name="Folder">The folder of the settings file that gave it, if one did.</param>
internal sealed record SettingValue(string[] Items, string Place, string? Folder = null);

/// <summary>
/// The settings that the user gave, on the command line or in a file. Each reader returns null for a setting that was
/// not given. A value of the wrong kind is an error that names its place.
/// </summary>
internal sealed class Settings(Dictionary<string, SettingValue> given)
{
    /// <summary>Combines the flags with the settings file that they name. A flag wins over the file.</summary>
    public static Settings Of(Dictionary<string, SettingValue> flags)
    {
        if (!flags.TryGetValue(SettingKeys.Config.Name, out var config))
        {
            return new(flags);
        }

        var combined = SettingsFile.Read(config.Items[0]);

        // Each pair sets one thing, so a flag for either wins over both.
        string[][] pairs =
        [
            [SettingKeys.Lambda.Name, SettingKeys.C.Name],
            [SettingKeys.Intercept.Name, SettingKeys.NoIntercept.Name],
        ];
        foreach (var name in pairs.Where(pair => pair.Any(flags.ContainsKey)).SelectMany(pair => pair))
        {
            combined.Remove(name);
        }

        foreach (var (name, value) in flags)
        {
            combined[name] = value;
        }

        return new(combined);
    }

    public string? Text(SettingKey key) => given.GetValueOrDefault(key.Name)?.Items[0];

    public bool Has(SettingKey key) => given.ContainsKey(key.Name);

    public bool IsFromFile(SettingKey key) => given.GetValueOrDefault(key.Name)?.Folder is not null;

    public string Required(SettingKey key) =>
        Text(key) ?? throw new InputException($"this command needs {key.Flag} {key.ValueName}.");

    public string[] List(SettingKey key)
    {
        var items = given.GetValueOrDefault(key.Name)?.Items ?? [];
        return [.. items.Select(item => item.Trim()).Where(item => item.Length > 0)];
    }

    public bool IsOn(SettingKey key) => YesOrNo(key) ?? false;

    public bool? YesOrNo(SettingKey key) =>
        Text(key)?.ToUpperInvariant() switch
        {
            null or "AUTO" => null,
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" => false,
            _ => throw WrongValue(key, "yes or no"),
        };

    public double? Number(SettingKey key)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        return TextFormat.ParseNumber(text) ?? throw WrongValue(key, "a number");
    }

    /// <summary>A whole number, which may be written with an exponent, such as 1e6.</summary>
    public long? WholeNumber(SettingKey key)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        if (long.TryParse(text, CultureInfo.InvariantCulture, out var exact))
        {
            return exact;
        }

        if (TextFormat.ParseNumber(text) is > -1e15 and < 1e15 and var number && double.IsInteger(number))
        {
            return (long)number;
        }

        throw WrongValue(key, "a whole number");
    }

    public int? Int32(SettingKey key)
    {
        var whole = WholeNumber(key);
        if (whole is < int.MinValue or > int.MaxValue)
        {
            throw WrongValue(key, "a smaller number");
        }

        return (int?)whole;
    }

    /// <summary>A number of seconds, or a number with a unit.</summary>
    public TimeSpan? Time(SettingKey key)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        var unitLength = text.Reverse().TakeWhile(char.IsAsciiLetter).Count();
        var secondsPerUnit = text[^unitLength..] switch
        {
            "ms" or "millisecond" or "milliseconds" => 1e-3,
            "" or "s" or "second" or "seconds" => 1,
            "m" or "min" or "minute" or "minutes" => 60,
            "h" or "hour" or "hours" => 3600,
            "d" or "day" or "days" => 86_400,
            _ => double.NaN,
        };
        var seconds = TextFormat.ParseNumber(text[..^unitLength]) * secondsPerUnit;
        if (seconds is not (>= 0 and < 1e10))
        {
            throw WrongValue(key, "a time, such as 90s, 10m or 2h");
        }

        return TimeSpan.FromSeconds(seconds.Value);
    }

    /// <summary>The value of an enumeration. If it was not given, it is the first.</summary>
    public T OneOf<T>(SettingKey key)
        where T : struct, Enum => (T)OneOf(key, [.. typeof(T).GetEnumValues().Cast<object>()], KebabCase.Of);

    /// <summary>The choice with the given name, in any letter case. If none was given, it is the first.</summary>
    public T OneOf<T>(SettingKey key, IReadOnlyList<T> choices, Func<T, string> nameOf)
    {
        var text = Text(key);
        foreach (var choice in choices)
        {
            if (text is null || nameOf(choice).Equals(text, StringComparison.OrdinalIgnoreCase))
            {
                return choice;
            }
        }

        throw WrongValue(key, $"one of {string.Join(", ", choices.Select(nameOf))}");
    }

    /// <summary>A list of NAME=NUMBER.</summary>
    /// <param name="key">The setting.</param>
    /// <param name="form">What the list should look like, for the error.</param>
    /// <param name="parseName">Reads a name, and says whether it is valid.</param>
    public Dictionary<T, double> Map<T>(SettingKey key, string form, Func<string, (bool IsValid, T Name)> parseName)
        where T : notnull
    {
        var map = new Dictionary<T, double>();
        foreach (var item in List(key))
        {
            var equalsSign = item.LastIndexOf('=');
            if (equalsSign < 0)
            {
                throw WrongValue(key, form, item);
            }

            var (isValidName, name) = parseName(item[..equalsSign].Trim());
            var number = TextFormat.ParseNumber(item[(equalsSign + 1)..]);
            if (!isValidName || number is null || !map.TryAdd(name, number.Value))
            {
                throw WrongValue(key, form, item);
            }
        }

        return map;
    }

    /// <summary>A path to read. If it comes from a settings file, it is looked for beside that file first.</summary>
    public string? InputPath(SettingKey key)
    {
        if (given.GetValueOrDefault(key.Name) is { Folder: { } folder, Items: [var path] })
        {
            var besideFile = Path.Combine(folder, path);
            return Path.Exists(besideFile) ? besideFile : path;
        }

        return Text(key);
    }

    public InputException WrongValue(SettingKey key, string wanted, string? found = null) =>
        new($"{given[key.Name].Place} must be {wanted}, not '{found ?? Text(key)}'.");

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
        var text = key == SettingKeys.Topology ? InputPath(key) : Text(key);
        return Quote(text!);
    }
}
