namespace Dvr.Methods;

/// <summary>Accelerated EXTRA: EXTRA in its primal-dual form, on a problem pulled towards an extrapolated centre y.</summary>
internal sealed class ExtraCatalyst(LocalGradient gradient) : Baseline(gradient, 6)
{
    public override IEnumerable<Constant> Constants => [.. base.Constants.SkipLast(1), new("β", Pull), new("inner steps", OwnFigure)];

    protected override bool SearchesStep => false;

    /// <summary>t = γ·L_b.</summary>
    private double Pull => Eigengap * Smoothness;

    /// <summary>The steps of the inner loop.</summary>
    protected override double PlanOwnFigure(double eigengap, double smoothness) =>
        Math.Max(1, Math.Ceiling(Math.Log(smoothness / (Node.EqualShare * eigengap)) / (5 * eigengap)));

    protected override async Routine Iterate()
    {
        // 'spread' is (I − V)x/2 = x − Ṽx from the last round, and 'dual' is v/B.
        var (point, centre, previous, dual, spread, slope) = (Vectors[0], Vectors[1], Vectors[2], Vectors[3], Vectors[4], Vectors[5]);
        if (Iterations == 0)
        {
            point.CopyTo(centre, 0);
            point.CopyTo(previous, 0);
        }

        await Gradient.Evaluate(point, slope);
        var step = 1 / (Smoothness + Pull);
        Dense.Combine(point, 1 - (step * Pull), point, step * Pull, centre);
        Dense.AddScaled(point, -step, slope);
        Dense.AddScaled(spread, 1, dual);
        Dense.AddScaled(point, -1, spread);

        point.CopyTo(spread, 0);
        Vectors[4] = spread = await Gossip(spread);
        Dense.Combine(spread, 1, point, -1, spread);
        Dense.AddScaled(dual, 1, spread);
        if ((Iterations + 1) % (long)OwnFigure == 0)
        {
            var root = Math.Sqrt(Node.EqualShare / (Node.EqualShare + Pull));
            var momentum = (1 - root) / (1 + root);
            Dense.Combine(centre, 1 + momentum, point, -momentum, previous);
            point.CopyTo(previous, 0);
        }
    }
}
