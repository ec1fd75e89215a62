namespace Dvr.Methods;

/// <summary>DIGing: x⁺ = Ṽx − ay and y⁺ = Ṽy + g⁺ − g. With SAGA's estimate for g it is GT-SAGA.</summary>
internal sealed class GradientTracking(LocalGradient gradient) : Baseline(gradient, 4)
{
    protected override bool SearchesStep => true;

    /// <summary>The tracker comes first: with y and g at zero before the start, that gives y₀ = g₀.</summary>
    protected override async Routine Iterate()
    {
        var (point, tracker, slope, before) = (Vectors[0], Vectors[1], Vectors[2], Vectors[3]);
        await Gradient.Evaluate(point, slope);
        tracker = await Gossip(tracker);
        Dense.Combine(before, 1, slope, -1, before);
        Dense.AddScaled(tracker, 1, before);
        point = await Gossip(point);
        Dense.AddScaled(point, -StepSize, tracker);
        (Vectors[0], Vectors[1], Vectors[2], Vectors[3]) = (point, tracker, before, slope);
    }
}
