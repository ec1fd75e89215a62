using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Baselines;

/// <summary>
/// Accelerated EXTRA. It runs EXTRA in its primal-dual form on a problem that is pulled towards a centre, and
/// extrapolates that centre after each inner loop.
/// </summary>
internal sealed class ExtraCatalystMethod(LocalGradient gradient) : BaselineMethod(gradient)
{
    private double[] _centre = [];

    /// <summary>The point at the end of the last inner loop.</summary>
    private double[] _previousPoint = [];

    /// <summary>The dual variable times the step.</summary>
    private double[] _scaledDual = [];

    /// <summary>The difference x − Ṽx from the last round.</summary>
    private double[] _disagreement = [];

    private double[] _gradient = [];

    public override IEnumerable<PlanConstant> PlanConstants =>
        [.. ProblemConstants, new("β", Beta), new("inner steps", Plan.InnerSteps)];

    protected override bool SearchesStep => false;

    /// <summary>The weight of the pull towards the centre, γ·L_b.</summary>
    private double Beta => Plan.Spectrum.Eigengap * Plan.Smoothness;

    protected override double PlanInnerSteps(double eigengap, double smoothness)
    {
        var steps = Math.Log(smoothness / (Node.EqualSigma * eigengap)) / (5 * eigengap);
        return Math.Max(1, Math.Ceiling(steps));
    }

    protected override async Routine Iterate()
    {
        if (Iterations == 0)
        {
            Point.CopyTo(_centre, 0);
            Point.CopyTo(_previousPoint, 0);
        }

        // This is the primal step.
        await Gradient.Evaluate(Point, _gradient);
        var step = 1 / (Plan.Smoothness + Beta);
        VectorMath.Combine(Point, 1 - (step * Beta), Point, step * Beta, _centre);
        VectorMath.AddScaled(Point, -step, _gradient);
        VectorMath.AddScaled(_disagreement, 1, _scaledDual);
        VectorMath.AddScaled(Point, -1, _disagreement);

        // This is the dual step, at the new point.
        Point.CopyTo(_disagreement, 0);
        _disagreement = await Gossip(_disagreement);
        VectorMath.Combine(_disagreement, 1, Point, -1, _disagreement);
        VectorMath.AddScaled(_scaledDual, 1, _disagreement);

        if ((Iterations + 1) % (long)Plan.InnerSteps == 0)
        {
            ExtrapolateCentre();
        }
    }

    protected override void SaveOwnVectors(Packer to) =>
        to.Array(_centre).Array(_previousPoint).Array(_scaledDual).Array(_disagreement).Array(_gradient);

    protected override void SetOwnVectors(Func<double[]> next)
    {
        _centre = next();
        _previousPoint = next();
        _scaledDual = next();
        _disagreement = next();
        _gradient = next();
    }

    private void ExtrapolateCentre()
    {
        var rootOfQ = Math.Sqrt(Node.EqualSigma / (Node.EqualSigma + Beta));
        var momentum = (1 - rootOfQ) / (1 + rootOfQ);
        VectorMath.Combine(_centre, 1 + momentum, Point, -momentum, _previousPoint);
        Point.CopyTo(_previousPoint, 0);
    }
}
