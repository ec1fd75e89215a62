using System.Runtime.CompilerServices;
using Dvr.Collectives;
using Dvr.Numerics;

namespace Dvr.Problems;

/// <summary>The local problem of a linear model, in which row j contributes c_j · ℓ(x_j·w + o_j, y_j).</summary>
internal abstract class LinearProblem(LabelledRows rows) : ModelProblem(rows)
{
    private const int PowerIterations = 100;

    public override int Dimension => Rows.Features.Dimension;

    public override long Entries => Rows.Features.Entries;

    /// <summary>The loss, for loops that need not be compiled for it.</summary>
    public abstract IStepLoss Formulas { get; }

    /// <summary>An upper bound on the second derivative of the loss, which may be infinite.</summary>
    public double CurvatureBound => Formulas.CurvatureBound;

    /// <summary>The derivative of a row's loss at a margin, times the row's weight.</summary>
    public abstract double WeightedSlope(int row, double margin);

    /// <summary>Adds the gradients of the chosen rows at <paramref name="point"/> to <paramref name="sum"/>.</summary>
    public abstract void AddGradients(ReadOnlySpan<int> chosen, double[] point, double[] sum);

    /// <summary>Hands this problem to the visitor with the type of its loss.</summary>
    public abstract TResult Accept<TResult>(ILinearProblemVisitor<TResult> visitor);

    /// <summary>For a loss without a curvature bound, this is only typical of the row.</summary>
    public override double Smoothness(int row)
    {
        var curvature = (Formulas as ISecondOrderLoss)?.TypicalCurvature(Rows.Targets[row]) ?? CurvatureBound;
        return curvature * Rows.Weights[row] * Rows.Features.SquaredNorm(row);
    }

    public override (double Value, long Gradients) BatchSmoothness()
    {
        var noScaling = VectorMath.Filled(Dimension, 1);
        var (eigenvalue, gradients) = Rows.LargestEigenvalue(
            noScaling,
            PowerIterations,
            int.MaxValue,
            new double[Dimension]
        );
        return (CurvatureBound * eigenvalue, gradients);
    }

    public override Routine<NullModel> FitNullModel(ICommunicator communicator, long allRows) =>
        NullModel.Fit(communicator, this, allRows);

    public override Routine<InterceptProof> CreateInterceptProof(Func<Subject, Totals, Routine<Totals>> sum) =>
        Routine<InterceptProof>.Of(new LinearInterceptProof(this));

    public override SecondOrderProblem ToSecondOrder() => new LinearSecondOrder(this);

    public override RowDerivatives DerivativesAt(double[] point)
    {
        var loss = (ISecondOrderLoss)Formulas;
        double[] margins = [.. Enumerable.Range(0, RowCount).Select(row => Rows.Margin(row, point))];
        return new(
            Slope: (row, _) => loss.Derivative(margins[row], Rows.Targets[row]),
            Curvature: (row, _, _) => loss.ExpectedCurvature(margins[row], Rows.Targets[row])
        );
    }
}

/// <summary>
/// Lets a method learn the type of a problem's loss, so that the method's own loops are compiled for it.
/// </summary>
internal interface ILinearProblemVisitor<out TResult>
{
    TResult Visit<TLoss>(LinearProblem<TLoss> problem)
        where TLoss : struct, IStepLoss;
}

/// <summary>
/// The loss is a struct, so the runtime compiles these loops once for each loss, with its formulas inlined.
/// </summary>
internal sealed class LinearProblem<TLoss>(LabelledRows rows, TLoss loss) : LinearProblem(rows)
    where TLoss : struct, IStepLoss
{
    public TLoss Loss => loss;

    public override IStepLoss Formulas { get; } = loss;

    public override double WeightedSlope(int row, double margin) =>
        Rows.Weights[row] * loss.Derivative(margin, Rows.Targets[row]);

    public override ModelProblem On(LabelledRows other) => new LinearProblem<TLoss>(other, loss);

    public override TResult Accept<TResult>(ILinearProblemVisitor<TResult> visitor) => visitor.Visit(this);

    [MethodImpl(Jit.Optimize)]
    public override void AddGradients(ReadOnlySpan<int> chosen, double[] point, double[] sum)
    {
        var features = Rows.Features;
        foreach (var row in chosen)
        {
            var margin = Rows.Margin(row, point);
            features.AddTo(row, sum, WeightedSlope(row, margin));
        }
    }

    [MethodImpl(Jit.Optimize)]
    public override double Evaluate(double[] point, Span<double> gradient)
    {
        var (features, targets, weights) = Rows;
        var total = 0.0;
        for (var row = 0; row < targets.Length; row++)
        {
            features.PrefetchAfter(row);
            var margin = Rows.Margin(row, point);
            total += weights[row] * loss.Value(margin, targets[row]);
            features.AddTo(row, gradient, WeightedSlope(row, margin));
        }

        return total;
    }

    [MethodImpl(Jit.Optimize)]
    public override double EvaluateAt(double[] margins, Move? move, Span<double> gradient, double[] curvatures)
    {
        var (features, targets, weights) = Rows;
        var secondOrder = Formulas as ISecondOrderLoss;
        var total = 0.0;
        for (var row = 0; row < targets.Length; row++)
        {
            features.PrefetchAfter(row);
            if (move is not null)
            {
                move.Margins[row] = features.Dot(row, move.Direction);
                margins[row] += move.Length * move.Margins[row];
            }

            var margin = margins[row] + Rows.Offset(row);
            var slope = loss.Derivative(margin, targets[row]);
            total += weights[row] * loss.Value(margin, targets[row]);
            features.AddTo(row, gradient, weights[row] * slope);
            var curvature = secondOrder?.Curvature(margin, targets[row]) ?? Secant(margin, targets[row], slope);
            curvatures[row] = weights[row] * curvature;
        }

        return total;
    }

    /// <summary>Stands for the second derivative of a loss that has no formula for it.</summary>
    private double Secant(double margin, double target, double slope)
    {
        var width = 1e-6 * (1 + Math.Abs(margin));
        return Math.Clamp((loss.Derivative(margin + width, target) - slope) / width, 0, loss.CurvatureBound);
    }
}
