using Dvr.Packing;

namespace Dvr.Numerics;

/// <summary>The last steps and the changes of the gradient over them, which stand for the inverse Hessian.</summary>
internal sealed class LbfgsMemory(int dimension)
{
    private const int MaxPairs = 20;

    /// <summary>With millions of weights there are fewer pairs, so that they fit a checkpoint.</summary>
    private const int MaxNumbers = 160_000_000;

    private readonly int _capacity = Math.Clamp(MaxNumbers / 2 / dimension, 1, MaxPairs);
    private List<Pair> _pairs = [];

    public bool IsEmpty => _pairs.Count == 0;

    /// <summary>The objective is convex, so only rounding can give a pair without curvature. It is left out.</summary>
    public void Add(double[] step, double[] change)
    {
        var curvature = VectorMath.Dot(step, change);
        if (curvature > 0 && double.IsFinite(1 / curvature) && VectorMath.Dot(change, change) > 0)
        {
            _pairs.Add(new(step, change, curvature));
            _pairs.RemoveRange(0, Math.Max(0, _pairs.Count - _capacity));
        }
    }

    public void Clear() => _pairs.Clear();

    /// <summary>Minus the inverse Hessian times the gradient, by the two-loop recursion.</summary>
    public double[] Direction(double[] gradient)
    {
        var direction = new double[dimension];
        VectorMath.Scale(direction, -1, gradient);
        var shares = new double[_pairs.Count];
        for (var k = _pairs.Count - 1; k >= 0; k--)
        {
            shares[k] = VectorMath.Dot(_pairs[k].Step, direction) / _pairs[k].Curvature;
            VectorMath.AddScaled(direction, -shares[k], _pairs[k].Change);
        }

        if (_pairs is [.., var newest])
        {
            VectorMath.Scale(direction, newest.Curvature / VectorMath.Dot(newest.Change, newest.Change), direction);
        }

        for (var k = 0; k < _pairs.Count; k++)
        {
            var correction = VectorMath.Dot(_pairs[k].Change, direction) / _pairs[k].Curvature;
            VectorMath.AddScaled(direction, shares[k] - correction, _pairs[k].Step);
        }

        return direction;
    }

    public void Save(Packer to) =>
        to.List(_pairs, pair => to.Array(pair.Step).Array(pair.Change).Number(pair.Curvature));

    public void Load(Unpacker from) =>
        _pairs = from.List(() => new Pair(from.Vector(dimension), from.Vector(dimension), from.Number()));

    private sealed record Pair(double[] Step, double[] Change, double Curvature);
}
