using Akka.Actor;
using Microsoft.Extensions.Logging;

namespace Dvr.Hosting;

/// <summary>Starts the actor system for runs in one process.</summary>
internal static class LocalSystem
{
    public static ActorSystem Start(ILoggerFactory? loggerFactory = null) =>
        ActorSystem.Create(SystemSetup.SystemName, SystemSetup.Create(extraConfig: "", loggerFactory));
}
