namespace Dvr.Columns;

/// <summary>Tells whether two means are as far apart as cents and dollars, or months and years.</summary>
internal static class ScaleCheck
{
    /// <summary>The mean of fewer values than this says too little.</summary>
    public const int MinValues = 10;

    private const double MinDeviations = 5;
    private const double MinRatio = 2;

    /// <summary>
    /// How many deviations lie between the means, or 0 if that is not enough to suspect another unit.
    /// </summary>
    public static double Distance(double mean, double otherMean, double deviation)
    {
        // Later years or higher scores can be many deviations away too, but another unit also changes the size.
        var distance = Math.Abs(mean - otherMean);
        var differsInSize = distance >= (MinRatio - 1) * Math.Min(Math.Abs(mean), Math.Abs(otherMean));
        return differsInSize && deviation > 0 && distance > MinDeviations * deviation ? distance / deviation : 0;
    }
}
