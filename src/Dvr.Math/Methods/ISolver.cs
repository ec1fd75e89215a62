using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Packing;

namespace Dvr.Methods;

/// <summary>One node's part in one fit. All nodes make the same call, and get the same result.</summary>
internal interface ISolver
{
    /// <param name="point">Good weights to start from, if there are any.</param>
    Routine<FitResult> Start(double[]? point);

    /// <summary>Goes on from the state that the solver wrote for <see cref="ISolverHost.SaveCheckpoint"/>.</summary>
    Routine<FitResult> Resume(Sections saved);
}

/// <summary>The names of the sections that solvers add to a checkpoint.</summary>
internal static class SolverSections
{
    public const string Separation = "separation";
    public const string Solver = "solver";
    public const string Forecast = "forecast";
    public const string Refinement = "refinement";
    public const string Costs = "costs";
    public const string Method = "method";
    public const string Duals = "duals";
    public const string Curvature = "curvature";
    public const string HalvingDelay = "halving delay";
}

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
    /// <paramref name="addSolver"/> adds the solver's state.
    /// </summary>
    void SaveCheckpoint(long epoch, Action<Sections> addSolver);

    /// <summary>
    /// The fit ends early on request. Its last check may still prove convergence, but at a point that an undisturbed
    /// run would have passed, so no later checkpoint may build on it.
    /// </summary>
    void OnStopRequested(StopReason reason) { }

    /// <summary>The next sum would set some rows apart. It throws if their owner refuses that.</summary>
    /// <param name="rows">How many there are.</param>
    /// <param name="areOfAllNodes">Whether that is the count of all nodes, or only of this one.</param>
    void AdmitSetApart(long rows, bool areOfAllNodes) { }
}
