using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>
/// For a softmax model, the rows of each class scale their slopes by one factor, so that each class gives the others as
/// much probability as it gets from them.
/// </summary>
/// <remarks>
/// Let R_yk be the probability that the rows of class y give to class k. The intercepts' gradient is zero if the
/// factors are the stationary distribution of the Markov chain with the rates R.
/// </remarks>
/// <param name="problem">The node's rows.</param>
/// <param name="hasRows">For each class, whether any node has a row of it. One without can get no probability.</param>
internal sealed class MultinomialInterceptProof(MultinomialProblem problem, bool[] hasRows) : InterceptProof(problem)
{
    private readonly int _classes = hasRows.Length;
    private readonly int _dimension = problem.Dimension;

    /// <summary>For every two classes, the probability that the rows of the first give to the second.</summary>
    public override int PlanNumbers => _classes * _classes;

    public override int ProofNumbers => _dimension + 1;

    public override double Evaluate(double[] point, Span<double> gradient, Span<double> planTerms)
    {
        var logs = new double[_classes];
        var probabilities = new double[_classes];
        var (_, targets, weights) = problem.Rows;
        var loss = 0.0;
        for (var row = 0; row < targets.Length; row++)
        {
            var label = (int)targets[row];
            problem.Probabilities(row, point, logs, probabilities);
            loss -= weights[row] * logs[label];
            problem.AddGradient(row, probabilities, gradient);
            VectorMath.AddScaled(planTerms.Slice(label * _classes, _classes), weights[row], probabilities);
        }

        return loss;
    }

    /// <summary>
    /// The factors are the stationary distribution of those flows, found by the Grassmann–Taksar–Heyman elimination.
    /// </summary>
    public override double[] Plan(ReadOnlySpan<double> planTerms)
    {
        int[] present = [.. Enumerable.Range(0, _classes).Where(label => hasRows[label])];
        var allFlows = planTerms[..PlanNumbers].ToArray();
        var flows = Array.ConvertAll(present, from =>
            Array.ConvertAll(present, to => allFlows[(from * _classes) + to])
        );
        for (var last = present.Length - 1; last > 0; last--)
        {
            var outflow = flows[last][..last].Sum();
            for (var from = 0; from < last; from++)
            {
                flows[from][last] /= outflow;
                VectorMath.AddScaled(flows[from].AsSpan(..last), flows[from][last], flows[last]);
            }
        }

        var factors = new double[_classes];
        for (var to = 0; to < present.Length; to++)
        {
            factors[present[to]] =
                to == 0 ? 1 : Enumerable.Range(0, to).Sum(from => factors[present[from]] * flows[from][to]);
        }

        // Factors of 0 are always balanced, and serve where a flow has underflowed.
        var largest = factors.Max();
        var areUsable = largest > 0 && Array.TrueForAll(factors, double.IsFinite);
        return Array.ConvertAll(factors, factor => areUsable ? factor / largest : 0);
    }

    public override void AddPlanTerms(double[] curvatures, Span<double> planTerms)
    {
        foreach (var (row, label) in problem.Rows.Targets.Index())
        {
            VectorMath.AddScaled(
                planTerms.Slice((int)label * _classes, _classes),
                1,
                curvatures.AsSpan(row * _classes)
            );
        }
    }

    public override void AddProofTerms(double[] point, double[] plan, Span<double> terms)
    {
        var logs = new double[_classes];
        var moved = new double[_classes];
        var (_, targets, weights) = problem.Rows;
        for (var row = 0; row < targets.Length; row++)
        {
            problem.Probabilities(row, point, logs, moved);
            var divergence = MoveTowardsLabel(moved, logs, (int)targets[row], plan[(int)targets[row]]);
            problem.AddGradient(row, moved, terms);
            terms[_dimension] += weights[row] * divergence;
        }
    }

    public override DualPoint ToDualPoint(double[] sums) => new(sums[.._dimension], Math.Max(0, sums[_dimension]));

    /// <summary>
    /// Scales the other classes' probabilities, gives the label the rest, and returns the Kullback–Leibler divergence.
    /// </summary>
    private double MoveTowardsLabel(double[] probabilities, double[] logs, int label, double factor)
    {
        var others = 0.0;
        for (var other = 0; other < _classes; other++)
        {
            probabilities[other] *= hasRows[other] && other != label ? factor : 0;
            others += probabilities[other];
        }

        others = Math.Min(1, others);
        probabilities[label] = 1 - others;
        var ofOthers = others > 0 ? others * Math.Log(factor) : 0;
        var ofLabel = others < 1 ? (1 - others) * (Precise.LogOnePlus(-others) - logs[label]) : 0;
        return ofOthers + ofLabel;
    }
}
