using Dvr;

/// <summary>
/// Squared within <paramref name="width"/> of the target and linear beyond it, so that outliers pull less.
/// </summary>
internal readonly struct Huber(double width) : IMarginLoss
{
    public double CurvatureBound => 1;

    public double Value(double margin, double target)
    {
        var error = Math.Abs(margin - target);
        return error <= width ? error * error / 2 : width * (error - (width / 2));
    }

    public double Derivative(double margin, double target) => Math.Clamp(margin - target, -width, width);
}
