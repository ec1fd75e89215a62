namespace Dvr.Methods;

/// <summary>
/// One node's side of an optimisation method. Every node makes the same calls in the same order. An epoch is the stretch between two
/// calls of <see cref="EndEpoch"/>: a pass, or less where a pass would take very many rounds.
/// </summary>
internal abstract class Method(Node node, Shard shard)
{
    public Node Node => node;

    public Shard Shard => shard;

    /// <summary>The node's estimate of the optimum at the end of the last epoch.</summary>
    public abstract double[] Estimate { get; }

    /// <summary>The weight of that estimate in the mean over nodes.</summary>
    public virtual double Share => 1.0 / node.Graph.Count;

    /// <summary>Whether the shard's virtual nodes follow the optimum, so that they can serve in a duality gap.</summary>
    public virtual bool MovesVirtualNodes => false;

    /// <summary>The epochs within which a healthy run halves its gap.</summary>
    public virtual double Patience => 50;

    /// <summary>The figures that the method planned with, by the names that reports show.</summary>
    public abstract IEnumerable<Constant> Constants { get; }

    /// <summary>Plans, and starts from <paramref name="point"/> if there is one.</summary>
    public abstract Routine Start(double[]? point);

    public abstract Routine Advance(long epoch);

    /// <summary>Ends an epoch. Returns this node's part of a sum; when that is positive, the next call is told to restart its momentum.</summary>
    public virtual double EndEpoch(bool restart) => 0;

    /// <summary>The gap has not halved for a long time.</summary>
    public virtual Routine Stalled() => Routine.Done();

    /// <summary>The run has blown up. Starts again more carefully, from <paramref name="point"/> if there is one, or returns false.</summary>
    public virtual Routine<bool> Recover(double[]? point) => Routine<bool>.Of(false);

    public abstract void Save(Packer to);

    /// <summary>Takes the place of <see cref="Start"/>.</summary>
    public abstract void Load(Unpacker from);
}

internal sealed record Constant(string Name, double Value) : IPackable<Constant>
{
    public static Constant Unpack(Unpacker from) => new(from.Text(), from.Number());

    public void Pack(Packer to) => to.Text(Name).Number(Value);
}
