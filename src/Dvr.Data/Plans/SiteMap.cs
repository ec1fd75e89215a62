using Dvr.Cells;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Options;

namespace Dvr.Plans;

/// <summary>How one site's file gives the variables of a plan. It never leaves the site.</summary>
internal sealed class SiteMap
{
    private const int MaxBytes = 4 << 20;

    private static readonly OptionSpec<DataOptions>[] OfFile =
    [
        ReadingOptions.Sheet,
        ReadingOptions.HeaderRow,
        ReadingOptions.SkipRows,
        ReadingOptions.Footer,
        ReadingOptions.NaValues,
        ReadingOptions.BelowLimit,
        ReadingOptions.DecimalMark,
        ReadingOptions.DateFormat,
    ];

    private readonly Dictionary<string, MapEntry> _entries = [];

    /// <exception cref="InputException">It has a mistake. The message names the line.</exception>
    public SiteMap(string file, string text)
    {
        var root = Section.Parse(file, text).Allow("map", "file");
        var ofFile = root.Object("file").Allow([.. OfFile.Select(option => option.Name)]);
        File = file;
        Reading = ofFile.Bind(new DataOptions { Header = true, SkipsIgnoredColumns = true }, OfFile);
        ofFile.At(ofFile.LineOf(ReadingOptions.DateFormat.Name), () => DateFormatOption.Parse(Reading.DateFormat));
        var map = root.Object("map");
        foreach (var name in map.Keys)
        {
            if (
                !_entries.TryAdd(
                    ColumnKey.Of(name),
                    MapEntry.Read(map.Variable(name, "column", "from", "missing", "values"))
                )
            )
            {
                throw map.Error(name, $"'{name}' is there twice, in different letter case; keep one.");
            }
        }
    }

    /// <summary>The map of a file whose columns are as the plan declares them.</summary>
    public static SiteMap None { get; } = new("the map", "");

    public string File { get; }

    /// <summary>How the file is read.</summary>
    public DataOptions Reading { get; }

    public static SiteMap Load(string? path) => path is null ? None : new(path, LineReader.ReadAll(path, MaxBytes));

    public MapEntry EntryOf(PlanVariable variable) =>
        _entries.GetValueOrDefault(ColumnKey.Of(variable.Name)) ?? new(variable.Name);

    /// <summary>Its entries that this plan has no use for. They may be misspelled, or meant for another plan.</summary>
    public IEnumerable<InputException> StrayEntries(StudyPlan plan)
    {
        var declared = plan
            .Variables.All.Where(variable => variable.Derivation is null)
            .Select(variable => variable.Name)
            .ToList();
        return _entries
            .Values.ExceptBy(declared.Select(ColumnKey.Of), entry => ColumnKey.Of(entry.Variable))
            .Select(entry => new InputException(
                File,
                entry.Line,
                $"the plan declares no variable '{entry.Variable}'; "
                    + $"did you mean {SpellingSuggestion.Nearest(entry.Variable, declared)}?"
            ));
    }
}

/// <summary>Where one variable comes from.</summary>
internal sealed record MapEntry(string Variable)
{
    /// <summary>Its line in the map, or 0 if the map does not have it.</summary>
    public int Line { get; init; }

    /// <summary>The file's column, if that has another name.</summary>
    public string? Column { get; init; }

    /// <summary>An expression on the file's columns, in place of one column.</summary>
    public Derivation? From { get; init; }

    /// <summary>More marks of a missing cell, in each column that it reads.</summary>
    public List<string> Missing { get; init; } = [];

    /// <summary>What some of the file's values mean. Null is a missing value.</summary>
    public List<MappedValue> Values { get; init; } = [];

    public IEnumerable<string> Columns =>
        From?.Syntax.Names.Select(name => name.Name).Distinct() ?? [Column ?? Variable];

    public static MapEntry Read(Section section)
    {
        if (section.Has("column") && section.Has("from"))
        {
            throw section.Error("from", "a variable comes from a column or from an expression; keep one.");
        }

        var values = section.Object("values");
        return new(section.Name)
        {
            Line = section.Line,
            Column = section.Text("column"),
            From = section.Text("from") is { } text
                ? section.At(section.LineOf("from"), () => new Derivation("from", text))
                : null,
            Missing = section.List("missing"),
            Values = [.. values.Keys.Select(value => new MappedValue(value, values.Text(value), values.LineOf(value)))],
        };
    }

    /// <summary>The entry as a line of a map.</summary>
    public override string ToString()
    {
        var values = Values.Select(value =>
            $"{Section.Quote(value.InFile)} = {(value.InPlan is null ? "null" : Section.QuoteValue(value.InPlan))}"
        );
        string?[] keys =
        [
            Column is null ? null : $"column = {Section.Quote(Column)}",
            From is null ? null : $"from = {Section.Quote(From.Source.Text)}",
            Missing.Count == 0 ? null : $"missing = {Section.Spell(Missing)}",
            Values.Count == 0 ? null : $"values {{ {string.Join(", ", values)} }}",
        ];
        return $"{Section.Quote(Variable)} {{ {string.Join(", ", keys.OfType<string>())} }}";
    }
}

internal sealed record MappedValue(string InFile, string? InPlan, int Line = 0);
