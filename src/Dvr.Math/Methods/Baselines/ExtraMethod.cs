using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Baselines;

/// <summary>
/// EXTRA: x⁺ = Ṽ(2x − x⁻) − a(g − g⁻), where a is the step, g is the gradient, and a minus marks the previous iterate.
/// With the gradients inside the product it is NIDS. With SAGA's estimate for g it is DSA.
/// </summary>
internal sealed class ExtraMethod(LocalGradient gradient, bool mixesGradients) : BaselineMethod(gradient)
{
    private double[] _previousPoint = [];
    private double[] _spare = [];
    private double[] _previousGradient = [];

    protected override bool SearchesStep => Gradient.IsStochastic;

    protected override async Routine Iterate()
    {
        var currentGradient = _spare;
        await Gradient.Evaluate(Point, currentGradient);

        // The previous point and gradient are read here for the last time, so the results overwrite them.
        var next = _previousPoint;
        VectorMath.Combine(next, 2, Point, -1, Iterations == 0 ? Point : _previousPoint);
        var correction = _previousGradient;
        VectorMath.Combine(correction, StepSize, _previousGradient, -StepSize, currentGradient);

        if (mixesGradients)
        {
            VectorMath.AddScaled(next, 1, correction);
            next = await Gossip(next);
        }
        else
        {
            next = await Gossip(next);
            VectorMath.AddScaled(next, 1, correction);
        }

        _previousPoint = Point;
        Point = next;
        _spare = correction;
        _previousGradient = currentGradient;
    }

    protected override void SaveOwnVectors(Packer to) =>
        to.Array(_previousPoint).Array(_spare).Array(_previousGradient);

    protected override void SetOwnVectors(Func<double[]> next)
    {
        _previousPoint = next();
        _spare = next();
        _previousGradient = next();
    }
}
