using Dvr.Certificates;
using Dvr.Common;

namespace Dvr.Methods;

/// <summary>What the solver needs from the program that runs it.</summary>
internal interface ISolverHost
{
    ControlRequests GetRequests();

    /// <summary>
    /// A check has been made. <paramref name="soFar"/> is the result that the fit would give if it ended now.
    /// </summary>
    void OnChecked(GapCheck check, FitResult soFar);

    /// <summary>
    /// Saves a checkpoint. All nodes are at the same epoch, and have saved every earlier checkpoint.
    /// <paramref name="writeSolver"/> writes the solver's state.
    /// </summary>
    void SaveCheckpoint(long epoch, Action<Packer> writeSolver);

    /// <summary>
    /// The fit ends early on request. Its last check may still prove convergence, but at a point that an undisturbed
    /// run would have passed, so no later checkpoint may build on it.
    /// </summary>
    void OnStopRequested(StopReason reason) { }
}
