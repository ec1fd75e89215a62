using Dvr.Methods.Tree;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Mixed;

/// <summary>What the root does with each sum of a mixed model.</summary>
/// <remarks>
/// It eliminates the weights, in which the problem is convex, and takes Newton's step in the intercepts' deviation.
/// Without positive curvature, the deviation is halved or doubled. A step that loses likelihood is halved.
/// </remarks>
internal sealed class MixedRules(MarginalLikelihood likelihood, GlobalProblem global, bool hasIntercept)
{
    /// <summary>It ends when the next step promises less log-likelihood than this.</summary>
    private const double NoGain = 1e-10;

    /// <summary>The errors of the quadrature may let the log-likelihood fall by this much near its maximum.</summary>
    private const double Slack = 1e-3;

    /// <summary>A smaller deviation than this is 0, as in lme4.</summary>
    private const double SmallestDeviation = 1e-4;

    /// <summary>With less curvature than this, the deviation is not determined.</summary>
    private const double NoCurvature = 1e-6;

    private const double MinFraction = 1e-6;
    private const int MaxIdleSteps = 10;
    private const int MinLongSteps = 3;

    /// <param name="state">The state whose point was evaluated.</param>
    /// <param name="totals">
    /// The groups, their rows, the nodes for which the last step was long, and then the sums.
    /// </param>
    public MixedDecision Decide(NewtonState state, double[] totals)
    {
        var point = state.Point();
        var last = point.Length - 1;
        var (groups, rows, wasLong) = (totals[0], totals[1], totals[2] > 0);
        SecondOrderSums[] sums =
        [
            .. totals[3..]
                .Chunk(SecondOrderSums.Length(point.Length))
                .Select(numbers => new SecondOrderSums(point.Length, numbers)),
        ];
        if (!Array.TrueForAll(totals, double.IsFinite))
        {
            return Shorten(state, double.PositiveInfinity);
        }

        state = state.IsAtStart ? WithFirstFindings(state, sums[0], last) : state;
        int[] estimated = [.. Enumerable.Range(0, last).Except(state.Collinear)];
        var terms = likelihood.Read(sums, estimated, rows);
        var (loss, gradient, hessian, residualVariance) = terms;
        var objective = loss / global.Rows;
        if (!double.IsFinite(loss) || loss > (state.Objective * global.Rows) + Slack)
        {
            return Shorten(state, objective);
        }

        // The weights are convex, so they are eliminated. What is left is a problem in the deviation alone.
        var system = new LinearSystem(hessian, estimated);
        var (ofGradient, ofDeviation) = (system.Solve(gradient), system.Solve(hessian[last]));
        var slope = gradient[last] - VectorMath.Dot(hessian[last], ofGradient);
        var curvature = hessian[last][last] - VectorMath.Dot(hessian[last], ofDeviation);
        var step = new double[point.Length];
        var change = ChangeOfDeviation(point[last], slope, curvature);
        VectorMath.Combine(step, -1, ofGradient, -change, ofDeviation);
        step[last] = change;

        var next = state with
        {
            Origin = point,
            Step = step,
            Fraction = 1,
            Objective = objective,
            LongSteps = wasLong ? state.LongSteps + 1 : 0,
            IdleSteps = objective < state.Objective ? 0 : state.IdleSteps + 1,
        };
        var hasLevelledOff = VectorMath.Dot(gradient, ofGradient) + Math.Abs(slope * change) < NoGain;
        if (hasLevelledOff && !wasLong)
        {
            var isDefinite = !system.IsSingular && curvature > NoCurvature;
            var deviation = point[last] < SmallestDeviation ? 0 : point[last];
            var largestSlope = estimated.Append(last).Max(slot => Math.Abs(gradient[slot]));

            // As in lme4, the errors allow for the uncertain deviation, except in a linear model.
            var information = InformationOfWeights(hessian, allowsForDeviation: isDefinite && residualVariance is null);
            var variance = deviation * deviation * (residualVariance ?? 1);
            var errorOfDeviation = isDefinite ? 1 / Math.Sqrt(curvature) : 0;
            var estimate = new RandomInterceptFit(
                (long)groups,
                variance,
                residualVariance,
                largestSlope,
                isDefinite,
                information
            )
            {
                InformationError =
                [
                    .. terms.HessianSlope.Select(row => Array.ConvertAll(row, entry => entry * errorOfDeviation)),
                ],
            };
            return new(new(objective, double.PositiveInfinity, NewtonOutcome.Converged, next), estimate);
        }

        var isSeparated = next.LongSteps >= MinLongSteps && (hasLevelledOff || system.IsSingular);
        var outcome =
            isSeparated ? NewtonOutcome.Separated
            : next.IdleSteps > MaxIdleSteps ? NewtonOutcome.RoundingLimit
            : NewtonOutcome.Continue;
        return new(new(objective, double.PositiveInfinity, outcome, next), Estimate: null);
    }

    /// <summary>A deviation of 0 is always a stationary point, so no step may land on it.</summary>
    private static double ChangeOfDeviation(double deviation, double slope, double curvature) =>
        curvature > 0 ? Math.Clamp(-slope / curvature, -0.9 * deviation, 2 * deviation)
        : slope > 0 ? -deviation / 2
        : deviation;

    private static List<double[]> InformationOfWeights(double[][] hessian, bool allowsForDeviation) =>
        [
            .. hessian[..^1]
                .Select(row =>
                    row[..^1]
                        .Select(
                            (entry, slot) =>
                                entry - (allowsForDeviation ? row[^1] * hessian[^1][slot] / hessian[^1][^1] : 0)
                        )
                        .ToArray()
                ),
        ];

    private static MixedDecision Shorten(NewtonState state, double objective)
    {
        var outcome =
            state.IsAtStart ? NewtonOutcome.Overflow
            : state.Fraction < MinFraction ? NewtonOutcome.RoundingLimit
            : NewtonOutcome.Continue;
        return new(
            new(objective, double.PositiveInfinity, outcome, state with { Fraction = state.Fraction / 2 }),
            Estimate: null
        );
    }

    private NewtonState WithFirstFindings(NewtonState state, SecondOrderSums sums, int weights)
    {
        // Within a large group, the Hessian is a small difference of sums, and has their rounding errors.
        var order = Collinearity.Order(weights, hasIntercept).Except(global.LeftOut);
        return state with
        {
            Collinear = [.. Collinearity.Find(sums, order, rowsInSum: 100 * global.Rows), .. global.LeftOut],
            FeatureSizes =
            [
                .. Enumerable.Range(0, weights).Select(slot => Math.Sqrt(Math.Max(0, sums.Hessian(slot, slot)))),
            ],
        };
    }
}

/// <summary>What the root concludes from one sum. It has an estimate if the fit has converged.</summary>
internal sealed record MixedDecision(NewtonDecision Decision, RandomInterceptFit? Estimate) : IPackable<MixedDecision>
{
    public static MixedDecision Unpack(Unpacker from) =>
        new(NewtonDecision.Unpack(from), from.Optional<RandomInterceptFit>());

    public void Pack(Packer to) => to.Item(Decision).Optional(Estimate);
}
