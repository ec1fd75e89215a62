using System.Numerics;
using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Dvr;

/// <summary>
/// The outer loop of Catalyst acceleration at one node. The inner problem is pulled towards a centre ω, and after each
/// epoch that centre is moved ahead of θ with momentum.
/// </summary>
internal sealed class CatalystLoop(double[] centre, double[] previous, long epochsSinceRestart = 0)
    : IPackable<CatalystLoop>
{
    private long _epochsSinceRestart = epochsSinceRestart;

    public double[] Centre => centre;

    /// <summary>
    /// The weights as the last epoch left them, before extrapolation. Without an L1 penalty they are θ.
    /// </summary>
    public double[] Previous => previous;

    /// <summary>Extrapolates with momentum that has grown since the last restart, and returns the figures.</summary>
    public EpochFigures ExtrapolateWithRamp(double[] theta, Preconditioner preconditioner, bool restart)
    {
        _epochsSinceRestart = restart ? 0 : _epochsSinceRestart + 1;
        var maxMomentum = _epochsSinceRestart / (_epochsSinceRestart + 3.0);
        var figures =
            preconditioner.Threshold == 0
                ? Extrapolate(theta, preconditioner, maxMomentum)
                : ExtrapolateShrunk(theta, preconditioner, maxMomentum);

        // The epoch before a restart still ran on the old momentum, and must not cause a second restart.
        return restart ? figures with { RestartTest = 0 } : figures;
    }

    /// <summary>
    /// Moves the centre, and shifts θ so that the invariant still holds. It returns the move, and the restart test
    /// Σ_k β_k (ω − θ)(θ − θ_previous), which is positive when the momentum points uphill.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public EpochFigures Extrapolate(double[] theta, Preconditioner preconditioner, double maxMomentum)
    {
        var (_, scales, betas, momentum) = preconditioner;
        ArgumentOutOfRangeException.ThrowIfNotEqual(theta.Length, centre.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(theta.Length, betas.Length);

        var sigma = preconditioner.Sigma;
        var testLanes = Vector<double>.Zero;
        var moveLanes = Vector<double>.Zero;
        var k = 0;
        for (; k < VectorMath.TailStart(theta.Length); k += Vector<double>.Count)
        {
            var at = (nuint)k;
            var current = VectorMath.Load(theta, at);
            var oldCentre = VectorMath.Load(centre, at);
            var beta = VectorMath.Load(betas, at);
            var movement = current - VectorMath.Load(previous, at);
            var cappedMomentum = Vector.MinNative(VectorMath.Load(momentum, at), new(maxMomentum));
            var newCentre = current + (cappedMomentum * movement);
            var shifted = current + (beta * VectorMath.Load(scales, at) * (newCentre - oldCentre));
            testLanes += beta * (oldCentre - current) * movement;
            moveLanes += (beta + new Vector<double>(sigma)) * movement * movement;
            current.CopyTo(previous, k);
            newCentre.CopyTo(centre, k);
            shifted.CopyTo(theta, k);
        }

        // The same formulas follow for the features that do not fill a SIMD register.
        var restartTest = Vector.Sum(testLanes);
        var move = Vector.Sum(moveLanes);
        for (; k < theta.Length; k++)
        {
            var movement = theta[k] - previous[k];
            var newCentre = theta[k] + (Math.Min(momentum[k], maxMomentum) * movement);
            restartTest += betas[k] * (centre[k] - theta[k]) * movement;
            move += (betas[k] + sigma) * movement * movement;
            previous[k] = theta[k];
            theta[k] += betas[k] * scales[k] * (newCentre - centre[k]);
            centre[k] = newCentre;
        }

        return new(restartTest, Error: 0, move / 2);
    }

    /// <summary>
    /// A few sums of β_k (θ_k − ω_k) with random signs, which are the same at all nodes. Added over the nodes, they
    /// have about the squared length of the sum of the whole vectors.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public double[] SketchPull(double[] theta, Preconditioner preconditioner)
    {
        const int Sums = 32;
        var betas = preconditioner.Betas;
        var penalised = preconditioner.FreeSlot < 0 ? theta.Length : preconditioner.FreeSlot;
        var random = new SeededRandom(0, RandomPurpose.StartVector);
        var sketch = new double[Sums];
        for (var start = 0; start < penalised; start += Sums)
        {
            var sign = random.Below(2) == 0 ? 1.0 : -1.0;
            var count = Math.Min(Sums, penalised - start);
            var k = 0;
            for (; k < VectorMath.TailStart(count); k += Vector<double>.Count)
            {
                var at = (nuint)(start + k);
                var pulled = VectorMath.Load(betas, at) * (VectorMath.Load(theta, at) - VectorMath.Load(centre, at));
                (VectorMath.Load(sketch, (nuint)k) + (sign * pulled)).CopyTo(sketch, k);
            }

            for (; k < count; k++)
            {
                sketch[k] += sign * betas[start + k] * (theta[start + k] - centre[start + k]);
            }
        }

        return sketch;
    }

    /// <summary>Keeps the invariant when every feature's σ + β_k is divided by <paramref name="factor"/>.</summary>
    public void StretchFromCentre(double[] theta, double factor) => VectorMath.Blend(theta, centre, [theta], [factor]);

    public static CatalystLoop Unpack(Unpacker from)
    {
        var centre = from.Array<double>();
        return new(centre, previous: from.Vector(centre.Length), epochsSinceRestart: from.Long());
    }

    public void Pack(Packer to) => to.Array(centre).Array(previous).Long(_epochsSinceRestart);

    /// <summary>The same as <see cref="Extrapolate"/>, with the weights of θ in its place.</summary>
    [MethodImpl(Jit.Optimize)]
    private EpochFigures ExtrapolateShrunk(double[] theta, Preconditioner preconditioner, double maxMomentum)
    {
        var (_, scales, betas, momentum) = preconditioner;
        var shrinkage = preconditioner.Shrinkage;
        var restartTest = 0.0;
        var move = 0.0;
        for (var k = 0; k < theta.Length; k++)
        {
            var weight = shrinkage.Weight(theta[k], k);
            var movement = weight - previous[k];
            var newCentre = weight + (double.MinNative(momentum[k], maxMomentum) * movement);
            restartTest += betas[k] * (centre[k] - weight) * movement;
            move += (betas[k] + preconditioner.Sigma) * movement * movement;
            previous[k] = weight;
            theta[k] += betas[k] * scales[k] * (newCentre - centre[k]);
            centre[k] = newCentre;
        }

        return new(restartTest, Error: 0, move / 2);
    }
}
