using Dvr.Certificates;
using Dvr.Packing;

namespace Dvr.Solving;

/// <summary>
/// What any one node can ask of all nodes. These requests come from users and from real time, so they may stop or save
/// a run, but they never change the numbers that it computes.
/// </summary>
internal readonly record struct ControlRequests(bool Cancel, bool OutOfTime, bool Checkpoint);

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
}
