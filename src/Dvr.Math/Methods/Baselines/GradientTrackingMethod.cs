using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Baselines;

/// <summary>
/// DIGing: x⁺ = Ṽx − a·y and y⁺ = Ṽy + g⁺ − g, where a is the step, g is the node's gradient, and y tracks the mean
/// gradient of all nodes. With SAGA's estimate for g it is GT-SAGA.
/// </summary>
internal sealed class GradientTrackingMethod(LocalGradient gradient) : BaselineMethod(gradient)
{
    private double[] _tracker = [];
    private double[] _spare = [];
    private double[] _previousGradient = [];

    protected override bool SearchesStep => true;

    /// <summary>
    /// The tracker is updated first. It and the previous gradient start at zero, so its first value is g.
    /// </summary>
    protected override async Routine Iterate()
    {
        var currentGradient = _spare;
        await Gradient.Evaluate(Point, currentGradient);

        _tracker = await Gossip(_tracker);
        var gradientChange = _previousGradient;
        VectorMath.Combine(gradientChange, 1, currentGradient, -1, _previousGradient);
        VectorMath.AddScaled(_tracker, 1, gradientChange);

        Point = await Gossip(Point);
        VectorMath.AddScaled(Point, -StepSize, _tracker);

        _spare = gradientChange;
        _previousGradient = currentGradient;
    }

    protected override void SaveOwnVectors(Packer to) => to.Array(_tracker).Array(_spare).Array(_previousGradient);

    protected override void SetOwnVectors(Func<double[]> next)
    {
        _tracker = next();
        _spare = next();
        _previousGradient = next();
    }
}
