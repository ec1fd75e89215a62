using Dvr;

/// <summary>One row's softmax loss. The point holds one block of weights for each class.</summary>
internal sealed class SoftmaxRow(double[] features, int label, int classes) : ISummand
{
    /// <summary>The Hessian of log-sum-exp has no eigenvalue above 1/2.</summary>
    public double Smoothness { get; } = features.Sum(value => value * value) / 2;

    public double Value(ReadOnlySpan<double> point) => -LogProbabilities(point)[label];

    public void Gradient(ReadOnlySpan<double> point, Span<double> gradient)
    {
        var logs = LogProbabilities(point);
        for (var k = 0; k < gradient.Length; k++)
        {
            var (own, feature) = Math.DivRem(k, features.Length);
            gradient[k] = (Math.Exp(logs[own]) - (own == label ? 1 : 0)) * features[feature];
        }
    }

    private double[] LogProbabilities(ReadOnlySpan<double> point)
    {
        var scores = new double[classes];
        for (var k = 0; k < point.Length; k++)
        {
            scores[k / features.Length] += point[k] * features[k % features.Length];
        }

        var largest = scores.Max();
        var total = largest + Math.Log(scores.Sum(score => Math.Exp(score - largest)));
        return Array.ConvertAll(scores, score => score - total);
    }
}
