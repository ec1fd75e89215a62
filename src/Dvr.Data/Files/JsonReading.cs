using System.Text.Json;
using Dvr.Common;

namespace Dvr.Files;

/// <summary>Helpers for reading the properties of a model file.</summary>
internal static class JsonReading
{
    public static string Text(this JsonElement parent, string name) => TextOf(parent.GetProperty(name));

    /// <summary>A list that is left out is empty.</summary>
    public static List<string> Texts(this JsonElement parent, string name) =>
        parent.TryGetProperty(name, out var list) ? [.. list.EnumerateArray().Select(TextOf)] : [];

    /// <summary>A flag that is left out is off.</summary>
    public static bool IsOn(this JsonElement parent, string name) =>
        parent.TryGetProperty(name, out var flag) && flag.GetBoolean();

    /// <summary>A number that was not finite was written as null, and is read as NaN.</summary>
    public static double Number(this JsonElement parent, string name)
    {
        var number = parent.GetProperty(name);
        return number.ValueKind == JsonValueKind.Null ? double.NaN : number.GetDouble();
    }

    /// <summary>A value that is written as its name in kebab case.</summary>
    public static T Choice<T>(this JsonElement parent, string name)
        where T : struct, Enum => Enum.GetValues<T>().First(choice => KebabCase.Of(choice) == parent.Text(name));

    private static string TextOf(JsonElement text) =>
        text.GetString() ?? throw new InvalidDataException("a name is null");
}
