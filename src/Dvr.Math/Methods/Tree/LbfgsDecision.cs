using Dvr.Common;

namespace Dvr.Methods.Tree;

/// <summary>What the nodes do in one pass.</summary>
/// <param name="Point">The weights to evaluate.</param>
/// <param name="ProofPlan">If the pass is to prove a gap under a free intercept, how to move the slopes.</param>
internal sealed record LbfgsTurn(double[] Point, double[]? ProofPlan = null) : IPackable<LbfgsTurn>
{
    public static LbfgsTurn Unpack(Unpacker from) =>
        new(from.Array<double>(), from.Flag() ? from.Array<double>() : null);

    public void Pack(Packer to)
    {
        to.Array(Point).Flag(ProofPlan is not null);
        if (ProofPlan is not null)
        {
            to.Array(ProofPlan);
        }
    }
}

/// <summary>What the root makes of a pass.</summary>
/// <param name="Objective">The objective of the pass's point.</param>
/// <param name="Gap">A proven bound on its distance from the optimum.</param>
/// <param name="Next">The next pass, or null if none could get any closer.</param>
internal sealed record LbfgsDecision(double Objective, double Gap, LbfgsTurn? Next) : IPackable<LbfgsDecision>
{
    public static LbfgsDecision Unpack(Unpacker from) => new(from.Number(), from.Number(), from.Optional<LbfgsTurn>());

    public void Pack(Packer to) => to.Number(Objective).Number(Gap).Optional(Next);
}
