namespace Dvr.Losses;

/// <summary>(u − y)²/2.</summary>
internal readonly struct SquaredLoss : IMarginLoss
{
    public double CurvatureBound => 1;

    public double Value(double margin, double target) => (margin - target) * (margin - target) / 2;

    public double Derivative(double margin, double target) => margin - target;
}
