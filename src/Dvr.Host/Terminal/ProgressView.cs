using System.Diagnostics;
using Dvr.Schemas;
using Spectre.Console;

namespace Dvr.Terminal;

/// <summary>Shows a run's progress on standard error: one live line on a terminal, and a few plain lines in a pipe.</summary>
internal sealed class ProgressView(double tolerance, Action<Schema> agreed, Action<string> notify, Action<string> show, bool isLive)
    : IProgress<TrainingProgress>
{
    private readonly Lock _lock = new();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private (TrainingProgress Step, double Seconds)? _anchor;
    private double _nextLine = 1;
    private bool _hasAgreed;

    public static TrainingResult Show(Session session, Choices choices, TrainingOptions options,
        Action<Schema> agreed, Func<IProgress<TrainingProgress>, Task<TrainingResult>> train) =>
        choices.Flag(Keys.Quiet) ? Wait(train(new ProgressView(options.Tolerance, agreed, _ => { }, _ => { }, false)))
        : session.IsTerminal ? ShowLive(session, options, agreed, train)
        : Wait(train(new ProgressView(options.Tolerance, agreed, session.Warn, session.Warn, false)));

    public void Report(TrainingProgress value)
    {
        lock (_lock)
        {
            var seconds = _clock.Elapsed.TotalSeconds;
            if (value.Schema is not null)
            {
                // A cluster agrees again with every attempt.
                (_hasAgreed ? null : agreed)?.Invoke(value.Schema);
                _hasAgreed = true;
            }
            else if (value.Notice is not null)
            {
                notify(value.Notice);
            }
            else if (TimeLeft(value, seconds) is var left && (isLive || seconds >= _nextLine))
            {
                _nextLine = seconds + Math.Min(seconds, 60);
                show(Invariant($"{(value.Class is null ? "" : $"class {value.Class}, ")}pass {value.Passes:N0}, ")
                    + $"relative gap {Words.Brief(value.Gap / value.Objective)} (target {Words.Brief(tolerance)}){left}");
            }
        }
    }

    private static TrainingResult Wait(Task<TrainingResult> run) => run.GetAwaiter().GetResult();

    private static TrainingResult ShowLive(Session session, TrainingOptions options,
        Action<Schema> agreed, Func<IProgress<TrainingProgress>, Task<TrainingResult>> train)
    {
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(session.Error) });
        var plain = session.Aside;
        return console.Status().Start("setting up", status =>
        {
            // Through Spectre, lines appear above the live one and do not tear it.
            session.Aside = console.WriteLine;
            try
            {
                return Wait(train(new ProgressView(options.Tolerance, agreed, session.Warn,
                    text => status.Status(Markup.Escape(Words.Printable(text))), true)));
            }
            finally
            {
                session.Aside = plain;
            }
        });
    }

    /// <summary>The gap falls about geometrically, so the rate since an earlier check of the same fit gives the time to go.</summary>
    private string TimeLeft(TrainingProgress step, double seconds)
    {
        if (_anchor is not var (earlier, then) || step.Passes <= earlier.Passes || step.Class != earlier.Class || step.Lambda != earlier.Lambda)
        {
            _anchor = (step, seconds);
            return "";
        }

        _anchor = step.Passes > 4 * earlier.Passes ? (step, seconds) : _anchor;
        var left = (seconds - then) * Math.Log(step.Gap / (tolerance * step.Objective)) / Math.Log(earlier.Gap / step.Gap);
        return left > 0.1 && step.Gap < earlier.Gap ? $", about {Words.Duration(left)} left" : "";
    }
}
