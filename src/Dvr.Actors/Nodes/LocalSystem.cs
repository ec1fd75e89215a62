using Akka.Configuration;

namespace Dvr.Nodes;

/// <summary>The actor system of a run in one process.</summary>
internal static class LocalSystem
{
    /// <summary>Nothing goes to the console, and the process's exit is left to its owner.</summary>
    public const string Silent = """
        akka {
          loggers = []
          loglevel = OFF
          stdout-loglevel = OFF
          log-dead-letters = off
          coordinated-shutdown.run-by-clr-shutdown-hook = off
          coordinated-shutdown.run-by-actor-system-terminate = off
        }

        """;

    public static ActorSystem Start() => ActorSystem.Create("dvr", ConfigurationFactory.ParseString(Silent));
}
