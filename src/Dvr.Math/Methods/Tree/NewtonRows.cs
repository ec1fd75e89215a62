using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>One node's pass over its rows for Newton's method.</summary>
internal abstract class NewtonRows
{
    public static NewtonRows For(LocalProblem problem) =>
        problem is MultinomialProblem multinomial
            ? new MultinomialNewtonRows(multinomial)
            : new LinearNewtonRows((LinearProblem)problem);

    /// <summary>Adds the rows' terms, and returns the most by which the whole step changes any row's margin.</summary>
    /// <param name="point">The weights to evaluate.</param>
    /// <param name="state">The step that has led there.</param>
    /// <param name="terms">Gets the sums. It is zero on entry.</param>
    public abstract double Evaluate(double[] point, NewtonState state, NewtonTerms terms);
}
