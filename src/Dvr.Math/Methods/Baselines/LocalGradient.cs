namespace Dvr.Methods;

/// <summary>The gradient of a node's own Σ_j ℓ + (σ/2)‖x‖², or an estimate of it.</summary>
internal abstract class LocalGradient(Node node, MarginShard shard)
{
    public Node Node => node;

    public MarginShard Shard => shard;

    /// <summary>Whether one gradient costs one row, and not a pass.</summary>
    public abstract bool IsStochastic { get; }

    public abstract Routine Evaluate(double[] point, double[] gradient);

    /// <summary>Forgets what earlier calls have left.</summary>
    public virtual void Reset()
    {
    }

    public virtual void Save(Packer to)
    {
    }

    public virtual void Load(Unpacker from)
    {
    }
}

internal sealed class FullGradient(Node node, MarginShard shard) : LocalGradient(node, shard)
{
    private readonly int[] _rows = [.. Enumerable.Range(0, shard.Count)];

    public override bool IsStochastic => false;

    public override Routine Evaluate(double[] point, double[] gradient)
    {
        Dense.Scale(gradient, Node.EqualShare, point);
        return Node.Step(_rows, rows => Shard.AddGradients(rows, point, gradient), Node.Problem.LargestShard);
    }
}

/// <summary>SAGA's estimate from one row: m_i (ℓ' − stored_j) x_j + Σ stored·x + σx.</summary>
internal sealed class SagaGradient(Node node, MarginShard shard) : LocalGradient(node, shard)
{
    private readonly int[] _row = new int[Math.Min(1, shard.Count)];
    private double[] _stored = [];
    private double[] _storedSum = [];
    private long _draws;

    public override bool IsStochastic => true;

    public override void Reset()
    {
        (_stored, _storedSum, _draws) = ([.. Enumerable.Range(0, Shard.Count).Select(row => Shard.WeightedSlope(row, 0))], new double[Shard.Dimension], 0);
        for (var row = 0; row < _stored.Length; row++)
        {
            Shard.Examples.Rows.AddTo(row, _storedSum, _stored[row]);
        }
    }

    public override Routine Evaluate(double[] point, double[] gradient)
    {
        Dense.Combine(gradient, 1, _storedSum, Node.EqualShare, point);
        Array.Fill(_row, new SeededRandom(Node.Options.Seed, Purpose.Rows, Node.Index, _draws++).Below(Shard.Count));
        return Node.Step(_row, rows => Visit(rows[0], point, gradient), 1);
    }

    public override void Save(Packer to) => to.Array(_stored).Array(_storedSum).Long(_draws);

    public override void Load(Unpacker from) => (_stored, _storedSum, _draws) = (from.Vector(Shard.Count), from.Vector(Shard.Dimension), from.Long());

    private void Visit(int row, double[] point, double[] gradient)
    {
        var rows = Shard.Examples.Rows;
        var slope = Shard.WeightedSlope(row, rows.Dot(row, point));
        rows.AddTo(row, gradient, Shard.Count * (slope - _stored[row]));
        rows.AddTo(row, _storedSum, slope - _stored[row]);
        _stored[row] = slope;
    }
}
