using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;
using MathNet.Numerics.LinearAlgebra;

namespace Dvr.Methods.Mixed;

/// <summary>
/// Integrates each group's intercept out by adaptive Gauss–Hermite quadrature. Below, an effect is that intercept
/// over its deviation, so that it is standard normal before the rows are seen.
/// </summary>
internal sealed class QuadratureMarginal(LinearProblem problem) : MarginalLikelihood(problem)
{
    private const int Points = 25;
    private const int MaxStepsToMode = 500;
    private const double NegligibleShare = 1e-16;

    private static readonly (double Point, double LogWeight)[] Rule = GaussHermite();

    private readonly ISecondOrderLoss _loss = (ISecondOrderLoss)problem.Formulas;
    private readonly GramMatrix _gram = new(problem.Rows.Features);
    private readonly double[] _margins = new double[problem.RowCount];

    /// <summary>
    /// Each row's weighted curvature, as its mean over the effects that the group's rows make likely.
    /// </summary>
    private readonly double[] _curvatures = new double[problem.RowCount];

    /// <summary>
    /// The Hessian is the mean of the rows' Hessian over those effects, less the covariance of their gradient.
    /// </summary>
    public override SecondOrderSums[] Sum(double[] point)
    {
        for (var row = 0; row < _margins.Length; row++)
        {
            _margins[row] = Rows.Margin(row, point.AsSpan(..Width));
        }

        Array.Clear(_curvatures);
        var sums = new SecondOrderSums(Width + 1);
        var rest = new DenseGram(Width + 1);
        foreach (var group in Groups)
        {
            var (loss, effects) = Integrate(group, deviation: point[Width]);
            sums.Loss += loss;
            AddDerivatives(group, point[Width], effects, sums.Gradient, rest);
        }

        rest.Flush();
        _gram.Compute(_curvatures);
        sums.FillHessian((row, column) => rest[row, column] + (row < Width ? _gram[row, column] : 0));
        return [sums];
    }

    public override MarginalTerms Read(SecondOrderSums[] sums, int[] estimated, double rows) =>
        new(sums[0].Loss, sums[0].Gradient.ToArray(), sums[0].HessianRows());

    /// <summary>
    /// The points by the method of Golub and Welsch. Each weight is divided by the normal density's exponential.
    /// </summary>
    private static (double, double)[] GaussHermite()
    {
        var jacobi = Matrix<double>.Build.Dense(Points, Points, (row, column) =>
            Math.Abs(row - column) == 1 ? Math.Sqrt(Math.Max(row, column)) : 0
        );
        var points = jacobi.Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real);
        return [.. points.Select(point => (point, (point * point / 2) - Math.Log(SquaresOfPolynomials(point))))];

        static double SquaresOfPolynomials(double point)
        {
            var (before, present, squares) = (0.0, 1.0, 0.0);
            for (var degree = 0; degree < Points; degree++)
            {
                squares += present * present;
                (before, present) = (
                    present,
                    ((point * present) - (Math.Sqrt(degree) * before)) / Math.Sqrt(degree + 1)
                );
            }

            return squares;
        }
    }

    /// <summary>Minus the logarithm of a group's likelihood, and the effects that have a share in it.</summary>
    [MethodImpl(Jit.Optimize)]
    private (double Loss, (double Effect, double Share)[] Effects) Integrate(int[] group, double deviation)
    {
        var (mode, spread) = Mode(group, deviation);
        var effects = Array.ConvertAll(Rule, each => mode + (spread * each.Point));
        var logs = new double[Points];
        for (var k = 0; k < Points; k++)
        {
            logs[k] = Rule[k].LogWeight - (effects[k] * effects[k] / 2);
            foreach (var row in group)
            {
                logs[k] -= Rows.Weights[row] * _loss.Value(_margins[row] + (deviation * effects[k]), Rows.Targets[row]);
            }
        }

        var largest = logs.Max();
        var logOfTotal = largest + Math.Log(logs.Sum(log => Math.Exp(log - largest)));
        var shares = effects.Zip(logs, (effect, log) => (Effect: effect, Share: Math.Exp(log - logOfTotal)));
        return (-logOfTotal - Math.Log(spread), [.. shares.Where(each => each.Share > NegligibleShare)]);
    }

    /// <summary>
    /// The likeliest effect and its standard error. Each step of Newton's method is damped, so that it must gain.
    /// </summary>
    [MethodImpl(Jit.Optimize)]
    private (double Mode, double Spread) Mode(int[] group, double deviation)
    {
        var effect = 0.0;
        for (var step = 0; ; step++)
        {
            var (slope, curvature) = (effect, 1.0);
            foreach (var row in group)
            {
                var margin = _margins[row] + (deviation * effect);
                slope += deviation * Rows.Weights[row] * _loss.Derivative(margin, Rows.Targets[row]);
                curvature += deviation * deviation * Rows.Weights[row] * _loss.Curvature(margin, Rows.Targets[row]);
            }

            if (!(slope * slope > 1e-14 * curvature) || step == MaxStepsToMode)
            {
                return (effect, 1 / Math.Sqrt(curvature));
            }

            effect -= Math.Sign(slope) * Precise.LogOnePlus(deviation * Math.Abs(slope) / curvature) / deviation;
        }
    }

    /// <summary>Adds a group's gradient, and all of its Hessian but the products of the features in one row.</summary>
    [MethodImpl(Jit.Optimize)]
    private void AddDerivatives(
        int[] group,
        double deviation,
        (double Effect, double Share)[] effects,
        Span<double> gradient,
        DenseGram hessian
    )
    {
        var gradients = Array.ConvertAll(effects, _ => new double[Width + 1]);
        var ofDeviation = hessian.Row(Width);
        foreach (var row in group)
        {
            var withEffect = 0.0;
            for (var k = 0; k < effects.Length; k++)
            {
                var (effect, share) = effects[k];
                var margin = _margins[row] + (deviation * effect);
                var slope = Rows.Weights[row] * _loss.Derivative(margin, Rows.Targets[row]);
                var curvature = share * Rows.Weights[row] * _loss.Curvature(margin, Rows.Targets[row]);
                Rows.Features.AddTo(row, gradients[k].AsSpan(..Width), slope);
                gradients[k][Width] += slope * effect;
                _curvatures[row] += curvature;
                withEffect += curvature * effect;
                ofDeviation[Width] += curvature * effect * effect;
            }

            Rows.Features.AddTo(row, ofDeviation[..Width], withEffect);
        }

        var mean = new double[Width + 1];
        foreach (var (own, (_, share)) in gradients.Zip(effects))
        {
            VectorMath.AddScaled(mean, share, own);
        }

        foreach (var (own, (_, share)) in gradients.Zip(effects))
        {
            VectorMath.Combine(hessian.Next, 1, own, -1, mean);
            hessian.AddNext(-share);
        }

        VectorMath.AddScaled(gradient, 1, mean);
    }
}
