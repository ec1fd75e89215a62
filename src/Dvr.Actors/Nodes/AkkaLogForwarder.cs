using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Dispatch;
using Akka.Event;
using Microsoft.Extensions.Logging;
using AkkaLogLevel = Akka.Event.LogLevel;
using LogLevel = Microsoft.Extensions.Logging.LogLevel;

namespace Dvr.Nodes;

/// <summary>The actor that passes Akka's own log events on to the user's logger.</summary>
internal sealed partial class AkkaLogForwarder : ActorBase, IRequiresMessageQueue<ILoggerMessageQueueSemantics>
{
    public const string Category = "Akka";

    private readonly ILogger _log = Context
        .System.Settings.Setup.Get<FactorySetup>()
        .Value.Factory.CreateLogger(Category);

    /// <summary>
    /// The settings under which Akka starts this actor. Akka makes debug events only if they are wanted.
    /// </summary>
    public static string Config(ILoggerFactory factory)
    {
        var level = factory.CreateLogger(Category).IsEnabled(LogLevel.Debug) ? "DEBUG" : "INFO";
        return $"""
            akka.loggers = ["{SystemSetup.TypeName<AkkaLogForwarder>()}"]
            akka.loglevel = {level}

            """;
    }

    protected override bool Receive(object message)
    {
        switch (message)
        {
            case InitializeLogger:
                Sender.Tell(new LoggerInitialized(), Self);
                return true;
            case LogEvent logEvent:
                var level = ToLevel(logEvent.LogLevel());
                Write(_log, level, logEvent.Cause, logEvent.LogSource, logEvent.Message);
                return true;
            default:
                return false;
        }
    }

    [LoggerMessage("{Source}: {Text}")]
    private static partial void Write(ILogger log, LogLevel level, Exception? cause, string source, object text);

    private static LogLevel ToLevel(AkkaLogLevel level) =>
        level switch
        {
            AkkaLogLevel.DebugLevel => LogLevel.Debug,
            AkkaLogLevel.InfoLevel => LogLevel.Information,
            AkkaLogLevel.WarningLevel => LogLevel.Warning,
            _ => LogLevel.Error,
        };

    /// <summary>
    /// Akka creates this actor with no arguments, so the factory reaches it through the system's setup.
    /// </summary>
    internal sealed class FactorySetup(ILoggerFactory factory) : Setup
    {
        public ILoggerFactory Factory => factory;
    }
}

/// <summary>
/// Takes the place of Akka's logger for standard output. When a system ends, Akka hands it the events that are still
/// queued, whatever the log level. Printing them would break the JSON that a command writes there.
/// </summary>
internal sealed class SilentLogger : MinimalLogger
{
    protected override void Log(object message) { }
}
