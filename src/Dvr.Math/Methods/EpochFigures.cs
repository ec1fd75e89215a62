using Dvr.Common;

namespace Dvr.Methods;

/// <summary>
/// What a method measures in an epoch. The figures of all nodes are added up, and act one epoch later.
/// </summary>
/// <param name="RestartTest">It is positive if the momentum has carried the nodes uphill.</param>
/// <param name="Error">How far the stored margins were from the true ones, as a divergence.</param>
/// <param name="Move">How far the weights have moved, Σ_k (σ + β_k)(w_k − w_previous,k)²/2.</param>
internal readonly record struct EpochFigures(double RestartTest, double Error, double Move) : IPackable<EpochFigures>
{
    public bool AsksForRestart => RestartTest > 0;

    public static EpochFigures Unpack(Unpacker from) =>
        new(RestartTest: from.Number(), Error: from.Number(), Move: from.Number());

    public void Pack(Packer to) => to.Number(RestartTest).Number(Error).Number(Move);
}
