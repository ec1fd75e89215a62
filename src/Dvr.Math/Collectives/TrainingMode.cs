namespace Dvr;

/// <summary>How nodes communicate.</summary>
public enum TrainingMode
{
    /// <summary>In each round a node exchanges its vector with all its neighbours.</summary>
    Sync,

    /// <summary>A node averages with one neighbour at a time, and waits only for that one.</summary>
    EdgeAsync,
}

/// <summary>The order of edges in <see cref="TrainingMode.EdgeAsync"/>.</summary>
public enum EdgeOrder
{
    /// <summary>Every edge in turn, in groups that share no node.</summary>
    Sweep,

    /// <summary>Edges drawn independently.</summary>
    Random,
}
