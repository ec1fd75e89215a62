using System.Collections.Concurrent;
using Dvr;

namespace Compatibility;

internal sealed class ProgressList : IProgress<TrainingProgress>
{
    public ConcurrentQueue<TrainingProgress> Reports { get; } = [];

    public void Report(TrainingProgress value) => Reports.Enqueue(value);
}

internal readonly struct HuberLoss : IMarginLoss
{
    public double CurvatureBound => 1;

    public double Value(double margin, double target)
    {
        var error = Math.Abs(margin - target);
        return error <= 1 ? error * error / 2 : error - 0.5;
    }

    public double Derivative(double margin, double target) => Math.Clamp(margin - target, -1, 1);
}

internal sealed class SquaredDistance(double centre) : ISummand
{
    public double Smoothness => 2;

    public double Value(ReadOnlySpan<double> point) => Math.Pow(point[0] - centre, 2);

    public void Gradient(ReadOnlySpan<double> point, Span<double> gradient) => gradient[0] = 2 * (point[0] - centre);
}
