using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods;

/// <summary>A weight vector, with the check that was made of exactly these weights.</summary>
internal sealed record CheckedWeights(double[] Weights, GapCheck Check) : IPackable<CheckedWeights>
{
    /// <summary>Weights that no check has been made of.</summary>
    public static CheckedWeights WithoutProof(double[] weights, RunCost cost) =>
        new(weights, new GapCheck(cost, Objective: double.NaN, Gap: double.PositiveInfinity, Disagreement: 0));

    public static CheckedWeights Unpack(Unpacker from) => new(from.Array<double>(), GapCheck.Unpack(from));

    public void Pack(Packer to) => to.Array(Weights).Item(Check);
}

/// <summary>The result of fitting one weight vector.</summary>
/// <param name="StopReason">Why the fit ended.</param>
/// <param name="Best">The weights that it gives.</param>
/// <param name="Cost">What it cost.</param>
/// <param name="Trace">All its checks, in order.</param>
/// <param name="Loads">How each node spent its time. It is empty if the fit has not ended.</param>
/// <param name="PlanConstants">The figures that the method planned with.</param>
internal sealed record FitResult(
    StopReason StopReason,
    CheckedWeights Best,
    RunCost Cost,
    List<GapCheck> Trace,
    List<NodeBusyTime> Loads,
    List<PlanConstant> PlanConstants
) : IPackable<FitResult>
{
    /// <summary>The slots of the features that earlier ones determine. Their weights are 0.</summary>
    public int[] Collinear { get; init; } = [];

    /// <summary>After separation, the slots of the weights that grow without bound.</summary>
    public int[] Unbounded { get; init; } = [];

    /// <summary>What has been proven about separation, if there is any.</summary>
    public FitLimit? Limit { get; init; }

    /// <summary>What a mixed model has beside its weights, if it has converged.</summary>
    public RandomInterceptFit? RandomIntercept { get; init; }

    /// <summary>Whether the intercept should have been free, but would then have had no finite optimum.</summary>
    public bool HasForcedPenalty { get; init; }

    public static FitResult Unpack(Unpacker from) =>
        new(
            from.EnumValue<StopReason>(),
            CheckedWeights.Unpack(from),
            RunCost.Unpack(from),
            from.List<GapCheck>(),
            from.List<NodeBusyTime>(),
            from.List<PlanConstant>()
        )
        {
            Collinear = from.Array<int>(),
            Unbounded = from.Array<int>(),
            HasForcedPenalty = from.Flag(),
            Limit = from.Optional<FitLimit>(),
            RandomIntercept = from.Optional<RandomInterceptFit>(),
        };

    public void Pack(Packer to)
    {
        to.Int((int)StopReason).Item(Best).Item(Cost).List(Trace).List(Loads).List(PlanConstants);
        to.Array(Collinear).Array(Unbounded).Flag(HasForcedPenalty).Optional(Limit).Optional(RandomIntercept);
    }
}

/// <summary>
/// The proof that a fit has no optimum, but only a limit, which is the fit to the rows that are not separated.
/// </summary>
/// <param name="Directions">Each moves some rows towards their labels, and no row that is left after those.</param>
/// <param name="NullVectors">A basis of the directions that move no row that is left in the end.</param>
/// <param name="Dropped">The slots that those rows leave undetermined beside the earlier ones, collinear slots
/// included.</param>
internal sealed record FitLimit(List<double[]> Directions, List<double[]> NullVectors, int[] Dropped)
    : IPackable<FitLimit>
{
    /// <summary>
    /// A direction moves the rows that it separates by more than this, and all later rows by far less.
    /// </summary>
    public const double LeastMove = 0.005;

    /// <summary>
    /// By how much a direction moves a row's margin towards the side on which its loss falls for ever.
    /// </summary>
    public static double Move(LinearProblem problem, int row, double[] direction) =>
        ((ISecondOrderLoss)problem.Formulas).OpenSide(problem.Rows.Targets[row])
        * problem.Rows.Features.Dot(row, direction);

    /// <summary>The number of the first direction that separates a row, or −1.</summary>
    public int DirectionOf(LinearProblem problem, int row) =>
        problem.Rows.Weights[row] > 0
            ? Directions.FindIndex(direction => Move(problem, row, direction) > LeastMove)
            : -1;

    /// <summary>The same problem, in which the separated rows have no weight.</summary>
    public LinearProblem Remaining(LinearProblem problem)
    {
        var weights = problem.Rows.Weights.Select((weight, row) => DirectionOf(problem, row) < 0 ? weight : 0);
        return (LinearProblem)problem.On(problem.Rows with { Weights = [.. weights] });
    }

    public static FitLimit Unpack(Unpacker from) => new(from.Vectors(), from.Vectors(), from.Array<int>());

    public void Pack(Packer to) => to.Vectors(Directions).Vectors(NullVectors).Array(Dropped);
}

/// <summary>A mixed model at the maximum of its likelihood.</summary>
/// <param name="Groups">The groups of all nodes.</param>
/// <param name="Variance">The variance of their intercepts.</param>
/// <param name="ResidualVariance">In a linear model, that of a row.</param>
/// <param name="LargestSlope">The largest entry of the log-likelihood's gradient.</param>
/// <param name="IsDefinite">Whether the Hessian shows a strict maximum.</param>
/// <param name="Information">The inverse of the weights' covariance.</param>
internal sealed record RandomInterceptFit(
    long Groups,
    double Variance,
    double? ResidualVariance,
    double LargestSlope,
    bool IsDefinite,
    List<double[]> Information
) : IPackable<RandomInterceptFit>
{
    /// <summary>In a linear model, how much the information changes with one standard error of the deviation.</summary>
    public List<double[]> InformationError { get; init; } = [];

    public static RandomInterceptFit Unpack(Unpacker from) =>
        new(from.Long(), from.Number(), from.OptionalNumber(), from.Number(), from.Flag(), from.Vectors())
        {
            InformationError = from.Vectors(),
        };

    public void Pack(Packer to) =>
        to.Long(Groups)
            .Number(Variance)
            .OptionalNumber(ResidualVariance)
            .Number(LargestSlope)
            .Flag(IsDefinite)
            .Vectors(Information)
            .Vectors(InformationError);
}
