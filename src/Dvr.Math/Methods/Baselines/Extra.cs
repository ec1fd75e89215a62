namespace Dvr.Methods;

/// <summary>
/// EXTRA: x⁺ = Ṽ(2x − x⁻) − a(g − g⁻). With the gradients inside the product it is NIDS,
/// and with SAGA's estimate for g it is DSA.
/// </summary>
internal sealed class Extra(LocalGradient gradient, bool mixesGradients) : Baseline(gradient, 4)
{
    protected override bool SearchesStep => Gradient.IsStochastic;

    protected override async Routine Iterate()
    {
        var (point, next, slope, change) = (Vectors[0], Vectors[1], Vectors[2], Vectors[3]);
        await Gradient.Evaluate(point, slope);

        // 'next' holds x⁻ and 'change' holds g⁻ until here. The first iteration has x⁻ = x.
        Dense.Combine(next, 2, point, -1, Iterations == 0 ? point : next);
        Dense.Combine(change, StepSize, change, -StepSize, slope);
        if (mixesGradients)
        {
            Dense.AddScaled(next, 1, change);
        }

        next = await Gossip(next);
        if (!mixesGradients)
        {
            Dense.AddScaled(next, 1, change);
        }

        (Vectors[0], Vectors[1], Vectors[2], Vectors[3]) = (next, point, change, slope);
    }
}
