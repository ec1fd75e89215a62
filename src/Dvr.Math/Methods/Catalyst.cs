using System.Numerics;
using System.Runtime.CompilerServices;

namespace Dvr.Methods;

/// <summary>Catalyst's outer loop at one node: the centre ω that the inner problem is pulled to, and its extrapolation.</summary>
internal sealed class Catalyst(double[] centre, double[] previous, long age = 0) : IPackable<Catalyst>
{
    private long _age = age;

    /// <summary>ω.</summary>
    public double[] Centre => centre;

    /// <summary>θ as the last pass left it, before extrapolation.</summary>
    public double[] Previous => previous;

    public static Catalyst Unpack(Unpacker from)
    {
        var centre = from.Array<double>();
        return new(centre, from.Vector(centre.Length), from.Long());
    }

    /// <summary>Extrapolates with momentum that has ramped up since the last restart. Returns Σ β_k (ω − θ)(θ − θ_prev).</summary>
    public double Ramp(double[] theta, Metric metric, bool restart)
    {
        _age = restart ? 0 : _age + 1;
        var uphill = Extrapolate(theta, metric, _age / (_age + 3.0));

        // The pass before a restart still ran on the old momentum, and must not cause a second one.
        return restart ? 0 : uphill;
    }

    [MethodImpl(Dense.Hot)]
    public double Extrapolate(double[] theta, Metric metric, double mostMomentum)
    {
        var (_, scales, extra, momentum) = metric;
        ArgumentOutOfRangeException.ThrowIfNotEqual(theta.Length, centre.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(theta.Length, extra.Length);
        var lanes = Vector<double>.Zero;
        var k = 0;
        for (; k < Dense.Tail(theta.Length); k += Vector<double>.Count)
        {
            Vector<double> now = Dense.Load(theta, (nuint)k), old = Dense.Load(centre, (nuint)k), beta = Dense.Load(extra, (nuint)k);
            var moved = now - Dense.Load(previous, (nuint)k);
            var next = now + (Vector.MinNative(Dense.Load(momentum, (nuint)k), new(mostMomentum)) * moved);
            lanes += beta * (old - now) * moved;
            now.CopyTo(previous, k);
            next.CopyTo(centre, k);
            (now + (beta * Dense.Load(scales, (nuint)k) * (next - old))).CopyTo(theta, k);
        }

        var uphill = Vector.Sum(lanes);
        for (; k < theta.Length; k++)
        {
            var moved = theta[k] - previous[k];
            var next = theta[k] + (Math.Min(momentum[k], mostMomentum) * moved);
            uphill += extra[k] * (centre[k] - theta[k]) * moved;
            previous[k] = theta[k];
            theta[k] += extra[k] * scales[k] * (next - centre[k]);
            centre[k] = next;
        }

        return uphill;
    }

    public void Pack(Packer to) => to.Array(centre).Array(previous).Long(_age);
}
