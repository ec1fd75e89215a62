using Dvr.Common;
using Dvr.Results;
using Dvr.Text;
using Microsoft.Extensions.Logging;

namespace Dvr.Terminal;

/// <summary>
/// The log behind <c>--verbose</c>. It writes each event as plain lines with the time, the level and the category. It
/// shows dvr's events from the debug level up, and Akka's from the information level up.
/// </summary>
internal sealed class LineLoggerFactory(Action<string> writeLine) : ILoggerFactory
{
    /// <summary>
    /// An exception with its stack trace, with nothing in it that a terminal would take for a command.
    /// </summary>
    public static string Describe(Exception error) =>
        string.Join('\n', error.ToString().ReplaceLineEndings("\n").Split('\n').Select(TextFormat.Printable));

    public ILogger CreateLogger(string categoryName)
    {
        var minLevel = categoryName == RunLog.Category ? LogLevel.Debug : LogLevel.Information;
        return new LineLogger(categoryName, minLevel, writeLine);
    }

    public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

    public void Dispose() { }

    private sealed class LineLogger(string category, LogLevel minLevel, Action<string> writeLine) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= minLevel;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        )
        {
            if (!IsEnabled(logLevel))
            {
                return;
            }

            var message = TextFormat.Printable(formatter(state, exception).ReplaceLineEndings(" "));
            var line = Invariant($"{DateTime.UtcNow:HH:mm:ss.fff}Z {KebabCase.Of(logLevel)} {category}: {message}");
            writeLine(exception is null ? line : $"{line}\n{Describe(exception)}");
        }
    }
}
