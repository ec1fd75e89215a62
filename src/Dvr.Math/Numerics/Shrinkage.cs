using System.Runtime.CompilerServices;

namespace Dvr.Numerics;

/// <summary>How a node reads its weights from θ under an L1 penalty: each entry is moved towards zero.</summary>
/// <param name="Threshold">The node's part of the L1 penalty's weight, λaN/n. With 0, the weights are θ itself.</param>
/// <param name="Scales">Entry k is moved by the threshold times scales[k].</param>
/// <param name="FreeSlot">The slot of a free intercept, which is not moved, or −1.</param>
internal readonly record struct Shrinkage(double Threshold, double[] Scales, int FreeSlot)
{
    [MethodImpl(Jit.Inline)]
    public double Weight(double entry, int slot) =>
        slot == FreeSlot ? entry : VectorMath.Shrink(entry, Threshold * Scales[slot]);

    /// <summary>Writes the weights of θ. The two arrays may be the same.</summary>
    [MethodImpl(Jit.Optimize)]
    public void Apply(double[] theta, double[] weights)
    {
        for (var slot = 0; slot < theta.Length; slot++)
        {
            weights[slot] = Weight(theta[slot], slot);
        }
    }
}
