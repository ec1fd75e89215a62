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
    /// give. docs/methods.md has the formulas and the proof.
    /// </summary>
    internal sealed class CoxProblem(LabelledRows rows, Ties ties) : LocalProblem, ITwiceDifferentiable
    {
        /// <summary>A variance within the risk sets that is below this share of the sum of squares is a rounding error.</summary>
        private const double RoundingShare = 1e-12;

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
            var shares = SharesAt(point);
            AddGradient(shares.HandOut(EventWeights(powerOfTime: 0)), powerOfTime: 0, gradient);
            return shares.LogLikelihood().Shortfall;
        }

        public SecondOrderProblem ToSecondOrder() => new SecondOrder(this, ties);

        public RiskShares SharesAt(double[] point) => new(Sets, ties, Margins(point));

        /// <summary>Each position's margin, but for a constant in each stratum.</summary>
        public double[] Margins(double[] point)
        {
            var (margins, sorted) = (Products(point), Sets.Rows);
            for (var position = 0; rows.Offsets is not null && position < margins.Length; position++)
            {
                margins[position] += rows.Offsets[sorted[position]];
            }

            return margins;
        }

        /// <summary>For each event, the mean weight of those at its time, times a power of that time. Other positions get 0.</summary>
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

        /// <summary>Fills in the gradient and the Hessian, in which each event counts times a power of its time.</summary>
        [MethodImpl(Jit.Optimize)]
        public void FillDerivatives(RiskShares shares, int powerOfTime, SecondOrderSums sums)
        {
            var (features, width) = (Sets.Features, Dimension);
            var ofEvents = EventWeights(powerOfTime);
            var expected = shares.HandOut(ofEvents);
            var hessian = new DenseGram(width);
            for (var position = 0; position < expected.Length; position++)
            {
                Add(features.AsSpan(position * width, width), expected[position]);
            }

            hessian.Flush();
            double[] squares = [.. Enumerable.Range(0, width).Select(slot => hessian[slot, slot])];
            shares.VisitMeans(features, width, (position, _, means) => Add(means, -ofEvents[position]));
            hessian.Flush();

            bool[] isConstant = [.. squares.Select((square, slot) => hessian[slot, slot] <= RoundingShare * square)];
            sums.FillHessian((row, column) => isConstant[row] || isConstant[column] ? 0 : hessian[row, column]);

            AddGradient(expected, powerOfTime, sums.Gradient);

            void Add(ReadOnlySpan<double> vector, double weight)
            {
                vector.CopyTo(hessian.Next);
                hessian.AddNext(weight);
            }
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
                for (var position = time.Begin; position < time.End; position++)
                {
                    var observed = position < time.FirstEvent ? 0 : Power(time, powerOfTime) * sets.Weights[position];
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
                var margins = problem.Margins(point);
                var shares = new RiskShares(problem.Sets, ties, margins);
                sums.Loss = shares.LogLikelihood().Shortfall;
                problem.FillDerivatives(shares, powerOfTime: 0, sums);

                var changes = problem.Products(step.Whole);
                var range = changes.DefaultIfEmpty().Max() - changes.DefaultIfEmpty().Min();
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
}
