using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Dvr.Terms;

namespace Dvr.Disclosure;

/// <summary>
/// Writes any message as JSON. It goes by the message's properties, so a new field cannot be forgotten.
/// </summary>
internal static class ContentJson
{
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters =
        {
            new JsonStringEnumConverter(JsonNamingPolicy.KebabCaseLower),
            new SubclassConverter<FeatureMap>(),
            new SubclassConverter<Term>(),
        },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { LeaveOutDerivedProperties } },
    };

    public static JsonNode? Of(object message) => JsonSerializer.SerializeToNode(message, message.GetType(), Options);

    public static string ToLine(JsonNode json) => json.ToJsonString(Options);

    /// <summary>A property that can be neither set nor given to a constructor follows from the others.</summary>
    private static void LeaveOutDerivedProperties(JsonTypeInfo type)
    {
        var parameters = type
            .Type.GetConstructors(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
            .SelectMany(constructor => constructor.GetParameters());
        var given = parameters.Select(parameter => parameter.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var property in type.Properties.ToList())
        {
            if (property.AttributeProvider is PropertyInfo { CanWrite: false } member && !given.Contains(member.Name))
            {
                type.Properties.Remove(property);
            }
        }
    }

    /// <summary>Writes the properties of the subclass that a value is.</summary>
    private sealed class SubclassConverter<T> : JsonConverter<T>
        where T : class
    {
        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value, value.GetType(), options);
    }
}
