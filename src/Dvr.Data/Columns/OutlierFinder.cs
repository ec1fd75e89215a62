using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Dvr.Numerics;

namespace Dvr.Columns;

/// <summary>Finds a repeated number far from all others, such as −999, which may stand for a missing cell.</summary>
internal sealed partial class OutlierFinder
{
    private const int MinValuesForAnyNumber = 30;

    private Extreme _lowest = new();

    /// <summary>This holds the numbers with their signs turned, so that its lowest is their highest.</summary>
    private Extreme _highest = new();

    [MethodImpl(Jit.Inline)]
    public void Add(double number)
    {
        _lowest.Add(number);
        _highest.Add(-number);
    }

    /// <summary>The number, or NaN.</summary>
    public double Find(long count)
    {
        if (IsSuspect(_lowest.Value, _lowest.Repeats, next: _lowest.Next, farEnd: -_highest.Value, count))
        {
            return _lowest.Value;
        }

        var highest = -_highest.Value;
        return IsSuspect(highest, _highest.Repeats, next: -_highest.Next, farEnd: _lowest.Value, count)
            ? highest
            : double.NaN;
    }

    private static bool IsSuspect(double value, long repeats, double next, double farEnd, long count)
    {
        var gap = Math.Abs(next - value);
        var rangeOfRest = Math.Abs(farEnd - next);
        if (repeats < 2 || !double.IsFinite(next) || rangeOfRest == 0 || value == 0)
        {
            return false;
        }

        var isOnlyNegative = value < 0 && next >= 0;
        if (UsualMark().IsMatch(Invariant($"{value}")))
        {
            var minGap = Math.Abs(value) < 10 ? 3 * rangeOfRest : rangeOfRest;
            return isOnlyNegative || gap > minGap;
        }

        var isMinusOne = value == -1 && isOnlyNegative && rangeOfRest >= 10;
        return repeats >= 3 && count >= MinValuesForAnyNumber && (isMinusOne || gap > 20 * rangeOfRest);
    }

    /// <summary>Such as 9, 99, 998, 999.9, 777 and 8888, with either sign.</summary>
    [GeneratedRegex(@"^-?(9+(\.9+)?|9+[78]|77+|88+)$")]
    private static partial Regex UsualMark();

    /// <summary>The lowest of some numbers, how often it occurs, and the next higher one.</summary>
    private struct Extreme()
    {
        public double Value { get; private set; } = double.PositiveInfinity;

        public long Repeats { get; private set; }

        public double Next { get; private set; } = double.PositiveInfinity;

        [MethodImpl(Jit.Inline)]
        public void Add(double number)
        {
            if (number < Value)
            {
                Next = Value;
                Value = number;
                Repeats = 1;
            }
            else if (number == Value)
            {
                Repeats++;
            }
            else if (number < Next)
            {
                Next = number;
            }
        }
    }
}
