namespace Dvr.Methods;

/// <summary>
/// What the DVR family shares: a vector θ_i that every step keeps tied to the virtual nodes by the invariant
/// Σ_i ((σ_i + β) θ_i − β ω_i) = −Σ_ij ∇f_ij(z_ij).
/// </summary>
internal abstract class DualMethod(Node node, Shard shard) : Method(node, shard)
{
    public double[] Theta { get; protected set; } = [];

    public override double[] Estimate => Catalyst?.Previous ?? Theta;

    public override bool MovesVirtualNodes => true;

    public override double Share => Mixer.Mixing.Masses[Node.Index] / Mixer.Mixing.Masses.Sum();

    protected Catalyst? Catalyst { get; private set; }

    protected abstract Metric Metric { get; }

    protected abstract Mixer Mixer { get; }

    /// <summary>This node's part of the invariant's left side minus its right side. The parts add up to zero.</summary>
    public double[] Imbalance()
    {
        var imbalance = new double[Theta.Length];
        Shard.AddHeldGradients(imbalance);
        for (var k = 0; k < imbalance.Length; k++)
        {
            imbalance[k] += (Metric.Share * Theta[k]) + (Metric.Extra[k] * (Theta[k] - (Catalyst?.Centre[k] ?? 0)));
        }

        return imbalance;
    }

    /// <summary>Rounding may have worn the invariant down, and the run would then settle on a wrong point.</summary>
    public override Routine Stalled() => RestoreInvariant();

    public override void Save(Packer to) => Shard.Save(to.Array(Theta).Optional(Catalyst));

    public override void Load(Unpacker from)
    {
        (Theta, Catalyst) = (from.Vector(Shard.Dimension), from.Optional<Catalyst>());
        Shard.Load(from);
    }

    /// <summary>Sets the virtual nodes, ω and θ so that the invariant holds: at each node alone, or around a common point by one sum.</summary>
    protected async Routine Place(double[]? point, bool accelerated)
    {
        Shard.Place(point);
        Theta = point is null ? new double[Shard.Dimension] : [.. point];
        Catalyst = accelerated ? new([.. Theta], new double[Theta.Length]) : null;
        if (point is null)
        {
            Shard.AddHeldGradients(Theta);
            for (var k = 0; k < Theta.Length; k++)
            {
                Theta[k] *= -Metric.Scales[k];
            }
        }
        else
        {
            await RestoreInvariant();
        }

        if (Catalyst is not null)
        {
            Theta.CopyTo(Catalyst.Previous, 0);
        }
    }

    /// <summary>Local steps on <paramref name="order"/>, with the rounds spread evenly among them and the last ones at the end.</summary>
    protected async Routine EvenPass(int[] order, StepRule rule, int rounds)
    {
        var largest = Node.Problem.LargestShard;
        var units = rounds / Mixer.Mixing.Unit;
        var parts = Math.Clamp(units, 1, largest);
        for (var part = 0; part < parts; part++)
        {
            await Node.Step(order.AsMemory(Cut(order.Length, part)..Cut(order.Length, part + 1)), rule, Cut(largest, part + 1) - Cut(largest, part));
            Theta = await Mixer.Mix(Theta, (Cut(units, part + 1) - Cut(units, part)) * Mixer.Mixing.Unit);
        }

        int Cut(int whole, int part) => (int)((long)whole * part / parts);
    }

    private async Routine RestoreInvariant()
    {
        var imbalance = (await Node.Port.Sum(new Totals(Imbalance()))).Sums;
        var share = Share;
        for (var k = 0; k < Theta.Length; k++)
        {
            Theta[k] -= share * Metric.Scales[k] * imbalance[k];
        }
    }
}
