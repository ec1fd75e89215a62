using Dvr.Problems;

namespace Dvr.Methods.Newton;

/// <summary>One node's pass over its rows for Newton's method.</summary>
internal abstract class NewtonRows
{
    public static NewtonRows For(LocalProblem problem) =>
        problem is MultinomialProblem multinomial
            ? new MultinomialNewtonRows(multinomial)
            : new LinearNewtonRows((LinearProblem)problem);

    /// <summary>Adds the rows' terms, and returns the most by which the whole step changes any row's margin.</summary>
    /// <param name="point">The weights to evaluate.</param>
    /// <param name="origin">The weights at which the step began.</param>
    /// <param name="step">The whole step, even if the point lies only part of the way along it.</param>
    /// <param name="terms">Gets the sums. It is zero on entry.</param>
    public abstract double Evaluate(double[] point, double[] origin, double[] step, NewtonTerms terms);
}
