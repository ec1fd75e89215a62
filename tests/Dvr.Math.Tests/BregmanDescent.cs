using Dvr.Numerics;

namespace Dvr.Tests;

/// <summary>
/// A problem min f + g, with g separable, seen through a reference function φ that is separable over the blocks.
/// </summary>
internal interface IBregmanProblem
{
    /// <summary>∇_i f.</summary>
    double Partial(double[] point, int coordinate);

    /// <summary>
    /// Moves the block's coordinates of <paramref name="point"/> to the minimum over x of Σ_k (slopes[k]·x_k +
    /// steps[k]·g_k(x_k)) + D_φ(x, point).
    /// </summary>
    void Mirror(double[] point, int[] block, double[] slopes, double[] steps);
}

/// <summary>
/// Bregman block coordinate descent, from the paper's Appendix A. DVR is this method on the dual of the augmented
/// problem.
/// </summary>
internal sealed class BregmanDescent
{
    private readonly IBregmanProblem _problem;
    private readonly IReadOnlyList<int[]> _blocks;
    private readonly double[] _runningChances;

    /// <param name="problem">f, g and φ.</param>
    /// <param name="blocks">The sets of coordinates that can be updated together. They may overlap.</param>
    /// <param name="chances">The chance of each block; they add up to 1.</param>
    public BregmanDescent(IBregmanProblem problem, IReadOnlyList<int[]> blocks, IReadOnlyList<double> chances)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(chances.Count, blocks.Count);
        _problem = problem;
        _blocks = blocks;
        _runningChances = SeededRandom.RunningSums(chances);
        CoordinateChances = new double[blocks.Max(block => block.Max()) + 1];
        foreach (var (block, chance) in blocks.Zip(chances))
        {
            Array.ForEach(block, coordinate => CoordinateChances[coordinate] += chance);
        }
    }

    /// <summary>p_i, the chance that a step updates coordinate i.</summary>
    public double[] CoordinateChances { get; }

    /// <summary>The largest η that the theorem allows, given each coordinate's smoothness relative to φ.</summary>
    public double LargestStep(IReadOnlyList<double> relativeSmoothness) =>
        CoordinateChances.Zip(relativeSmoothness, (chance, smoothness) => chance / smoothness).Min();

    public void Step(double[] point, double stepSize, ref SeededRandom random) =>
        Step(point, stepSize, random.WeightedIndex(_runningChances));

    public void Step(double[] point, double stepSize, int block)
    {
        var coordinates = _blocks[block];
        var steps = Array.ConvertAll(coordinates, coordinate => stepSize / CoordinateChances[coordinate]);
        _problem.Mirror(
            point,
            coordinates,
            [.. coordinates.Select((coordinate, k) => steps[k] * _problem.Partial(point, coordinate))],
            steps
        );
    }
}
