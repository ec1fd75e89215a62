namespace Dvr.Shards;

/// <summary>A node's summands f_ij, and the points z_ij that their virtual nodes hold.</summary>
internal abstract class Shard
{
    /// <summary>m_i.</summary>
    public abstract int Count { get; }

    public abstract int Dimension { get; }

    /// <summary>The numbers that all gradients of the shard touch between them, from which the cost of one follows.</summary>
    public abstract long Entries { get; }

    /// <summary>L_ij.</summary>
    public abstract double Smoothness(int row);

    /// <summary>The smoothness of Σ_j f_ij.</summary>
    public abstract double BatchSmoothness();

    /// <summary>Puts every virtual node at <paramref name="point"/>, or at the usual start if there is none.</summary>
    public abstract void Place(double[]? point);

    /// <summary>Adds Σ_j ∇f_ij(z_ij).</summary>
    public abstract void AddHeldGradients(Span<double> sum);

    /// <summary>The paper's local step on each row in turn, with ρ_j from <paramref name="rates"/> and σ_i as <paramref name="mass"/>.</summary>
    public abstract void Step(ReadOnlySpan<int> rows, double[] rates, double mass, double[] theta);

    /// <summary>
    /// Evaluates <paramref name="point"/>, adding its gradient to <paramref name="gradient"/>. Unless <paramref name="held"/> is empty, adds
    /// Σ_j ∇f_ij(z_ij) to it, and measures how far the virtual nodes are from the point.
    /// </summary>
    public abstract Evaluation Evaluate(double[] point, Span<double> gradient, Span<double> held);

    public abstract void Save(Packer to);

    public abstract void Load(Unpacker from);
}

/// <param name="Loss">Σ_j f_ij(w).</param>
/// <param name="Divergence">The sum of the Bregman divergences between w and each z_ij.</param>
/// <param name="Concave">Whether one of them is negative beyond rounding, which no convex loss allows.</param>
internal readonly record struct Evaluation(double Loss, double Divergence, bool Concave)
{
    /// <summary>This with one more summand, given its value at w and at z, and ∇f(z)·(w − z).</summary>
    public Evaluation With(double weight, double atPoint, double atHeld, double tangent)
    {
        var divergence = atPoint - atHeld - tangent;
        var rounding = 1e-9 * (1 + Math.Abs(atPoint) + Math.Abs(atHeld) + Math.Abs(tangent));
        return new(Loss + (weight * atPoint), Divergence + (weight * divergence), Concave || divergence < -rounding);
    }
}
