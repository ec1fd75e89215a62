using Akka.Actor;
using Akka.Configuration;
using Microsoft.Extensions.Logging;

namespace Dvr.Nodes;

/// <summary>Starts the actor system for runs in one process.</summary>
internal static class LocalSystem
{
    public static ActorSystem Start(ILoggerFactory? loggerFactory = null)
    {
        // Given a setup, Akka also looks for an App.config file, and loading its XML reader slows every start.
        return loggerFactory is null
            ? ActorSystem.Create(SystemSetup.SystemName, ConfigurationFactory.ParseString(SystemSetup.SilentConfig))
            : ActorSystem.Create(SystemSetup.SystemName, SystemSetup.Create(extraConfig: "", loggerFactory));
    }
}
