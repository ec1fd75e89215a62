using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Inference;

/// <summary>
/// The derivatives of each row's loss in its margins at the fitted weights, without the row's weight.
/// </summary>
internal abstract class RowDerivatives(LabelledRows rows)
{
    public LabelledRows Rows { get; } = rows;

    public static RowDerivatives At(double[] point, LocalProblem problem, Family? family) =>
        problem is MultinomialProblem multinomial
            ? new OfSoftmax(multinomial, point)
            : new OfOneMargin((LinearProblem)problem, point, family);

    public abstract double Slope(int row, int vector);

    /// <summary>The expected second derivative in the margins of two weight vectors.</summary>
    public abstract double Curvature(int row, int one, int other);

    private sealed class OfOneMargin(LinearProblem problem, double[] point, Family? family)
        : RowDerivatives(problem.Rows)
    {
        private readonly ISecondOrderLoss _loss = (ISecondOrderLoss)problem.Formulas;
        private readonly double[] _margins =
        [
            .. Enumerable.Range(0, problem.RowCount).Select(row => problem.Rows.Margin(row, point)),
        ];

        public override double Slope(int row, int vector) => _loss.Derivative(_margins[row], Rows.Targets[row]);

        public override double Curvature(int row, int one, int other)
        {
            var observed = _loss.Curvature(_margins[row], Rows.Targets[row]);
            return family?.ExpectedCurvature(observed) ?? observed;
        }
    }

    private sealed class OfSoftmax : RowDerivatives
    {
        private readonly double[][] _probabilities;

        public OfSoftmax(MultinomialProblem problem, double[] point)
            : base(problem.Rows)
        {
            var logs = new double[problem.VectorCount];
            _probabilities = new double[problem.RowCount][];
            for (var row = 0; row < problem.RowCount; row++)
            {
                _probabilities[row] = new double[problem.VectorCount];
                problem.Probabilities(row, point, logs, _probabilities[row]);
            }
        }

        public override double Slope(int row, int vector) =>
            _probabilities[row][vector] - (Rows.Targets[row] == vector ? 1 : 0);

        public override double Curvature(int row, int one, int other) =>
            _probabilities[row][one] * ((one == other ? 1 : 0) - _probabilities[row][other]);
    }
}
