namespace Dvr.Cells;

/// <summary>Finds a value among a model's classes, or among a column's categories.</summary>
internal sealed class ValueLookup
{
    /// <summary>The category of all values that no site has named.</summary>
    public const string Other = "(other)";

    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _positions;
    private readonly Dictionary<bool, int> _positionOfTruth = [];

    /// <param name="values">The values. The empty string stands for a missing cell.</param>
    public ValueLookup(IReadOnlyList<string> values)
    {
        var positions = new Dictionary<string, int>(values.Count);
        foreach (var (position, value) in values.Index())
        {
            positions.TryAdd(value, position);
        }

        _positions = positions.GetAlternateLookup<ReadOnlySpan<char>>();
        PositionOfOther = FindExact(Other);
        List<string> present = values.Count <= 4 ? [.. values.Where(value => value is not ("" or Other))] : [];
        if (Booleans.AreAll(present))
        {
            present.ForEach(value => _positionOfTruth[Booleans.Parse(value)!.Value] = positions[value]);
        }
    }

    /// <summary>The position of <see cref="Other"/>, or −1.</summary>
    public int PositionOfOther { get; }

    /// <summary>The position of the value as it is spelled, or −1.</summary>
    public int FindExact(ReadOnlySpan<char> value) => _positions.TryGetValue(value, out var position) ? position : -1;

    /// <summary>The value's position, or −1. If the values are true and false, any spelling of them is found.</summary>
    public int Find(ReadOnlySpan<char> value)
    {
        var position = FindExact(value);
        return position < 0 && Booleans.Parse(value) is { } truth
            ? _positionOfTruth.GetValueOrDefault(truth, -1)
            : position;
    }
}
