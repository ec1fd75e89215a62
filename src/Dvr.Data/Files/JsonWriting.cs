using System.Text.Json;

namespace Dvr.Files;

/// <summary>Helpers for writing model files and JSON results.</summary>
internal static class JsonWriting
{
    /// <summary>JSON has no NaN or infinity, so those become null.</summary>
    public static void WriteFinite(this Utf8JsonWriter json, string name, double? value)
    {
        json.WritePropertyName(name);
        json.WriteFiniteValue(value);
    }

    /// <summary>The same for a value whose name has been written.</summary>
    public static void WriteFiniteValue(this Utf8JsonWriter json, double? value)
    {
        if (value is { } number && double.IsFinite(number))
        {
            json.WriteNumberValue(number);
        }
        else
        {
            json.WriteNullValue();
        }
    }

    /// <summary>An array, as a property unless <paramref name="name"/> is null.</summary>
    public static void WriteList<T>(this Utf8JsonWriter json, string? name, IEnumerable<T> values, Action<T> write)
    {
        if (name is not null)
        {
            json.WritePropertyName(name);
        }

        json.WriteStartArray();
        foreach (var value in values)
        {
            write(value);
        }

        json.WriteEndArray();
    }
}
