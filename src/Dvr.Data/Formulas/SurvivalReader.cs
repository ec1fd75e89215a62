using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Formulas;

/// <summary>The arguments of <c>Surv(time, event)</c> or of <c>Surv(start, stop, event)</c>.</summary>
internal sealed record SurvivalResponse(Syntax? Start, Syntax Stop, Syntax Event)
{
    /// <summary>The event comes first, since it is the label.</summary>
    public Syntax[] Parts => Start is null ? [Event, Stop] : [Event, Stop, Start];

    public static SurvivalResponse Of(CallSyntax call, SourceText source) =>
        call.Match(source, required: 1, "time", "time2", "event").OfType<Syntax>().ToArray() switch
        {
            [var stop, var ending] => new(Start: null, stop, ending),
            [var start, var stop, var ending] => new(start, stop, ending),
            _ => throw source.Error(call.At, "Surv needs a time and an event"),
        };
}

/// <summary>How long one row is followed, and how that ends.</summary>
/// <param name="Start">It is 0 if the response has no start.</param>
/// <param name="Stop">The time of the event or of the censoring.</param>
/// <param name="Code">0, 1 or 2. Only all rows together tell whether 1 is the event.</param>
/// <param name="Stratum">The number of its stratum in this table.</param>
internal readonly record struct FollowUpTime(double Start, double Stop, double Code, int Stratum);

/// <summary>Works out a survival response in the rows of one table.</summary>
internal sealed class SurvivalReader
{
    private readonly SurvivalResponse _response;
    private readonly string _table;
    private readonly Func<TableRow, double?> _start;
    private readonly Func<TableRow, double?> _stop;
    private readonly Func<TableRow, double?> _code;
    private readonly Expression[] _strata;

    /// <summary>The number of each stratum, by that of its earlier columns and the value of its last.</summary>
    private readonly Dictionary<(int Earlier, string Value), int> _numbers = [];

    /// <exception cref="InputException">A part has text, or the event has other than two levels.</exception>
    public SurvivalReader(SurvivalResponse response, List<Syntax> strata, ExpressionCompiler compiler, string table)
    {
        _response = response;
        _table = table;
        _start = response.Start is null ? _ => 0 : compiler.Number(response.Start);
        _stop = compiler.Number(response.Stop);
        _strata = [.. strata.Select(compiler.Compile)];
        _code = compiler.Compile(response.Event) switch
        {
            { Levels: [_, var second], Text: var text } => row =>
                text(row) is { } level ? (level == second ? 1 : 0) : null,
            { Levels: { } levels } => throw compiler.Source.Error(
                response.Event.At,
                Invariant($"the event has {levels.Count} levels, and needs two"),
                "compare it with the level that is the event."
            ),
            _ => compiler.Number(response.Event),
        };
    }

    /// <summary>It is null if the row lacks any part.</summary>
    /// <exception cref="InputException">A time or the event is impossible.</exception>
    public FollowUpTime? Read(TableRow row) =>
        TryRead(row) is not { } time ? null
        : FaultOf(time) is { } fault ? throw new InputException(_table, row.Line, fault)
        : time;

    public bool IsSound(TableRow row) => TryRead(row) is not { } time || FaultOf(time) is null;

    private static string NameOf(Syntax part) => InputException.Shorten(part.Spelled);

    private FollowUpTime? TryRead(TableRow row)
    {
        var stratum = 0;
        foreach (var column in _strata)
        {
            if (column.Text(row) is not { } value)
            {
                return null;
            }

            _numbers.TryAdd((stratum, value), _numbers.Count + 1);
            stratum = _numbers[(stratum, value)];
        }

        return (_start(row), _stop(row), _code(row)) is ({ } start, { } stop, { } code)
            ? new(start, stop, code, stratum)
            : null;
    }

    private string? FaultOf(FollowUpTime time)
    {
        const string Remedy = $"mend the row, or leave it out with {OptionNames.Where}.";
        return time switch
        {
            { Stop: not (>= 0 and <= Limits.Magnitude) } =>
                $"the time {NameOf(_response.Stop)} is negative, or is not finite; {Remedy}",
            { Start: not >= 0 } => $"the time {NameOf(_response.Start!)} is negative, or is not finite; {Remedy}",
            _ when _response.Start is { } start && time.Stop <= time.Start =>
                $"the stop {NameOf(_response.Stop)} is not after the start {NameOf(start)}; {Remedy}",
            { Code: not (0 or 1 or 2) } => $"the event {NameOf(_response.Event)} must be 0 or 1, or else 1 or 2; "
                + "compare it with the value that is the event.",
            _ => null,
        };
    }
}
