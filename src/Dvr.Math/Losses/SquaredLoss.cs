namespace Dvr.Losses;

/// <summary>The loss of least squares, (u − y)²/2, for a margin u and a target y.</summary>
internal readonly struct SquaredLoss : IMarginLoss
{
    public double CurvatureBound => 1;

    public double Value(double margin, double target) => (margin - target) * (margin - target) / 2;

    public double Derivative(double margin, double target) => margin - target;
}
