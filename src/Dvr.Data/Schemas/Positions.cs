namespace Dvr.Schemas;

/// <summary>Builds a lookup from a name to its position in a list of classes or categories.</summary>
internal static class Positions
{
    /// <summary>If a name is listed twice, its first position counts.</summary>
    public static Dictionary<string, int> Of(IReadOnlyList<string> names)
    {
        var positions = new Dictionary<string, int>(names.Count);
        for (var position = 0; position < names.Count; position++)
        {
            positions.TryAdd(names[position], position);
        }

        return positions;
    }
}
