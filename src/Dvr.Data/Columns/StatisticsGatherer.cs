using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>Gathers the moments of some numbers, or the rows of each category.</summary>
internal sealed class StatisticsGatherer
{
    private readonly OutlierFinder _outliers = new();

    public Moments Numbers { get; private set; }

    /// <summary>A number that looks like a mark of missing cells, or NaN.</summary>
    public double Outlier => _outliers.Find(Numbers.Count);

    public Dictionary<string, long> RowsOfEachCategory { get; } = [];

    [MethodImpl(Jit.Inline)]
    public void AddNumber(double number)
    {
        Numbers = Numbers.With(number);
        _outliers.Add(number);
    }

    public void AddCategory(ReadOnlySpan<char> value)
    {
        var lookup = RowsOfEachCategory.GetAlternateLookup<ReadOnlySpan<char>>();
        CollectionsMarshal.GetValueRefOrAddDefault(lookup, value, out _)++;
    }
}
