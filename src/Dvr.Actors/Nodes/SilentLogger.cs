using Akka.Event;

namespace Dvr.Nodes;

/// <summary>
/// Takes the place of Akka's logger for standard output. When a system ends, Akka hands it the events that are still
/// queued, whatever the log level. Printing them would break the JSON that a command writes there.
/// </summary>
internal sealed class SilentLogger : MinimalLogger
{
    protected override void Log(object message) { }
}
