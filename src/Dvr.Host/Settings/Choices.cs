using System.Globalization;
using System.Text.Json;

namespace Dvr.Settings;

/// <summary>A setting's value, as text.</summary>
/// <param name="Items">The value, or those of a list.</param>
/// <param name="Place">Where it was given, for messages.</param>
/// <param name="Folder">The folder of the settings file that gave it, if one did.</param>
internal sealed record Choice(string[] Items, string Place, string? Folder = null);

/// <summary>The settings that the user gave, on the command line or in a file. A value of the wrong kind is an error that names its place.</summary>
internal sealed class Choices(Dictionary<string, Choice> given)
{
    /// <summary>The flags over the file that they name.</summary>
    public static Choices Of(Dictionary<string, Choice> flags)
    {
        if (!flags.TryGetValue(Keys.Config.Name, out var config))
        {
            return new(flags);
        }

        // The two are one setting, so a flag for either wins over both.
        var setsLambda = flags.ContainsKey(Keys.Lambda.Name) || flags.ContainsKey(Keys.C.Name);
        foreach (var (key, choice) in SettingsFile.Read(config.Items[0])
            .Where(entry => !setsLambda || (entry.Key != Keys.Lambda.Name && entry.Key != Keys.C.Name)))
        {
            flags.TryAdd(key, choice);
        }

        return new(flags);
    }

    public static double? ParseNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number) ? number : null;

    public string? Text(Key key) => given.GetValueOrDefault(key.Name)?.Items[0];

    public string Required(Key key) => Text(key) ?? throw new InputException($"this command needs {key.Flag} {key.Value}.");

    public string[] List(Key key) => [.. (given.GetValueOrDefault(key.Name)?.Items ?? []).Select(item => item.Trim()).Where(item => item.Length > 0)];

    public bool Flag(Key key) => YesOrNo(key) ?? false;

    public bool? YesOrNo(Key key) => Text(key)?.ToUpperInvariant() switch
    {
        null or "AUTO" => null,
        "TRUE" or "YES" or "ON" => true,
        "FALSE" or "NO" or "OFF" => false,
        _ => throw Refuse(key, "yes or no"),
    };

    public double? Number(Key key) => Text(key) is { } text ? ParseNumber(text) ?? throw Refuse(key, "a number") : null;

    public long? Whole(Key key) => Text(key) is not { } text ? null
        : long.TryParse(text, CultureInfo.InvariantCulture, out var exact) ? exact
        : ParseNumber(text) is > -1e15 and < 1e15 and var number && double.IsInteger(number) ? (long)number
        : throw Refuse(key, "a whole number");

    public int? Count(Key key) =>
        Whole(key) is not { } whole ? null : whole is >= int.MinValue and <= int.MaxValue ? (int)whole : throw Refuse(key, "a smaller number");

    /// <summary>Seconds, or a number with a unit.</summary>
    public TimeSpan? Time(Key key)
    {
        if (Text(key) is not { } text)
        {
            return null;
        }

        var digits = text.Length - text.Reverse().TakeWhile(char.IsAsciiLetter).Count();
        var seconds = ParseNumber(text[..digits]) * text[digits..] switch
        {
            "ms" or "millisecond" or "milliseconds" => 1e-3,
            "" or "s" or "second" or "seconds" => 1,
            "m" or "min" or "minute" or "minutes" => 60,
            "h" or "hour" or "hours" => 3600,
            "d" or "day" or "days" => 86_400,
            _ => double.NaN,
        };
        return seconds is >= 0 and < 1e10 ? TimeSpan.FromSeconds(seconds.Value) : throw Refuse(key, "a time, such as 90s, 10m or 2h");
    }

    public T OneOf<T>(Key key) where T : struct, Enum => Text(key) is null ? default : OneOf(key, Enum.GetValues<T>(), choice => Spelling.Of(choice));

    public T OneOf<T>(Key key, IReadOnlyList<T> choices, Func<T, string> name) =>
        choices.Where(choice => name(choice).Equals(Text(key), StringComparison.OrdinalIgnoreCase)).ToList() is [var chosen, ..]
            ? chosen
            : throw Refuse(key, $"one of {string.Join(", ", choices.Select(name))}");

    /// <summary>A list of NAME=NUMBER.</summary>
    public Dictionary<T, double> Map<T>(Key key, string form, Func<string, (bool IsValid, T Name)> parse) where T : notnull
    {
        var map = new Dictionary<T, double>();
        foreach (var item in List(key))
        {
            var at = item.LastIndexOf('=');
            if (at < 0 || parse(item[..at].Trim()) is not (true, var name) || ParseNumber(item[(at + 1)..]) is not { } number || !map.TryAdd(name, number))
            {
                throw Refuse(key, form, item);
            }
        }

        return map;
    }

    /// <summary>A path to read. One from a settings file is looked for beside that file first.</summary>
    public string? InputPath(Key key) =>
        given.GetValueOrDefault(key.Name) is { Folder: { } folder, Items: [var path] } && Path.Exists(Path.Combine(folder, path))
            ? Path.Combine(folder, path)
            : Text(key);

    public InputException Refuse(Key key, string wanted, string? found = null) => new($"{given[key.Name].Place} must be {wanted}, not '{found ?? Text(key)}'.");

    /// <summary>These settings as a file for another process.</summary>
    public string ToHocon(Key[] without) => string.Concat(Keys.InFiles.Except(without).Where(key => given.ContainsKey(key.Name)).Select(key =>
        $"dvr.{key.Name} = {(key.IsList ? $"[{string.Join(", ", List(key).Select(Quote))}]" : Quote((key == Keys.Topology ? InputPath(key) : Text(key))!))}\n"));

    private static string Quote(string text) => $"\"{JsonEncodedText.Encode(text)}\"";
}
