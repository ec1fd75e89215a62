using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>
/// The local problem of a softmax model, in which row j contributes −c_j ln(the probability of its class). Each row's
/// target is the index of its class, and the weights are one vector for each class, one after another.
/// </summary>
internal sealed class MultinomialProblem(LabelledRows rows, int classCount) : ModelProblem(rows)
{
    /// <summary>No eigenvalue of the loss's Hessian in the margins is larger than this.</summary>
    private const double CurvatureBound = 0.5;

    public override int VectorCount => classCount;

    public override int Dimension => classCount * Rows.Features.Dimension;

    public override long Entries => classCount * Rows.Features.Entries;

    public override double Smoothness(int row) => CurvatureBound * Rows.Weights[row] * Rows.Features.SquaredNorm(row);

    public override (double Value, long Gradients) BatchSmoothness() =>
        (Enumerable.Range(0, RowCount).Sum(Smoothness), RowCount);

    public override double Evaluate(double[] point, Span<double> gradient)
    {
        var logs = new double[classCount];
        var probabilities = new double[classCount];
        var total = 0.0;
        for (var row = 0; row < RowCount; row++)
        {
            Probabilities(row, point, logs, probabilities);
            total -= Rows.Weights[row] * logs[(int)Rows.Targets[row]];
            AddGradient(row, probabilities, gradient);
        }

        return total;
    }

    public override Routine<NullModel> FitNullModel(ICommunicator communicator, long allRows) =>
        communicator.AllReduce(NullModel.Sum, new Totals(WeightOfEachClass()), NullModelOf);

    public override async Routine<InterceptProof> CreateInterceptProof(Func<Subject, Totals, Routine<Totals>> sum)
    {
        var weights = await sum(new("weight of each class"), new Totals(WeightOfEachClass()));
        return new MultinomialInterceptProof(this, hasRows: Array.ConvertAll(weights.Sums, weight => weight > 0));
    }

    public override ModelProblem On(LabelledRows other) => new MultinomialProblem(other, classCount);

    public override SecondOrderProblem ToSecondOrder() => new MultinomialSecondOrder(this);

    public override RowDerivatives DerivativesAt(double[] point)
    {
        var logs = new double[classCount];
        var probabilities = new double[RowCount][];
        for (var row = 0; row < RowCount; row++)
        {
            probabilities[row] = new double[classCount];
            Probabilities(row, point, logs, probabilities[row]);
        }

        return new(
            Slope: (row, vector) => probabilities[row][vector] - (Rows.Targets[row] == vector ? 1 : 0),
            Curvature: (row, one, other) =>
                probabilities[row][one] * ((one == other ? 1 : 0) - probabilities[row][other])
        );
    }

    public override double EvaluateAt(double[] margins, Move? move, Span<double> gradient, double[] curvatures)
    {
        var logs = new double[classCount];
        var total = 0.0;
        for (var row = 0; row < RowCount; row++)
        {
            var own = margins.AsSpan(row * classCount, classCount);
            if (move is not null)
            {
                var ofMove = move.Margins.AsSpan(row * classCount, classCount);
                Margins(row, move.Direction, ofMove);
                VectorMath.AddScaled(own, move.Length, ofMove);
            }

            own.CopyTo(logs);
            var probabilities = curvatures.AsSpan(row * classCount, classCount);
            ToProbabilities(logs, probabilities);
            total -= Rows.Weights[row] * logs[(int)Rows.Targets[row]];
            AddGradient(row, probabilities, gradient);
            VectorMath.Scale(probabilities, Rows.Weights[row], probabilities);
        }

        return total;
    }

    /// <summary>Writes the row's margin under each class's vector.</summary>
    public void Margins(int row, double[] point, Span<double> margins)
    {
        for (var vector = 0; vector < classCount; vector++)
        {
            margins[vector] = Rows.Features.Dot(row, point.AsSpan(vector * VectorLength));
        }
    }

    /// <summary>Writes the probability of each class, and its logarithm.</summary>
    public void Probabilities(int row, double[] point, Span<double> logs, Span<double> probabilities)
    {
        Margins(row, point, logs);
        ToProbabilities(logs, probabilities);
    }

    /// <summary>Adds the gradient that the row has when its classes have these probabilities.</summary>
    public void AddGradient(int row, ReadOnlySpan<double> probabilities, Span<double> gradient)
    {
        for (var vector = 0; vector < classCount; vector++)
        {
            var slope = probabilities[vector] - (vector == Rows.Targets[row] ? 1 : 0);
            Rows.Features.AddTo(row, gradient[(vector * VectorLength)..], Rows.Weights[row] * slope);
        }
    }

    /// <summary>Replaces margins with the logarithms of the probabilities, and writes those.</summary>
    private static void ToProbabilities(Span<double> margins, Span<double> probabilities)
    {
        Softmax.ToLogProbabilities(margins);
        for (var vector = 0; vector < margins.Length; vector++)
        {
            probabilities[vector] = Math.Exp(margins[vector]);
        }
    }

    /// <summary>Adding one number to all intercepts changes nothing, so they are made to add up to 0.</summary>
    private static NullModel NullModelOf(Totals weightOfEachClass)
    {
        var smallest = weightOfEachClass.Sums.Where(weight => weight > 0).DefaultIfEmpty(1).Min();
        var logs = Array.ConvertAll(weightOfEachClass.Sums, weight => Math.Log(Math.Max(weight, smallest / 2)));
        var mean = logs.Average();
        var intercepts = Array.ConvertAll(logs, log => log - mean);
        return new(intercepts, HasOptimum: true, CurvatureBound);
    }

    private double[] WeightOfEachClass()
    {
        var weights = new double[classCount];
        for (var row = 0; row < RowCount; row++)
        {
            weights[(int)Rows.Targets[row]] += Rows.Weights[row];
        }

        return weights;
    }
}
