using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Certificates;

/// <summary>
/// The dual state of a linear model. A row's loss depends on a point only through its margin, so each virtual node
/// holds one number.
/// </summary>
internal abstract class MarginDualState(LabelledRows rows) : DualState
{
    protected LabelledRows Rows => rows;

    /// <summary>Each row's stored margin, z_j.</summary>
    protected double[] Margins { get; private set; } = new double[rows.Features.Count];

    /// <summary>
    /// The derivative of the loss at each stored margin, kept so that a step need not work it out again.
    /// </summary>
    protected double[] Slopes { get; private set; } = new double[rows.Features.Count];

    /// <summary>
    /// The sum of c_j (ℓ'(u) − ℓ'(z))(u − z)/2 before each adaptive step, since this was last set to 0.
    /// </summary>
    public double StepError { get; set; }

    public static MarginDualState For(LinearProblem problem) => problem.Accept(new Factory());

    /// <summary>Takes a local step on each row in turn, as long as the curvature of the loss allows.</summary>
    /// <param name="order">The rows.</param>
    /// <param name="couplings">For each row, c_j Σ_k x_jk² · scales_k.</param>
    /// <param name="shrinkage">
    /// How weights are read from θ. Its scales are the step on each feature, 1/(σ + β_k).
    /// </param>
    /// <param name="theta">The node's vector.</param>
    public abstract void AdaptiveStep(ReadOnlySpan<int> order, double[] couplings, Shrinkage shrinkage, double[] theta);

    /// <summary>
    /// Adds up the directions φ_j in which the certificate may move the slopes, so that they add up to zero.
    /// <see cref="ISecondOrderLoss.SlopeRange"/> defines them. It returns Σ c_j φ_j (z_j − u_j) for the stored margins.
    /// </summary>
    /// <param name="loss">The loss.</param>
    /// <param name="point">The weights being checked, whose margins are u_j.</param>
    /// <param name="atPoint">Σ c_j φ_j x_j at those margins is added to it.</param>
    /// <param name="atStored">The same at the stored margins is added to it.</param>
    [MethodImpl(Jit.Optimize)]
    public double AddSlopeRanges(ISecondOrderLoss loss, double[] point, Span<double> atPoint, Span<double> atStored)
    {
        var (features, targets, weights) = rows;
        var rise = 0.0;
        for (var row = 0; row < targets.Length; row++)
        {
            features.PrefetchAfter(row);
            var margin = rows.Margin(row, point);
            var storedRange = weights[row] * loss.SlopeRange(Margins[row], targets[row]);
            features.AddTo(row, atPoint, weights[row] * loss.SlopeRange(margin, targets[row]));
            features.AddTo(row, atStored, storedRange);
            rise += storedRange * (Margins[row] - margin);
        }

        return rise;
    }

    /// <summary>
    /// The divergences at a point of its own slopes and of the stored ones, when both are scaled by a factor.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    public (double OfOwn, double OfStored) ScaledDivergences(ISecondOrderLoss loss, double[] point, double factor)
    {
        var (features, targets, weights) = rows;
        var ofOwn = 0.0;
        var ofStored = 0.0;
        for (var row = 0; row < targets.Length; row++)
        {
            features.PrefetchAfter(row);
            var margin = rows.Margin(row, point);
            var slope = loss.Derivative(margin, targets[row]);
            ofOwn += weights[row] * loss.HeightAboveTangent(margin, factor * slope, targets[row]);
            ofStored += weights[row] * loss.HeightAboveTangent(margin, factor * Slopes[row], targets[row]);
        }

        return (ofOwn, ofStored);
    }

    [MethodImpl(Jit.Optimize)]
    public override void AddStoredGradients(Span<double> sum)
    {
        for (var row = 0; row < Slopes.Length; row++)
        {
            rows.Features.PrefetchAfter(row);
            if (Slopes[row] != 0)
            {
                rows.Features.AddTo(row, sum, rows.Weights[row] * Slopes[row]);
            }
        }
    }

    public override void Save(Packer to) => to.Array(Margins).Array(Slopes);

    public override void Load(Unpacker from)
    {
        Margins = from.Vector(rows.Features.Count);
        Slopes = from.Vector(rows.Features.Count);
    }

    private sealed class Factory : ILinearProblemVisitor<MarginDualState>
    {
        public MarginDualState Visit<TLoss>(LinearProblem<TLoss> problem)
            where TLoss : struct, IStepLoss => new MarginDualState<TLoss>(problem.Rows, problem.Loss);
    }
}

/// <summary>The loops over rows, which the runtime compiles once for each loss.</summary>
internal sealed class MarginDualState<TLoss>(LabelledRows rows, TLoss loss) : MarginDualState(rows)
    where TLoss : struct, IStepLoss
{
    [MethodImpl(Jit.Optimize)]
    public override void Reset(double[]? point)
    {
        var targets = Rows.Targets;
        for (var row = 0; row < targets.Length; row++)
        {
            Margins[row] = point is null ? loss.StartMargin(targets[row]) : Rows.Margin(row, point);
            Slopes[row] = loss.Derivative(Margins[row], targets[row]);
        }
    }

    [MethodImpl(Jit.Optimize)]
    public override void Step(ReadOnlySpan<int> order, double[] rates, double nodeWeight, double[] theta)
    {
        var features = Rows.Features;
        foreach (var row in order)
        {
            var nodeMargin = Rows.Margin(row, theta);
            var nextMargin = Margins[row] + (rates[row] * (nodeMargin - Margins[row]));
            var slopeChange = MoveMargin(row, nextMargin);
            features.AddTo(row, theta, -slopeChange / nodeWeight);
        }
    }

    [MethodImpl(Jit.Optimize)]
    public override void AdaptiveStep(ReadOnlySpan<int> order, double[] couplings, Shrinkage shrinkage, double[] theta)
    {
        const int Ahead = SparseRows.PrefetchDistance;
        var (features, targets, weights) = Rows;
        for (var k = 0; k < order.Length; k++)
        {
            // The rows come in random order, so the processor cannot guess which memory is next.
            if (k + (2 * Ahead) < order.Length)
            {
                var soon = order[k + Ahead];
                features.PrefetchDescriptor(order[k + (2 * Ahead)]);
                features.Prefetch(soon);
                CpuCache.Prefetch(ref Margins[soon]);
                CpuCache.Prefetch(ref Slopes[soon]);
                CpuCache.Prefetch(ref couplings[soon]);
                CpuCache.Prefetch(ref targets[soon]);
                CpuCache.Prefetch(ref weights[soon]);
            }

            var row = order[k];
            var product =
                shrinkage.Threshold == 0 ? features.Dot(row, theta) : features.DotShrunk(row, theta, shrinkage);
            var nodeMargin = product + Rows.Offset(row);
            var slopeLag = loss.Derivative(nodeMargin, targets[row]) - Slopes[row];
            StepError += weights[row] * slopeLag * (nodeMargin - Margins[row]) / 2;
            var nextMargin = loss.NextMargin(Margins[row], Slopes[row], nodeMargin, couplings[row], targets[row]);
            var slopeChange = MoveMargin(row, nextMargin);
            if (slopeChange != 0)
            {
                features.AddTo(row, theta, -slopeChange, shrinkage.Scales);
            }
        }
    }

    [MethodImpl(Jit.Optimize)]
    public override GapTerms Evaluate(double[] point, Span<double> gradient, Span<double> storedGradient)
    {
        var (features, targets, weights) = Rows;
        var terms = default(GapTerms);
        for (var row = 0; row < targets.Length; row++)
        {
            features.PrefetchAfter(row);
            var margin = Rows.Margin(row, point);
            var atPoint = loss.Value(margin, targets[row]);
            features.AddTo(row, gradient, weights[row] * loss.Derivative(margin, targets[row]));

            var atStored = loss.Value(Margins[row], targets[row]);
            var tangentRise = Slopes[row] * (margin - Margins[row]);
            terms = terms.Add(weights[row], atPoint, atStored, tangentRise);
            features.AddTo(row, storedGradient, weights[row] * Slopes[row]);
        }

        return terms;
    }

    /// <summary>Stores a new margin for a row, and returns the change of its slope times its weight.</summary>
    [MethodImpl(Jit.Inline)]
    private double MoveMargin(int row, double margin)
    {
        var slope = loss.Derivative(margin, Rows.Targets[row]);
        var change = slope - Slopes[row];
        Margins[row] = margin;
        Slopes[row] = slope;
        return Rows.Weights[row] * change;
    }
}
