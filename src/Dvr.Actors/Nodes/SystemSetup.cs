using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Microsoft.Extensions.Logging;

namespace Dvr.Nodes;

/// <summary>The settings that all of dvr's actor systems share.</summary>
internal static class SystemSetup
{
    public const string SystemName = "dvr";

    /// <summary>Akka writes nothing to the console, and leaves the end of the process to its owner.</summary>
    public const string SilentConfig = """
        akka {
          loggers = []
          loglevel = OFF
          stdout-loglevel = OFF
          stdout-logger-class = "Dvr.Nodes.SilentLogger, Dvr.Actors"
          log-dead-letters = off
          coordinated-shutdown.run-by-clr-shutdown-hook = off
          coordinated-shutdown.run-by-actor-system-terminate = off
        }

        """;

    /// <param name="extraConfig">More of Akka's settings.</param>
    /// <param name="loggerFactory">Gets Akka's log. Without it, Akka logs nothing.</param>
    public static ActorSystemSetup Create(string extraConfig, ILoggerFactory? loggerFactory)
    {
        var loggingConfig = loggerFactory is null ? "" : AkkaLogForwarder.Config(loggerFactory);
        var config = ConfigurationFactory.ParseString(SilentConfig + loggingConfig + extraConfig);
        var setup = ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(config));
        return loggerFactory is null ? setup : setup.And(new AkkaLogForwarder.FactorySetup(loggerFactory));
    }

    /// <summary>A type's name as Akka's settings need it.</summary>
    public static string TypeName<T>() => $"{typeof(T).FullName}, {typeof(T).Assembly.GetName().Name}";
}

/// <summary>Starts the actor system for runs in one process.</summary>
internal static class LocalSystem
{
    public static ActorSystem Start(ILoggerFactory? loggerFactory = null)
    {
        // Given a setup, Akka also looks for an App.config file, and loading its XML reader slows every start.
        return loggerFactory is null
            ? ActorSystem.Create(
                SystemSetup.SystemName,
                ConfigurationFactory.ParseString(SystemSetup.SilentConfig + NewestFirstExecutor.Setting)
            )
            : ActorSystem.Create(
                SystemSetup.SystemName,
                SystemSetup.Create(NewestFirstExecutor.Setting, loggerFactory)
            );
    }
}
