using Dvr.Collectives;
using Dvr.Common;

namespace Dvr.Methods;

/// <summary>One node's part in one fit. All nodes make the same call, and get the same result.</summary>
internal interface ISolver
{
    /// <param name="point">Good weights to start from, if there are any.</param>
    Routine<FitResult> Start(double[]? point);

    /// <summary>Goes on from the state that the solver wrote for <see cref="ISolverHost.SaveCheckpoint"/>.</summary>
    Routine<FitResult> Resume(Unpacker from);
}
