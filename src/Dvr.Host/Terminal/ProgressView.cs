using System.Diagnostics;
using Dvr.Terms;
using Dvr.Text;
using Spectre.Console;

namespace Dvr.Terminal;

/// <summary>Starts a run with somewhere to report its progress.</summary>
internal delegate Task<TrainingResult> StartTraining(IProgress<TrainingProgress> progress);

/// <summary>
/// Shows a run's progress on standard error: one live line on a terminal, and a few plain lines in a pipe.
/// </summary>
/// <param name="invocation">Where to write.</param>
/// <param name="tolerance">The relative gap that the run aims at.</param>
/// <param name="onSchema">Is called once, when the nodes have agreed the features and classes.</param>
internal sealed class ProgressView(Invocation invocation, double tolerance, Action<Schema> onSchema)
    : IProgress<TrainingProgress>
{
    private const double MaxSecondsBetweenLines = 60;

    private readonly Lock _lock = new();
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly TimeLeftEstimator _timeLeft = new(tolerance);
    private Action<string>? _showLive;
    private bool _isQuiet;
    private bool _hasSeenSchema;
    private double _nextLineAt = 1;

    /// <summary>Runs the training to its end, while showing its progress.</summary>
    public TrainingResult Show(StartTraining train, bool isQuiet)
    {
        _isQuiet = isQuiet;
        return invocation.IsTerminal && !isQuiet ? ShowLive(train) : Wait(train);
    }

    public void Report(TrainingProgress value)
    {
        lock (_lock)
        {
            if (value.Schema is not null)
            {
                ReportSchemaOnce(value.Schema);
            }
            else if (_isQuiet)
            {
                return;
            }
            else if (value.Notice is not null)
            {
                invocation.Warn(value.Notice);
            }
            else
            {
                ShowCheck(value);
            }
        }
    }

    private TrainingResult Wait(StartTraining train) => train(this).GetAwaiter().GetResult();

    private TrainingResult ShowLive(StartTraining train)
    {
        var console = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(invocation.Error) });
        return console.Status().Start("setting up", Run);

        TrainingResult Run(StatusContext status)
        {
            _showLive = text => status.Status(Markup.Escape(TextFormat.Printable(text)));

            // Lines that go through Spectre appear above the live line, and do not tear it.
            var writePlainLine = invocation.WriteErrorLine;
            invocation.WriteErrorLine = console.WriteLine;
            try
            {
                return Wait(train);
            }
            finally
            {
                invocation.WriteErrorLine = writePlainLine;
            }
        }
    }

    /// <summary>A cluster reports its schema again with every attempt.</summary>
    private void ReportSchemaOnce(Schema schema)
    {
        if (!_hasSeenSchema)
        {
            onSchema(schema);
            _hasSeenSchema = true;
        }
    }

    private void ShowCheck(TrainingProgress step)
    {
        var seconds = _clock.Elapsed.TotalSeconds;
        var secondsLeft = _timeLeft.Update(step, seconds);
        if (_showLive is not null)
        {
            _showLive(Describe(step, secondsLeft));
        }
        else if (seconds >= _nextLineAt)
        {
            _nextLineAt = seconds + Math.Min(seconds, MaxSecondsBetweenLines);
            invocation.Warn(Describe(step, secondsLeft));
        }
    }

    private string Describe(TrainingProgress step, double? secondsLeft)
    {
        var ofClass = step.Class is null ? "" : $"class {step.Class}, ";
        var gap = double.IsFinite(step.Gap)
            ? $"relative gap {TextFormat.Brief(step.Gap / step.Objective)} (target {TextFormat.Brief(tolerance)})"
            : "no proven gap";
        var left = secondsLeft is null ? "" : $", about {TextFormat.Duration(secondsLeft.Value)} left";
        return Invariant($"{ofClass}pass {step.Passes:N0}, {gap}{left}");
    }
}

/// <summary>
/// Estimates how long a fit still needs. The relative gap falls about geometrically, so its rate since an earlier check
/// of the same fit gives the time to go.
/// </summary>
internal sealed class TimeLeftEstimator(double tolerance)
{
    /// <summary>A rate says nothing about a fall that is over this many times the one that was measured.</summary>
    private const double MaxExtrapolation = 100;

    private TrainingProgress? _earlier;
    private double _earlierSeconds;

    /// <summary>
    /// Takes a new check, and returns the seconds that are left, or null if there is nothing worth saying.
    /// </summary>
    public double? Update(TrainingProgress step, double seconds)
    {
        var earlier = _earlier;
        var elapsed = seconds - _earlierSeconds;
        var isSameFit =
            earlier is not null
            && step.Passes > earlier.Passes
            && step.Class == earlier.Class
            && step.Lambda == earlier.Lambda;
        if (!isSameFit || step.Passes > 4 * earlier!.Passes)
        {
            _earlier = step;
            _earlierSeconds = seconds;
        }

        if (!isSameFit)
        {
            return null;
        }

        var fallSoFar = Math.Log(RelativeGap(earlier!) / RelativeGap(step));
        var fallToGo = Math.Log(RelativeGap(step) / tolerance);
        var isRateKnown = fallSoFar > 0 && fallToGo <= MaxExtrapolation * fallSoFar;
        var left = elapsed * fallToGo / fallSoFar;
        return isRateKnown && left > 0.1 ? left : null;
    }

    private static double RelativeGap(TrainingProgress step) => step.Gap / step.Objective;
}
