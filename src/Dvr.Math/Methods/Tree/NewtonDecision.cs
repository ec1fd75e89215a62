using Dvr.Common;

namespace Dvr.Methods.Tree;

internal enum NewtonOutcome
{
    Continue,
    Converged,

    /// <summary>No step lowers the objective any more, although the gap is above the tolerance.</summary>
    RoundingLimit,

    /// <summary>The steps keep their length while the objective levels off.</summary>
    Separated,

    /// <summary>The objective is not finite even at the start.</summary>
    Overflow,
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
