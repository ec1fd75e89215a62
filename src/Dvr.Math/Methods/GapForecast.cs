using Dvr.Certificates;
using Dvr.Costs;
using Dvr.Packing;

namespace Dvr.Methods;

internal enum CheckTiming
{
    NotDue,

    /// <summary>The check runs beside the training.</summary>
    Overlapping,

    /// <summary>The nodes wait for the check, since it should be the last.</summary>
    Blocking,
}

/// <summary>
/// Forecasts the gap from the figures that are summed after every epoch, and says when a check is worth its cost. It
/// only times the checks, and proves nothing.
/// </summary>
/// <remarks>It uses no logarithm or power, so every node comes to the same bits.</remarks>
internal sealed class GapForecast(long firstEpoch) : IPackable<GapForecast>
{
    /// <summary>The checks that only report progress may take one part in this many of the time.</summary>
    private const double TimeForEachCheck = 14;

    /// <summary>
    /// One pass too many costs less than a check that fails, so the forecast must be this far below the target.
    /// </summary>
    private const double Margin = 1.5;

    private const long LongestWait = 500;

    /// <summary>A forecast this many times as large as the first suggests that the fit diverges.</summary>
    private const double DivergenceFactor = 1e3;

    /// <summary>In each epoch, a correction keeps this share of its size.</summary>
    private const double KeptCorrection = 0.8;

    private long _nextRegularEpoch = firstEpoch + 3;
    private long _earliestEpoch = firstEpoch + 3;

    /// <summary>The epoch of the last check, or at which the forecast last halved.</summary>
    private long _quietSince = firstEpoch;

    private long _failedChecks;
    private double _first = double.NaN;
    private double _latest = double.PositiveInfinity;
    private double _halved = double.PositiveInfinity;
    private double _trend = 1;

    /// <summary>The gap to reach. It is 0 until a check has shown the size of the objective.</summary>
    private double _target;

    /// <summary>How many times too low the forecast was at a check that has failed.</summary>
    private double _correction = 1;

    /// <summary>The figures are one epoch old, so their trend is carried forward.</summary>
    private double Expected => _latest * _trend;

    /// <param name="figures">The figures of the epoch before this one, over all nodes.</param>
    /// <param name="rows">The rows of all nodes.</param>
    /// <param name="epoch">The epoch that has just ended.</param>
    public void Observe(EpochFigures figures, long rows, long epoch)
    {
        // The figures before the first epoch are empty, and those before a recovery are of another fit.
        if (double.IsNaN(_first) && epoch < _earliestEpoch - 1)
        {
            return;
        }

        var forecast = (figures.Pull + Math.Abs(figures.Error)) / rows;
        _trend = forecast < _latest ? Math.Max(0.5, forecast / _latest) : 1;
        _latest = forecast;
        _first = double.IsNaN(_first) ? forecast : _first;
        _correction = Math.Max(1, KeptCorrection * _correction);
        if (forecast < _halved / 2)
        {
            _halved = forecast;
            _quietSince = epoch;
        }
    }

    /// <param name="epoch">The epoch that has just ended.</param>
    /// <param name="patience">The epochs within which the method should halve its gap.</param>
    public CheckTiming TimingAt(long epoch, double patience)
    {
        if (epoch < _earliestEpoch)
        {
            return CheckTiming.NotDue;
        }

        if (Math.Max(Margin, _correction) * Expected <= _target)
        {
            return CheckTiming.Blocking;
        }

        var mayDiverge = !(_latest <= DivergenceFactor * _first);
        var mayStall = epoch - _quietSince > patience;
        return epoch >= _nextRegularEpoch || mayDiverge || mayStall ? CheckTiming.Overlapping : CheckTiming.NotDue;
    }

    /// <summary>Learns from a check that has not ended the fit.</summary>
    public void OnChecked(GapCheck check, long epoch, CheckTiming timing, MeteredNode node)
    {
        // While the gap is large, the objective has still some way to fall.
        _target = node.Options.Tolerance * Math.Max(check.Objective - check.Gap, check.Objective / 2);
        if (timing == CheckTiming.Blocking)
        {
            _failedChecks++;
            _correction = Math.Clamp(check.Gap / Math.Max(Expected, double.Epsilon), 1, DivergenceFactor);
        }

        var timeOfCheck = node.Global.MaxNodeRows + (5 * node.Graph.Tree.Depth * node.Global.Tau);
        var timeOfEpoch = node.Global.MaxNodeRows + (node.Global.Tau * node.Rounds / epoch);
        var wait = Math.Max(epoch / 2, (long)(TimeForEachCheck * timeOfCheck / timeOfEpoch));
        var isNearTarget = check.Gap < 2 * _target;
        _nextRegularEpoch = epoch + Math.Min(isNearTarget ? wait / 8 : wait, LongestWait);
        _earliestEpoch = epoch + Math.Max(1, _failedChecks);
        _quietSince = epoch;
    }

    public static GapForecast Unpack(Unpacker from) =>
        new(firstEpoch: 0)
        {
            _nextRegularEpoch = from.Long(),
            _earliestEpoch = from.Long(),
            _quietSince = from.Long(),
            _failedChecks = from.Long(),
            _first = from.Number(),
            _latest = from.Number(),
            _halved = from.Number(),
            _trend = from.Number(),
            _target = from.Number(),
            _correction = from.Number(),
        };

    public void Pack(Packer to)
    {
        to.Long(_nextRegularEpoch).Long(_earliestEpoch).Long(_quietSince).Long(_failedChecks);
        to.Number(_first).Number(_latest).Number(_halved).Number(_trend).Number(_target).Number(_correction);
    }
}
