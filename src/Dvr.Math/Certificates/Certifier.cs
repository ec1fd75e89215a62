namespace Dvr.Certificates;

/// <summary>
/// One node's side of the certificate, in two sums: the first finds the mean w, and the second evaluates it. The bound is the smaller of
/// the duality gap and ‖∇P(w)‖²/(2λ). Both come from the rows and never from θ, so a broken invariant cannot pass.
/// </summary>
internal sealed class Certifier(Method method)
{
    /// <summary>The objective's own rounding, as a fraction of it. It is added to every gap, so no gap claims more than doubles can show.</summary>
    public const double Rounding = 1e-14;

    private readonly Node _node = method.Node;
    private readonly int _dimension = method.Shard.Dimension;

    /// <summary>This node's part of either sum. Only one is under way at a time, and its verdict frees the buffer.</summary>
    private readonly double[] _part = new double[(2 * method.Shard.Dimension) + 2];

    /// <param name="epoch">The epoch just ended.</param>
    /// <param name="barrierTime">That of the last snapshot.</param>
    /// <param name="nearby">Any vector that all nodes hold. Distances are taken from it, and lose fewer digits the nearer it is.</param>
    public Routine<Snapshot> TakeSnapshot(long epoch, double barrierTime, double[]? nearby)
    {
        var (estimate, share, passes, rounds) = (method.Estimate, method.Share, _node.Passes, _node.Rounds);
        Array.Clear(_part);
        Dense.Scale(_part.AsSpan(0, _dimension), share, estimate);
        _part[^1] = share * Distance(estimate);
        return _node.Port.Sum(new Totals(_part, [_node.Clock.Now, .. _node.Clock.TakeDurations()]), total =>
        {
            var mean = total.Sums[.._dimension];
            var cost = new Cost(passes, rounds, total.Maxima[0], barrierTime + total.Maxima.Skip(1).Sum());
            return new Snapshot(epoch, cost, mean, Math.Sqrt(Math.Max(0, total.Sums[^1] - Distance(mean))));
        });

        double Distance(double[] vector) => nearby is null ? Dense.Dot(vector, vector) : Dense.SquaredNorm(vector, -1, nearby);
    }

    /// <summary>Evaluates a snapshot against the virtual nodes as they are now: any margins give a valid bound.</summary>
    public Routine<Verdict> Judge(Snapshot snapshot, Func<Check, Verdict> decide)
    {
        Array.Clear(_part);
        var evaluation = method.Shard.Evaluate(snapshot.Weights, _part.AsSpan(0, _dimension),
            _part.AsSpan(_dimension, method.MovesVirtualNodes ? _dimension : 0));
        (_part[^2], _part[^1]) = (evaluation.Loss, evaluation.Divergence);
        return _node.Port.Sum(new Totals(_part, [evaluation.Concave ? 1 : 0]), total => total.Maxima[0] > 0
            ? throw new InputException(
                "the loss is not convex, or its derivative does not match its value: a tangent lies above it, so no result can be certified.")
            : decide(Bound(snapshot, total.Sums)));
    }

    private Check Bound(Snapshot snapshot, double[] sums)
    {
        var (rows, lambda, weights) = (_node.Problem.Rows, _node.Problem.Regularization, snapshot.Weights);
        var objective = (sums[^2] / rows) + (lambda / 2 * Dense.Dot(weights, weights));
        var gap = Distance(sums.AsSpan(0, _dimension));
        if (method.MovesVirtualNodes)
        {
            gap = Math.Min(gap, (Math.Max(0, sums[^1]) / rows) + Distance(sums.AsSpan(_dimension, _dimension)));
        }

        return new(snapshot.Cost, objective, gap + (Rounding * Math.Abs(objective)), snapshot.Disagreement);

        // (λ/2)‖w + g/(λN)‖², which for the gradient g at w itself is ‖∇P(w)‖²/(2λ).
        double Distance(ReadOnlySpan<double> gradient) => lambda / 2 * Dense.SquaredNorm(weights, 1 / (lambda * rows), gradient);
    }
}
