using System.Text.Json;
using Dvr.Files;

namespace Dvr.Models;

/// <summary>
/// A weight vector in a model file: an array of all weights, or an object with those that are not zero.
/// </summary>
internal static class WeightsJson
{
    public static void Write(Utf8JsonWriter json, double[] vector, bool isSparse)
    {
        if (!isSparse)
        {
            json.WriteList(null, vector, json.WriteNumberValue);
            return;
        }

        var slots = Enumerable.Range(0, vector.Length).Where(slot => vector[slot] != 0).ToList();
        json.WriteStartObject();
        json.WriteList("slots", slots, json.WriteNumberValue);
        json.WriteList("values", slots, slot => json.WriteNumberValue(vector[slot]));
        json.WriteEndObject();
    }

    public static double[] Read(JsonElement vector, int length)
    {
        if (vector.ValueKind == JsonValueKind.Array)
        {
            return Numbers(vector);
        }

        int[] slots = [.. vector.GetProperty("slots").EnumerateArray().Select(slot => slot.GetInt32())];
        var values = Numbers(vector.GetProperty("values"));
        if (slots.Length != values.Length || Array.Exists(slots, slot => slot < 0 || slot >= length))
        {
            throw new InvalidDataException("the weights do not match the features");
        }

        var weights = new double[length];
        foreach (var (slot, value) in slots.Zip(values))
        {
            weights[slot] = value;
        }

        return weights;
    }

    public static double[] Numbers(JsonElement list) => [.. list.EnumerateArray().Select(number => number.GetDouble())];
}
