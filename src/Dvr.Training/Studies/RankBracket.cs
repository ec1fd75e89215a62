using System.Globalization;

namespace Dvr.Studies;

/// <summary>
/// What is known of the number that has some rank among all: it is above one end, and at most the other.
/// </summary>
/// <param name="Low">The lower end.</param>
/// <param name="High">The upper end.</param>
/// <param name="Estimate">A round number between them.</param>
/// <param name="Exponent">The next histogram has bins around the multiples of ten to this.</param>
/// <param name="IsDone">Whether it gets no narrower.</param>
internal sealed record RankBracket(double Low, double High, double Estimate, int Exponent, bool IsDone)
{
    public const int Fields = 5;

    private const int MaxBins = 100;

    private const int Digits = 3;

    /// <summary>A bracket with more than this share of the rows gets more digits, as years and dates need.</summary>
    private const double CrowdedShare = 0.01;

    private const int DigitsIfCrowded = 6;

    /// <summary>The first histogram finds the order of magnitude.</summary>
    private static readonly double[] PowersOfTen =
    [
        .. Enumerable.Range(-12, 28).Append(51).Select(exponent => Parse(1, exponent)),
    ];

    public static RankBracket Whole { get; } =
        new(double.NegativeInfinity, double.PositiveInfinity, double.NaN, int.MaxValue, IsDone: false);

    public static RankBracket FromNumbers(double[] numbers) =>
        new(numbers[0], numbers[1], numbers[2], (int)numbers[3], numbers[4] > 0);

    public double[] ToNumbers() => [Low, High, Estimate, Exponent, IsDone ? 1 : 0];

    /// <summary>The edges of the next histogram, from one end to the other.</summary>
    public double[] Edges()
    {
        if (this == Whole)
        {
            return [Low, .. PowersOfTen.Reverse().Select(power => -power), .. PowersOfTen, High];
        }

        var first = (long)Math.Floor(Low / Parse(1, Exponent)) - 1;
        var halfway = Enumerable.Range(0, MaxBins + 3).Select(step => Parse((10 * (first + step)) + 5, Exponent - 1));
        return [Low, .. halfway.Where(edge => edge > Low && edge < High), High];
    }

    /// <param name="rank">The rank, from 1.</param>
    /// <param name="rows">The number of all rows.</param>
    /// <param name="surely">For each edge, the rows that are surely at most that.</param>
    /// <param name="perhaps">Those that may be.</param>
    /// <param name="minCount">The fewest rows that a bracket may hold.</param>
    public RankBracket Narrow(double rank, double rows, double[] surely, double[] perhaps, int minCount)
    {
        var edges = Edges();
        var last = edges.Length - 1;
        var low = Math.Clamp(Array.FindLastIndex(perhaps, count => count < rank), 0, last - 1);
        var high = Array.FindIndex(surely, count => count >= rank) is > 0 and var reached ? reached : last;
        while (Between(low, high) < minCount && (low > 0 || high < last))
        {
            low = Math.Max(0, low - 1);
            high = Math.Min(last, Between(low, high) < minCount ? high + 1 : high);
        }

        // An end with no row beyond it would show the least or the largest number, unless enough rows share that.
        low = perhaps[low] == 0 && Between(low, low + 1) < minCount ? 0 : low;
        high = surely[high] == rows && Between(high - 1, high) < minCount ? last : high;
        return Of(edges[low], edges[high], isCrowded: Between(low, high) > CrowdedShare * rows);

        double Between(int from, int to) => perhaps[to] - surely[from];
    }

    /// <summary>It is parsed, so that it is the very number that a file would have with these digits.</summary>
    private static double Parse(long digits, int exponent) =>
        double.Parse(Invariant($"{digits}e{exponent}"), CultureInfo.InvariantCulture);

    private RankBracket Of(double low, double high, bool isCrowded)
    {
        var middle = (low + high) / 2;
        if (!double.IsFinite(middle) || high <= PowersOfTen[0] && low >= -PowersOfTen[0])
        {
            return new(low, high, middle, Exponent, IsDone: true);
        }

        var estimate =
            this == Whole
                ? middle
                : Math.Clamp(Parse((long)Math.Round(middle / Parse(1, Exponent)), Exponent), low, high);
        var size = Math.Floor(Math.Log10(Math.Max(Math.Abs(middle), (high - low) / 2)));
        var wanted = size + 1 - (isCrowded ? DigitsIfCrowded : Digits);
        var next = (int)Math.Max(wanted, Math.Ceiling(Math.Log10((high - low) / MaxBins) - 1e-6));
        return new(low, high, estimate, next, IsDone: next >= Exponent);
    }
}
