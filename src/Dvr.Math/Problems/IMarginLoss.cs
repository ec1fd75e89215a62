namespace Dvr;

/// <summary>
/// A convex, smooth loss ℓ(u, y) of a row's margin u = x·w and its target y. Implement it on a struct and pass it to
/// <see cref="Loss.Regression"/> or <see cref="Loss.Classification"/>: the training loops are then compiled for it.
/// </summary>
public interface IMarginLoss
{
    /// <summary>An upper bound on the second derivative in the margin, for every margin and target.</summary>
    double CurvatureBound { get; }

    /// <summary>The loss, which is never negative.</summary>
    double Value(double margin, double target);

    /// <summary>The derivative of the loss in the margin.</summary>
    double Derivative(double margin, double target);
}
