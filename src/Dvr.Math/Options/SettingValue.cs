using System.Globalization;
using Dvr.Common;

namespace Dvr.Options;

/// <summary>
/// A setting's value as text, and its readers. A value of the wrong kind is an error that names its place.
/// </summary>
/// <param name="Items">The value, or the values of a list.</param>
/// <param name="Place">Where it was given, for messages.</param>
/// <param name="Folder">The folder of the settings file that gave it, if one did.</param>
internal sealed record SettingValue(string[] Items, string Place, string? Folder = null)
{
    public string Text => Items[0];

    /// <summary>A finite number with a decimal point, or null.</summary>
    public static double? ParseNumber(string text)
    {
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        return isNumber && double.IsFinite(number) ? number : null;
    }

    public string[] List() => [.. Items.Select(item => item.Trim()).Where(item => item.Length > 0)];

    public bool IsOn() => YesOrNo() ?? false;

    public bool? YesOrNo() =>
        Text.ToUpperInvariant() switch
        {
            "AUTO" => null,
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" => false,
            _ => throw Wrong("yes or no"),
        };

    public double Number() => ParseNumber(Text) ?? throw Wrong("a number");

    /// <summary>A whole number, which may be written with an exponent, such as 1e6.</summary>
    public long WholeNumber()
    {
        if (long.TryParse(Text, CultureInfo.InvariantCulture, out var exact))
        {
            return exact;
        }

        return ParseNumber(Text) is > -1e15 and < 1e15 and var number && double.IsInteger(number)
            ? (long)number
            : throw Wrong("a whole number");
    }

    public int Int32() =>
        WholeNumber() is >= int.MinValue and <= int.MaxValue and var whole
            ? (int)whole
            : throw Wrong("a smaller number");

    /// <summary>A number of seconds, or a number with a unit.</summary>
    public TimeSpan Time()
    {
        var unitLength = Text.Reverse().TakeWhile(char.IsAsciiLetter).Count();
        var secondsPerUnit = Text[^unitLength..] switch
        {
            "ms" or "millisecond" or "milliseconds" => 1e-3,
            "" or "s" or "second" or "seconds" => 1,
            "m" or "min" or "minute" or "minutes" => 60,
            "h" or "hour" or "hours" => 3600,
            "d" or "day" or "days" => 86_400,
            _ => double.NaN,
        };
        var seconds = ParseNumber(Text[..^unitLength]) * secondsPerUnit;
        return seconds is >= 0 and < 1e10
            ? TimeSpan.FromSeconds(seconds.Value)
            : throw Wrong("a time, such as 90s, 10m or 2h");
    }

    /// <summary>The value of an enumeration, in kebab case.</summary>
    public T OneOf<T>()
        where T : struct, Enum => (T)OneOf([.. typeof(T).GetEnumValues().Cast<object>()], KebabCase.Of);

    /// <summary>The choice with the given name, in any letter case.</summary>
    public T OneOf<T>(IReadOnlyList<T> choices, Func<T, string> nameOf)
        where T : class =>
        choices.FirstOrDefault(choice => nameOf(choice).Equals(Text, StringComparison.OrdinalIgnoreCase))
        ?? throw Wrong($"one of {string.Join(", ", choices.Select(nameOf))}");

    /// <summary>A list of NAME=NUMBER.</summary>
    /// <param name="form">What the list should look like, for the error.</param>
    /// <param name="parseName">Reads a name, and says whether it is valid.</param>
    public Dictionary<T, double> Map<T>(string form, Func<string, (bool IsValid, T Name)> parseName)
        where T : notnull
    {
        var map = new Dictionary<T, double>();
        foreach (var item in List())
        {
            var equalsSign = item.LastIndexOf('=');
            if (equalsSign < 0)
            {
                throw Wrong(form, item);
            }

            var (isValidName, name) = parseName(item[..equalsSign].Trim());
            var number = ParseNumber(item[(equalsSign + 1)..]);
            if (!isValidName || number is null || !map.TryAdd(name, number.Value))
            {
                throw Wrong(form, item);
            }
        }

        return map;
    }

    public InputException Wrong(string wanted, string? found = null) =>
        new($"{Place} must be {wanted}, not '{found ?? Text}'.");
}
