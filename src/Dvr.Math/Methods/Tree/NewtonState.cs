using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Tree;

/// <summary>Where Newton's method stands between two sums. It is the same at all nodes.</summary>
/// <param name="Origin">The last weights that lowered the objective.</param>
/// <param name="Step">The step from there to the minimum of the quadratic model, Δ.</param>
internal sealed record NewtonState(double[] Origin, double[] Step) : IPackable<NewtonState>
{
    /// <summary>How much of the step is tried next.</summary>
    public double Fraction { get; init; } = 1;

    /// <summary>The objective at the origin. It is infinite before the first sum.</summary>
    public double Objective { get; init; } = double.PositiveInfinity;

    /// <summary>The objective at the start, which gives the problem's scale.</summary>
    public double FirstObjective { get; init; }

    /// <summary>The slots in a weight vector of the features that earlier ones determine.</summary>
    public int[] Collinear { get; init; } = [];

    /// <summary>
    /// The typical size of each weight's feature, by which steps of different weights can be compared.
    /// </summary>
    public double[] FeatureSizes { get; init; } = [];

    /// <summary>How many steps in a row have changed some margin by a lot.</summary>
    public int LongSteps { get; init; }

    /// <summary>How many steps in a row have not lowered the objective beyond rounding.</summary>
    public int IdleSteps { get; init; }

    public bool IsAtStart => double.IsPositiveInfinity(Objective);

    /// <summary>The weights that the next sum evaluates.</summary>
    public double[] Point()
    {
        var point = new double[Origin.Length];
        VectorMath.Combine(point, 1, Origin, Fraction, Step);
        return point;
    }

    public static NewtonState Unpack(Unpacker from) =>
        new(Origin: from.Array<double>(), Step: from.Array<double>())
        {
            Fraction = from.Number(),
            Objective = from.Number(),
            FirstObjective = from.Number(),
            Collinear = from.Array<int>(),
            FeatureSizes = from.Array<double>(),
            LongSteps = from.Int(),
            IdleSteps = from.Int(),
        };

    public void Pack(Packer to)
    {
        to.Array(Origin).Array(Step).Number(Fraction).Number(Objective).Number(FirstObjective);
        to.Array(Collinear).Array(FeatureSizes).Int(LongSteps).Int(IdleSteps);
    }
}

internal enum NewtonOutcome
{
    Continue,
    Converged,

    /// <summary>No step lowers the objective any more, although the gap is above the tolerance.</summary>
    RoundingLimit,

    /// <summary>The steps keep their length while the objective levels off, as they do under separation.</summary>
    Separated,

    /// <summary>The objective is not finite even at the start.</summary>
    Overflow,
}

internal static class NewtonOutcomeExtensions
{
    public static StopReason? ToStopReason(this NewtonOutcome outcome) =>
        outcome switch
        {
            NewtonOutcome.Converged => StopReason.Converged,
            NewtonOutcome.RoundingLimit => StopReason.RoundingLimit,
            NewtonOutcome.Separated => StopReason.Separated,
            NewtonOutcome.Overflow => StopReason.Diverged,
            _ => null,
        };
}

/// <summary>What the root concludes from one sum.</summary>
/// <param name="Objective">The objective of the point that was evaluated.</param>
/// <param name="Gap">A proven bound on its distance from the optimum.</param>
/// <param name="Outcome">Whether the fit ends there.</param>
/// <param name="Next">The state for the next sum.</param>
internal sealed record NewtonDecision(double Objective, double Gap, NewtonOutcome Outcome, NewtonState Next)
    : IPackable<NewtonDecision>
{
    public static NewtonDecision Unpack(Unpacker from) =>
        new(from.Number(), from.Number(), from.EnumValue<NewtonOutcome>(), NewtonState.Unpack(from));

    public void Pack(Packer to) => to.Number(Objective).Number(Gap).Int((int)Outcome).Item(Next);
}
