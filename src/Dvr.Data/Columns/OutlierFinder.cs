using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>
/// Finds repeated numbers far from all others, such as −999, or 77 and 99, which may stand for missing cells.
/// </summary>
internal sealed partial class OutlierFinder
{
    private const int MinValuesForAnyNumber = 30;

    /// <summary>The most such numbers at either end.</summary>
    private const int MaxCodes = 4;

    private readonly Extremes _lowest = new();

    /// <summary>This holds the numbers with their signs turned, so that its lowest is their highest.</summary>
    private readonly Extremes _highest = new();

    [MethodImpl(Jit.Inline)]
    public void Add(double number)
    {
        _lowest.Add(number);
        _highest.Add(-number);
    }

    /// <summary>The most numbers at both ends that stand apart from the rest. Several would hide each other.</summary>
    public List<double> Find(long count)
    {
        var low = _lowest.Values;
        var high = _highest.Values.ConvertAll(each => each with { Value = -each.Value });
        var most = new List<double>();
        for (var below = 0; below < low.Count; below++)
        {
            for (var above = 0; above < high.Count; above++)
            {
                var standApart =
                    below + above > most.Count
                    && low[below].Value < high[above].Value
                    && AreSuspect(low[..below], next: low[below].Value, farEnd: high[above].Value, count)
                    && AreSuspect(high[..above], next: high[above].Value, farEnd: low[below].Value, count);
                if (standApart)
                {
                    most = [.. low[..below].Concat(high[..above]).Select(each => each.Value).Order()];
                }
            }
        }

        return most;
    }

    /// <param name="codes">The numbers at one end, from the outermost.</param>
    /// <param name="next">The nearest of the rest.</param>
    /// <param name="farEnd">The furthest of the rest.</param>
    /// <param name="count">How many numbers there are.</param>
    private static bool AreSuspect(List<Repeated> codes, double next, double farEnd, long count)
    {
        if (codes is not [.., { Value: var value, Repeats: var repeats }])
        {
            return true;
        }

        var gap = Math.Abs(next - value);
        var rangeOfRest = Math.Abs(farEnd - next);
        var isOnlyNegative = value < 0 && next >= 0;
        if (codes.Sum(code => code.Repeats) < 2 || value == 0)
        {
            return false;
        }

        var usual = codes.Count(code => UsualMark().IsMatch(Invariant($"{code.Value}")));
        if (usual == codes.Count || (usual > 0 && codes.TrueForAll(code => IsNear(code.Value, value))))
        {
            var minGap = Math.Abs(value) < 10 ? 3 * rangeOfRest : rangeOfRest;
            return gap > minGap || (isOnlyNegative && (codes.Count == 1 || gap > 1));
        }

        var areFirstNegatives =
            codes.TrueForAll(code => code.Value >= -9 && double.IsInteger(code.Value)) && value == -1 && next >= 0;
        var isMinusOne = areFirstNegatives && rangeOfRest >= (codes.Count == 1 ? 10 : 100);
        return repeats >= 3
            && count >= MinValuesForAnyNumber
            && (isMinusOne || (codes.Count == 1 && gap > 20 * rangeOfRest));

        static bool IsNear(double code, double other) => double.IsInteger(code) && Math.Abs(code - other) <= MaxCodes;
    }

    /// <summary>Such as 9, 99, 998, 999.9, 777 and 8888, with either sign.</summary>
    [GeneratedRegex(@"^-?(9+(\.9+)?|9+[78]|66+|77+|88+)$")]
    private static partial Regex UsualMark();

    private sealed record Repeated(double Value)
    {
        public long Repeats { get; set; } = 1;
    }

    /// <summary>The lowest of some numbers in ascending order, and how often each occurs.</summary>
    private sealed class Extremes
    {
        private double _bound = double.PositiveInfinity;

        public List<Repeated> Values { get; } = [];

        [MethodImpl(Jit.Inline)]
        public void Add(double number)
        {
            if (number <= _bound)
            {
                Insert(number);
            }
        }

        [MethodImpl(Jit.Optimize)]
        private void Insert(double number)
        {
            var position = 0;
            while (position < Values.Count && Values[position].Value < number)
            {
                position++;
            }

            if (position < Values.Count && Values[position].Value == number)
            {
                Values[position].Repeats++;
                return;
            }

            Values.Insert(position, new(number));
            if (Values.Count > MaxCodes + 1)
            {
                Values.RemoveAt(MaxCodes + 1);
                _bound = Values[^1].Value;
            }
        }
    }
}
