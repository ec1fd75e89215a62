namespace Dvr.Simulation;

/// <summary>
/// Estimates τ, the cost of a round of communication in row gradients. It uses a formula and never a measured time, so
/// that runs repeat. The constants are rough costs in nanoseconds.
/// </summary>
internal static class RoundCost
{
    public static double Estimate(int dimension, double entriesPerRow, int degree, bool overNetwork)
    {
        var gradient = 25 + (1.5 * entriesPerRow);
        var roundOverNetwork = 500_000 + (16.0 * dimension * degree);
        var roundInProcess = (500.0 * (degree + 2)) + (0.15 * dimension * (degree + 3));
        var round = overNetwork ? roundOverNetwork : roundInProcess;
        return Math.Ceiling(round / gradient);
    }
}
