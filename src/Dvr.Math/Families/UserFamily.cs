using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>A user's own loss, which is taken for no likelihood.</summary>
internal sealed class UserFamily<TLoss>(string name, bool isClassifier, TLoss loss)
    : Family<BoundedStepLoss<TLoss>>(name, new(loss))
    where TLoss : IMarginLoss
{
    public override bool IsClassifier => isClassifier;

    public override bool IsLikelihood => false;
}

/// <summary>The family of a model that has only the name of a user's loss. Its predictions are its margins.</summary>
internal sealed class NamedFamily(string name) : Family(name)
{
    public override bool HasSecondOrder => false;

    public override bool IsLikelihood => false;
}

/// <summary>Wraps a loss that has no step of its own, and gives it the step that its curvature bound allows.</summary>
internal readonly struct BoundedStepLoss<TLoss>(TLoss loss) : IStepLoss
    where TLoss : IMarginLoss
{
    public double CurvatureBound => loss.CurvatureBound;

    public double Value(double margin, double target) => loss.Value(margin, target);

    public double Derivative(double margin, double target) => loss.Derivative(margin, target);

    public double StartMargin(double target) => target;

    [MethodImpl(Jit.Inline)]
    public double NextMargin(double margin, double slope, double nodeMargin, double coupling, double target) =>
        margin + ((nodeMargin - margin) / (1 + (coupling * loss.CurvatureBound)));
}
