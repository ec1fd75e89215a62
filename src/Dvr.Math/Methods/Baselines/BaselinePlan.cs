using Dvr.Graphs;

namespace Dvr.Methods.Baselines;

/// <summary>The parameters of a baseline method, which the root works out for all nodes.</summary>
/// <param name="Spectrum">The spectrum of the graph's Laplacian W.</param>
/// <param name="Smoothness">The largest smoothness of any node's own objective, L_b.</param>
/// <param name="InnerSteps">The iterations in an inner loop, for a method that has one.</param>
internal sealed record BaselinePlan(LaplacianSpectrum Spectrum, double Smoothness, double InnerSteps)
{
    /// <summary>The plan is sent and stored as a vector of this length.</summary>
    public const int VectorLength = 4;

    public static BaselinePlan FromVector(double[] vector) =>
        new(new(Lowest: vector[0], Highest: vector[1]), Smoothness: vector[2], InnerSteps: vector[3]);

    public double[] ToVector() => [Spectrum.Lowest, Spectrum.Highest, Smoothness, InnerSteps];
}
