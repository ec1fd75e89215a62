using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Problems;

/// <summary>The best model that has only an intercept, on the rows of all nodes. Fits start from it.</summary>
/// <param name="Intercepts">One for each weight vector that is fitted at once.</param>
/// <param name="HasOptimum">
/// It is false if all rows have one class or a count of 0. The objective then falls to 0 as the intercept grows without
/// bound, and <paramref name="Intercepts"/> only leans that way.
/// </param>
/// <param name="Curvature">The second derivative of the loss that plans assume.</param>
internal sealed record NullModel(double[] Intercepts, bool HasOptimum, double Curvature) : IPackable<NullModel>
{
    public static readonly Subject Sum = new("terms of the intercept")
    {
        Content = "the sum of the labels, which is the number of rows in a class, however few",
    };

    /// <summary>The null model of one weight vector.</summary>
    public static Routine<NullModel> Fit(ICommunicator communicator, LinearProblem problem, long allRows)
    {
        var loss = (ISecondOrderLoss)problem.Formulas;
        var rows = problem.Rows;
        var sums = new double[4];
        for (var row = 0; row < problem.RowCount; row++)
        {
            var (numerator, denominator) = loss.InterceptTerms(rows.Targets[row], rows.Offset(row));
            sums[0] += rows.Weights[row] * numerator;
            sums[1] += rows.Weights[row] * denominator;
            sums[2] += rows.Weights[row] * loss.TypicalCurvature(rows.Targets[row]);
            sums[3] += rows.Weights[row];
        }

        return communicator.AllReduce(Sum, new Totals(sums), Decide);

        NullModel Decide(Totals totals)
        {
            var intercept = loss.InterceptOf(totals.Sums[0] / totals.Sums[1]);
            var meanCurvature = totals.Sums[2] / totals.Sums[3];
            var curvature = meanCurvature > 0 ? meanCurvature : 1;
            if (double.IsFinite(intercept))
            {
                return new([intercept], HasOptimum: true, curvature);
            }

            // If no row has any weight, every intercept is as good as 0.
            var direction = double.IsNaN(intercept) ? 0 : Math.Sign(intercept);
            return new([direction * Math.Log(2.0 * allRows)], HasOptimum: direction == 0, curvature);
        }
    }

    /// <summary>The weights of this model, for a problem whose rows have an intercept.</summary>
    public double[] ToWeights(int dimension)
    {
        var weights = new double[dimension];
        var vectorLength = dimension / Intercepts.Length;
        for (var vector = 0; vector < Intercepts.Length; vector++)
        {
            weights[((vector + 1) * vectorLength) - 1] = Intercepts[vector];
        }

        return weights;
    }

    public static NullModel Unpack(Unpacker from) => new(from.Array<double>(), from.Flag(), from.Number());

    public void Pack(Packer to) => to.Array(Intercepts).Flag(HasOptimum).Number(Curvature);
}
