namespace Dvr.Simulation;

/// <summary>The default τ. It is a formula and never a timing, so that a run repeats. Its constants are rough costs in nanoseconds.</summary>
internal static class RoundCost
{
    public static double Estimate(int dimension, double entriesPerRow, int degree, bool overNetwork)
    {
        var gradient = 25 + (1.5 * entriesPerRow);
        var round = overNetwork ? 500_000 + (16.0 * dimension * degree) : (500.0 * (degree + 2)) + (0.15 * dimension * (degree + 3));
        return Math.Ceiling(round / gradient);
    }
}
