namespace Dvr.Solving;

/// <summary>What any one node can ask of all. Wishes come from clocks and users, so they may end or save a run but never change its path.</summary>
internal readonly record struct Wishes(bool Cancel, bool OutOfTime, bool Checkpoint);

/// <summary>The solver's view of whoever runs it.</summary>
internal interface ISupervisor
{
    Wishes Wishes();

    /// <summary>A check has been judged, and <paramref name="soFar"/> is what the fit would be if it ended now.</summary>
    void Checked(Check check, Fit soFar);

    /// <summary>All nodes are at the same step, and have saved every earlier checkpoint. <paramref name="save"/> writes the solver's state.</summary>
    void Checkpoint(long epoch, Action<Packer> save);
}
