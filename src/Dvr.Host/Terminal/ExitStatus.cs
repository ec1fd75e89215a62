namespace Dvr.Terminal;

/// <summary>The tool's exit statuses. Users' scripts rely on these numbers.</summary>
internal enum ExitStatus
{
    Done = 0,
    Failed = 1,
    BadInput = 2,

    /// <summary>A limit or Ctrl-C stopped the run before it had converged.</summary>
    Stopped = 3,
}
