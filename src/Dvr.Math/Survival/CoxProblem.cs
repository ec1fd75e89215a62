using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr
{
    /// <summary>How Cox's model treats events at the same time.</summary>
    public enum Ties
    {
        /// <summary>Efron's approximation, as in R.</summary>
        Efron,

        /// <summary>Breslow's, as in Stata and SAS.</summary>
        Breslow,
    }
}

namespace Dvr.Survival
{
    /// <summary>
    /// One node's part of Cox's model: how far its partial log-likelihood is below the highest that any margins could
    /// give.
    /// </summary>
    /// <remarks>
    /// A row with the weight c_j and the margin u_j has the risk r_j = c_j exp(u_j). At a time with d tied events of
    /// total weight W, the partial log-likelihood gets
    /// <code>
    /// Σ_events c_j u_j  −  (W/d) Σ_{k=0}^{d−1} log(Σ_others at risk r_j + f_k Σ_events r_j)
    /// </code>
    /// where f_k is 1 − k/d by Efron's rule, and 1 by Breslow's. Each logarithm is a log-sum-exp, whose slopes are the
    /// rows' shares of the risk. So the certificate of a softmax model applies, with the shares moved linearly along
    /// the step Δ. Let R be the range of the changes x_j·Δ, t the fraction of the step that was taken, and V their
    /// variance in each risk set, added over the events. If R ≤ 1, no moved share is negative, and the node's
    /// divergence is at most exp(2R)·(1 − t + R·exp(R)/2)²·V. Otherwise the check proves nothing.
    /// </remarks>
    internal sealed class CoxProblem(LabelledRows rows, Ties ties) : LocalProblem, ITwiceDifferentiable
    {
        /// <summary>
        /// A variance within the risk sets that is below this share of the sum of squares is a rounding error.
        /// </summary>
        private const double RoundingShare = 1e-12;

        private static readonly ConditionalWeakTable<LabelledRows, CoxPoint> Latest = [];

        public LabelledRows Rows => rows;

        public RiskSets Sets => RiskSets.Of(rows);

        public override int RowCount => rows.Features.Count;

        public override int Dimension => rows.Features.Dimension;

        public override long Entries => rows.Features.Entries;

        /// <summary>This is only typical of a row, since its curvature depends on the others.</summary>
        public override double Smoothness(int row) =>
            rows.Weights[row] * rows.Targets[row] * rows.Features.SquaredNorm(row);

        public override (double Value, long Gradients) BatchSmoothness() =>
            (Enumerable.Range(0, RowCount).Sum(Smoothness), RowCount);

        public override double Evaluate(double[] point, Span<double> gradient)
        {
            var sums = At(point).Sums;
            VectorMath.AddScaled(gradient, 1, sums.Gradient);
            return sums.Loss;
        }

        public SecondOrderProblem ToSecondOrder() => new SecondOrder(this, ties);

        /// <summary>The analyses after a fit ask for the point of its last pass, so the latest is kept.</summary>
        public CoxPoint At(double[] point)
        {
            if (
                !Latest.TryGetValue(rows, out var latest)
                || latest.Ties != ties
                || !latest.Weights.SequenceEqual(point)
            )
            {
                var shares = new RiskShares(Sets, ties, Margins(point));
                var (highest, shortfall) = shares.LogLikelihood();
                latest = new([.. point], ties, shares, highest, Derivatives(shares, powerOfTime: 0));
                latest.Sums.Loss = shortfall;
                Latest.AddOrUpdate(rows, latest);
            }

            return latest;
        }

        /// <summary>Each position's margin, but for a constant in each stratum.</summary>
        private double[] Margins(double[] point)
        {
            var (margins, sorted) = (Products(point), Sets.Rows);
            for (var position = 0; rows.Offsets is not null && position < margins.Length; position++)
            {
                margins[position] += rows.Offsets[sorted[position]];
            }

            return margins;
        }

        /// <summary>
        /// For each event, the mean weight of those at its time, times a power of that time. Other positions get 0.
        /// </summary>
        public double[] EventWeights(int powerOfTime)
        {
            var sets = Sets;
            var weights = new double[sets.Count];
            foreach (var time in sets.Times)
            {
                weights
                    .AsSpan(time.FirstEvent..time.End)
                    .Fill(Power(time, powerOfTime) * sets.WeightOfEvents(time) / time.Events);
            }

            return weights;
        }

        /// <summary>The gradient and the Hessian, in which each event counts times a power of its time.</summary>
        [MethodImpl(Jit.Optimize)]
        public SecondOrderSums Derivatives(RiskShares shares, int powerOfTime)
        {
            var sums = new SecondOrderSums(Dimension);
            var (features, width) = (Sets.Features, Dimension);
            var ofEvents = EventWeights(powerOfTime);
            var expected = shares.HandOut(ofEvents);
            var hessian = new DenseGram(width);
            for (var position = 0; position < expected.Length; position++)
            {
                features.AsSpan(position * width, width).CopyTo(hessian.Next);
                hessian.AddNext(expected[position]);
            }

            hessian.Flush();
            double[] squares = [.. Enumerable.Range(0, width).Select(slot => hessian[slot, slot])];
            shares.SubtractProductsOfMeans(ofEvents, width, from: hessian);
            hessian.Flush();

            bool[] isConstant = [.. squares.Select((square, slot) => hessian[slot, slot] <= RoundingShare * square)];
            sums.FillHessian((row, column) => isConstant[row] || isConstant[column] ? 0 : hessian[row, column]);

            AddGradient(expected, powerOfTime, sums.Gradient);
            return sums;
        }

        private static double Power(EventTime time, int power) => power == 0 ? 1 : Math.Pow(time.Time, power);

        [MethodImpl(Jit.Optimize)]
        private double[] Products(double[] vector)
        {
            var (features, width) = (Sets.Features, Dimension);
            var products = new double[Sets.Count];
            for (var position = 0; position < products.Length; position++)
            {
                products[position] = VectorMath.Dot(features.AsSpan(position * width, width), vector);
            }

            return products;
        }

        /// <summary>A row's slope is the events that are expected of it, less its own.</summary>
        [MethodImpl(Jit.Optimize)]
        private void AddGradient(double[] expected, int powerOfTime, Span<double> gradient)
        {
            var (sets, width) = (Sets, Dimension);
            var features = sets.Features;
            foreach (var time in sets.Times)
            {
                var factor = Power(time, powerOfTime);
                for (var position = time.Begin; position < time.End; position++)
                {
                    var observed = position < time.FirstEvent ? 0 : factor * sets.Weights[position];
                    VectorMath.AddScaled(
                        gradient,
                        expected[position] - observed,
                        features.AsSpan(position * width, width)
                    );
                }
            }
        }

        private sealed class SecondOrder(CoxProblem problem, Ties ties) : SecondOrderProblem
        {
            public override int RowCount => problem.RowCount;

            public override double HessianCost =>
                2 * RowCount * DenseGram.Cost(VectorLength) / RoundCost.OfGradient(VectorLength);

            public override int VectorLength => problem.Dimension;

            public override bool HasIntercept => false;

            public override double Evaluate(double[] point, NewtonStep step, SecondOrderSums sums)
            {
                var there = problem.At(point);
                there.Sums.Numbers.CopyTo(sums.Numbers, 0);

                var margins = there.Shares.Margins;
                var changes = step.Whole.AsSpan().ContainsAnyExcept(0) ? problem.Products(step.Whole) : [];
                var range = changes.Length == 0 ? 0 : changes.Max() - changes.Min();
                if (range == 0)
                {
                    sums.Gradient.CopyTo(sums.PredictedGradient);
                }
                else if (range <= 1)
                {
                    var atOrigin = new double[margins.Length];
                    VectorMath.Combine(atOrigin, 1, margins, -step.Fraction, changes);
                    var variance = Predict(new(problem.Sets, ties, atOrigin), changes, sums);
                    sums.Divergence =
                        variance * Math.Pow(Math.Exp(range) * (1 - step.Fraction + (range * Math.Exp(range) / 2)), 2);
                }
                else
                {
                    // Some predicted share may be below 0, and then proves nothing.
                    sums.Divergence = double.PositiveInfinity;
                }

                // Only the differences between margins mean anything.
                return range;
            }

            /// <summary>
            /// Adds the gradient that the shares would give if they were linear in the step. It returns the variance of
            /// the changes of the margins within a risk set, added over the events.
            /// </summary>
            [MethodImpl(Jit.Optimize)]
            private double Predict(RiskShares atOrigin, double[] changes, SecondOrderSums sums)
            {
                var ofEvents = problem.EventWeights(powerOfTime: 0);
                var expected = atOrigin.HandOut(ofEvents);
                var meanChanges = atOrigin.MeansOf(changes);
                for (var position = 0; position < changes.Length; position++)
                {
                    meanChanges[position] *= ofEvents[position];
                }

                var ofMeans = atOrigin.HandOut(meanChanges);
                var variance = 0.0;
                for (var position = 0; position < changes.Length; position++)
                {
                    var rise = (expected[position] * changes[position]) - ofMeans[position];
                    variance += rise * changes[position];
                    expected[position] += rise;
                }

                problem.AddGradient(expected, powerOfTime: 0, sums.PredictedGradient);
                return Math.Max(0, variance);
            }
        }
    }

    /// <summary>A Cox model at some weights.</summary>
    /// <param name="Weights">The weights.</param>
    /// <param name="Ties">The rule for ties.</param>
    /// <param name="Shares">The shares of the risk.</param>
    /// <param name="HighestLikelihood">The log-likelihood that the loss falls short of.</param>
    /// <param name="Sums">The loss, the gradient and the Hessian.</param>
    internal sealed record CoxPoint(
        double[] Weights,
        Ties Ties,
        RiskShares Shares,
        double HighestLikelihood,
        SecondOrderSums Sums
    );
}
