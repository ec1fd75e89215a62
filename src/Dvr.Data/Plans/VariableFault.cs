using Dvr.Cells;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Formulas;

namespace Dvr.Plans;

internal enum FaultKind
{
    MissingColumn,
    UndeclaredValue,
    Unreadable,
    OutOfRange,
    NotFinite,

    /// <summary>The map's entry does not fit the plan or the file.</summary>
    Map,

    /// <summary>The site's policy lets nothing read its column.</summary>
    Forbidden,
}

/// <summary>Why a site cannot give a variable.</summary>
/// <param name="Variable">The variable.</param>
/// <param name="Kind">The kind of fault, which others may learn.</param>
/// <param name="Detail">The values, counts and lines, which stay at the site.</param>
internal sealed record VariableFault(PlanVariable Variable, FaultKind Kind, string Detail)
{
    /// <summary>The line of the map that would mend all faults of the variable, if there is one.</summary>
    public MapEntry? Remedy { get; init; }

    /// <summary>What others may learn, as a clause. It has no value of any row.</summary>
    public string Summary =>
        $"'{Variable.Name}' "
        + Kind switch
        {
            FaultKind.MissingColumn => "has a missing column",
            FaultKind.UndeclaredValue => "has a value that is not declared",
            FaultKind.Unreadable => $"has a cell that cannot be read as a {KebabCase.Of(Variable.Type)}",
            FaultKind.OutOfRange => "has a value out of range",
            FaultKind.NotFinite => "is not finite in some row",
            FaultKind.Map => "has a mistake in the site's map",
            _ => "needs a column that the site's policy lets no plan read",
        };

    public override string ToString() =>
        $"{Variable.Name}: {Detail}" + (Remedy is null ? "" : $" In the map, write: {Remedy}");
}

/// <summary>Counts the cells of one variable that are wrong, by their kind and their text.</summary>
internal sealed class FaultTally(PlanVariable variable)
{
    /// <summary>After so many different texts, others are counted together.</summary>
    private const int MaxTexts = 200;

    private const int MaxListed = 12;

    /// <summary>
    /// No more different numbers than this, if they are out of range, are taken for marks of missing cells.
    /// </summary>
    private const int MaxMarks = 3;

    private readonly OrderedDictionary<(FaultKind Kind, string Text), Cells> _cells = [];

    public bool IsFull => _cells.Count >= MaxTexts;

    /// <summary>Why the first unreadable cell was so, if more is known than that it is no number or date.</summary>
    public string? Cause { get; set; }

    public bool Has(FaultKind kind, ReadOnlySpan<char> text) =>
        _cells.Count > 0 && _cells.ContainsKey((kind, text.ToString()));

    /// <summary>Counts a cell, and returns the missing value that stands for it.</summary>
    public double Add(FaultKind kind, string text, long line)
    {
        var key = (kind, IsFull && !Has(kind, text) ? "…" : text);
        _cells.TryAdd(key, new(key.Item2, line));
        _cells[key].Count++;
        return double.NaN;
    }

    /// <summary>The value, or a missing one if the plan does not allow it.</summary>
    public double InRange(double value, TableRow row) =>
        variable.Allows(value)
            ? value
            : Add(double.IsFinite(value) ? FaultKind.OutOfRange : FaultKind.NotFinite, variable.Spell(value), row.Line);

    /// <param name="entry">Where the variable comes from, or null if the plan derives it.</param>
    public List<VariableFault> Faults(MapEntry? entry)
    {
        var ofEachKind = _cells.ToLookup(pair => pair.Key.Kind, pair => pair.Value);
        List<VariableFault> faults =
        [
            .. ofEachKind.Select(cells => new VariableFault(variable, cells.Key, Describe(cells.Key, [.. cells]))),
        ];
        if (faults.Count > 0 && entry is not null && Mend(entry, ofEachKind) is { } remedy)
        {
            faults[^1] = faults[^1] with { Remedy = remedy };
        }

        return faults;
    }

    private string Describe(FaultKind kind, List<Cells> cells)
    {
        var listed = cells
            .OrderByDescending(own => own.Count)
            .Take(MaxListed)
            .Select(own => Invariant($"'{InputException.Shorten(own.Text)}' ({own.Count:N0})"));
        var what = kind switch
        {
            FaultKind.UndeclaredValue =>
                $"a value that is none of {string.Join(", ", variable.Levels.Take(MaxListed))}",
            FaultKind.OutOfRange => $"a value that is not {variable.Range}",
            FaultKind.NotFinite => "a value that is not finite",
            _ => $"a cell that cannot be read as a {KebabCase.Of(variable.Type)}",
        };
        var more = cells.Count > MaxListed ? ", …" : "";
        var cause = kind == FaultKind.Unreadable && Cause is not null ? $" {Cause}" : "";
        return Invariant($"{cells.Sum(own => own.Count):N0} row(s), from line {cells[0].FirstLine}, have {what}: ")
            + $"{string.Join(", ", listed)}{more}.{cause}";
    }

    /// <summary>The entry with what it lacks. Words in capitals stand for what only the operator can know.</summary>
    private MapEntry? Mend(MapEntry entry, ILookup<FaultKind, Cells> cells)
    {
        var outside = cells[FaultKind.OutOfRange].Select(own => own.Text).ToList();
        var words = cells[FaultKind.Unreadable].Select(own => own.Text).ToList();
        var undeclared = cells[FaultKind.UndeclaredValue]
            .Take(MaxListed)
            .Select(own => new MappedValue(own.Text, LevelMeant(own.Text)))
            .ToList();
        if (outside.Count > MaxMarks && variable.Type == VariableType.Number)
        {
            var value = entry.From is null
                ? new NameSyntax(0, entry.Columns.First()).Spelled
                : $"({entry.From.Source.Text})";
            return entry with { Column = null, From = new("from", $"{value} * FACTOR") };
        }

        List<string> marks =
        [
            .. entry.From is null && outside.Count <= MaxMarks ? outside : [],
            .. Cause is null && words.Count <= MaxListed ? words : [],
        ];
        return marks.Count + undeclared.Count == 0
            ? null
            : entry with
            {
                Missing = [.. entry.Missing, .. marks],
                Values = [.. entry.Values, .. undeclared],
            };
    }

    private string LevelMeant(string value)
    {
        Predicate<string>[] likenesses =
        [
            level => level.Equals(value, StringComparison.OrdinalIgnoreCase),
            level => Booleans.AreAll(variable.Levels) && Booleans.Parse(level) == Booleans.Parse(value),
            level => char.IsLetter(value[0]) && level.StartsWith(value, StringComparison.OrdinalIgnoreCase),
            level => char.IsLetter(level[0]) && value.StartsWith(level, StringComparison.OrdinalIgnoreCase),
        ];
        return likenesses.Select(variable.Levels.FindAll).FirstOrDefault(levels => levels.Count == 1)?[0] ?? "LEVEL";
    }

    private sealed record Cells(string Text, long FirstLine)
    {
        public long Count { get; set; }
    }
}
