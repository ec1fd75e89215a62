namespace Dvr.Simulation;

/// <summary>
/// Estimates τ, the cost of a round of communication in row gradients. It uses a formula and never a measured time, so
/// that runs repeat. The constants are rough costs in nanoseconds.
/// </summary>
internal static class RoundCost
{
    public static double Estimate(int dimension, double entriesPerRow, int degree, bool overNetwork) =>
        Math.Ceiling(OfRound(dimension, degree, overNetwork) / OfGradient(entriesPerRow));

    public static double OfGradient(double entriesPerRow) => 25 + (1.5 * entriesPerRow);

    /// <summary>The cost of swapping so many numbers with so many neighbours.</summary>
    public static double OfRound(int numbers, int degree, bool overNetwork) =>
        overNetwork ? 500_000 + (16.0 * numbers * degree) : (500.0 * (degree + 2)) + (0.15 * numbers * (degree + 3));
}
