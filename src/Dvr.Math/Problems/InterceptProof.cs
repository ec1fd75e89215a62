namespace Dvr.Problems;

/// <summary>
/// Moves the rows' slopes at a point until the free intercept's gradient is zero, so that they prove a gap.
/// </summary>
internal abstract class InterceptProof(LocalProblem problem)
{
    /// <summary>How many numbers each ordinary pass must sum for <see cref="Plan"/>.</summary>
    public virtual int PlanNumbers => 0;

    public abstract int ProofNumbers { get; }

    /// <summary>
    /// An ordinary pass, as <see cref="LocalProblem.Evaluate"/>, which also adds up the terms for a plan.
    /// </summary>
    public virtual double Evaluate(double[] point, Span<double> gradient, Span<double> planTerms) =>
        problem.Evaluate(point, gradient);

    /// <summary>Adds up the same terms from the curvatures of <see cref="ModelProblem.EvaluateAt"/>.</summary>
    public virtual void AddPlanTerms(double[] curvatures, Span<double> planTerms) { }

    /// <summary>Runs at the root, and says how the slopes are to be moved.</summary>
    public virtual double[] Plan(ReadOnlySpan<double> planTerms) => [];

    public abstract void AddProofTerms(double[] point, double[] plan, Span<double> terms);

    public abstract DualPoint ToDualPoint(double[] sums);
}

/// <summary>For one weight vector, each slope moves by the same multiple of its range.</summary>
internal sealed class LinearInterceptProof(LinearProblem problem) : InterceptProof(problem)
{
    private readonly ISecondOrderLoss _loss = (ISecondOrderLoss)problem.Formulas;
    private readonly int _dimension = problem.Dimension;

    public override int ProofNumbers => 2 * _dimension;

    public override void AddProofTerms(double[] point, double[] plan, Span<double> terms)
    {
        var (features, targets, weights) = problem.Rows;
        for (var row = 0; row < targets.Length; row++)
        {
            var margin = problem.Rows.Margin(row, point);
            features.AddTo(row, terms, problem.WeightedSlope(row, margin));
            features.AddTo(row, terms[_dimension..], weights[row] * _loss.SlopeRange(margin, targets[row]));
        }
    }

    public override DualPoint ToDualPoint(double[] sums) =>
        new DualPoint(sums[.._dimension], Divergence: 0).Balanced(
            sums.AsSpan(_dimension, _dimension),
            rise: 0,
            _loss.IsQuadratic
        );
}
