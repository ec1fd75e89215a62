using Dvr.Numerics;

namespace Dvr.Certificates;

/// <summary>One node's estimate of the optimum, as it goes into the mean over all nodes.</summary>
/// <param name="Vector">The estimate.</param>
/// <param name="WeightInMean">Its weight. The weights of all nodes add up to 1.</param>
/// <param name="Shrinkage">Under an L1 penalty, this turns the mean into weights, whose zeros are then exact.</param>
internal sealed record NodeEstimate(double[] Vector, double WeightInMean, Shrinkage? Shrinkage);
