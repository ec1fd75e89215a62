using System.Collections.Concurrent;
using Dvr.Nodes;
using Microsoft.Extensions.Logging;

namespace Dvr.Tests;

public class LoggingTests
{
    private static readonly DenseProblem Problem = DenseProblem.Random(1, 40, 3, "squared", 1e-2);

    [Fact]
    public async Task A_logger_factory_gets_the_events_of_dvr_and_of_Akka_and_changes_no_bit()
    {
        using var factory = new RecordingFactory();
        var logged = await new Trainer(Problem.Options()) { LoggerFactory = factory }.TrainAsync(Problem.ToDataset());

        var ofDvr = factory.Events.Where(entry => entry.Category == "Dvr").Select(entry => entry.Text).ToList();
        Assert.Single(ofDvr, text => text.StartsWith("Fit 0 starts with the method newton", StringComparison.Ordinal));
        Assert.Contains("Summing the rows and entries over all nodes, with 4 numbers.", ofDvr);
        Assert.Equal(
            Invariant($"Fit 0 ends after {logged.Passes} passes and {logged.Rounds} rounds: Converged."),
            ofDvr[^1]
        );
        Assert.Contains(factory.Events, entry => entry.Category == "Akka");

        var unlogged = LockstepNetwork.Train([Problem.ToDataset()], Problem.Options());
        Assert.Equal(unlogged.Model.WeightsSha256, logged.Model.WeightsSha256);
    }

    [Fact]
    public async Task A_failure_is_logged_with_the_stack_trace_of_its_cause()
    {
        using var factory = new RecordingFactory();
        var options = new TrainingOptions { Loss = Loss.Regression("broken", new BrokenLoss()) };
        var trainer = new Trainer(options, Tool.System) { LoggerFactory = factory };
        await Assert.ThrowsAsync<TrainingException>(() => trainer.TrainAsync(Problem.ToDataset()));

        var failure = Assert.Single(factory.Events, entry => entry.Level == LogLevel.Error);
        Assert.Contains("BrokenLoss.Derivative", failure.Error!.ToString());
    }

    [Fact]
    public void Events_that_are_queued_when_a_system_ends_do_not_go_to_standard_output() =>
        Assert.IsType<SilentLogger>(Tool.System.Settings.StdoutLogger);

    private sealed record LogEntry(string Category, LogLevel Level, string Text, Exception? Error);

    private sealed class BrokenLoss : IMarginLoss
    {
        public double CurvatureBound => 1;

        public double Value(double margin, double target) => 0;

        public double Derivative(double margin, double target) => throw new ArithmeticException();
    }

    private sealed class RecordingFactory : ILoggerFactory
    {
        public ConcurrentQueue<LogEntry> Events { get; } = [];

        public ILogger CreateLogger(string categoryName) => new RecordingLogger(categoryName, Events);

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose() { }
    }

    private sealed class RecordingLogger(string category, ConcurrentQueue<LogEntry> events) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel,
            EventId eventId,
            TState state,
            Exception? exception,
            Func<TState, Exception?, string> formatter
        ) => events.Enqueue(new(category, logLevel, formatter(state, exception), exception));
    }
}
