using System.IO.Hashing;
using System.Runtime.InteropServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Datasets;
using Dvr.Formats;
using Dvr.Formulas;

namespace Dvr.Plans;

/// <summary>Reads a site's file once, and turns it into the variables of a plan. It finds all faults at once.</summary>
/// <param name="plan">The plan.</param>
/// <param name="site">The site.</param>
/// <param name="never">The columns that nothing may read.</param>
internal sealed class Harmoniser(StudyPlan plan, StudySite site, IReadOnlyList<string> never)
{
    private const int MaxColumnsListed = 20;

    private readonly HashSet<string> _forbidden = [.. never.Select(ColumnKey.Of)];
    private readonly List<VariableFault> _faults = [];

    /// <summary>
    /// Whether the table also gets a hash of each row, by which it is known again in another version.
    /// </summary>
    public bool IdentifiesRows { get; init; }

    /// <summary>The fault of a variable that needs a forbidden column, or null. It takes no data to tell.</summary>
    public static VariableFault? Forbidding(PlanVariable variable, SiteMap map, IReadOnlyList<string> never)
    {
        var names = (variable.Derivation is null ? map.EntryOf(variable).Columns : []).Append(variable.Name);
        return names.IntersectBy(never.Select(ColumnKey.Of), ColumnKey.Of).FirstOrDefault() is { } forbidden
            ? new(variable, FaultKind.Forbidden, $"the policy lists '{forbidden}' under never.")
            : null;
    }

    /// <exception cref="InputException">The file is missing, or is no table.</exception>
    public StudyTable Run()
    {
        var declared = plan
            .Variables.All.Where(variable => IsAllowed(variable) && variable.Derivation is null)
            .ToList();
        var ofNumbers = declared.FindAll(variable =>
            variable.Type == VariableType.Number && site.Map.EntryOf(variable).From is null
        );
        var needed = ColumnsOf(declared);
        var file = site.Read(
            new(
                [.. declared.SelectMany(variable => site.Map.EntryOf(variable).Columns)],
                IsNeeded: (_, name) =>
                    IdentifiesRows ? !_forbidden.Contains(ColumnKey.Of(name)) : needed.Contains(ColumnKey.Of(name)),
                WantsCodes: ColumnKey.AnyOf(ColumnsOf(ofNumbers))
            )
        );
        ColumnRules.RequireKnownColumns(file.Table, site.Map.Reading);

        declared = declared.FindAll(variable => HasColumns(variable, file.Table, needed));
        var evidence = file.Scan(site.Map.Reading, ColumnsOf(declared.Where(IsReadByMark)));
        var mark =
            evidence.Marks.Proofs == Clues.None
                ? MarkEvidence.Agree([evidence.Marks])
                : evidence.Marks.Proofs.ProvenMark();
        var readers = new Dictionary<PlanVariable, VariableReader>();
        declared.ForEach(AddReader);
        ColumnWalk.Run(file.Rows, [.. readers.Values]);
        _faults.AddRange(readers.Values.SelectMany(reader => reader.Faults));

        return new(plan, site.Name, file, readers.ToDictionary(pair => pair.Key, pair => pair.Value.Values), _faults)
        {
            Notes =
            [
                .. file.Table.Notes,
                .. evidence.Marks.Doubt(mark, isKnown: false) is { } doubt ? new[] { doubt } : [],
            ],
            PolicyDoubts =
            [
                .. never
                    .Where(name => file.Table.FindColumn(name) < 0 && plan.Variables.Find(name) is null)
                    .Select(name =>
                        $"the policy lists '{name}' under never, and the table has no such column; check its spelling."
                    ),
            ],
            RowHashes = IdentifiesRows ? file.HashRows(name => !_forbidden.Contains(ColumnKey.Of(name))) : [],
        };

        void AddReader(PlanVariable variable)
        {
            // Its own marks of missing cells must not count for another variable that reads the same column.
            var reading = site.Map.Reading with
            {
                NaValues = [.. site.Map.Reading.NaValues, .. site.Map.EntryOf(variable).Missing],
            };
            var own =
                site.Map.EntryOf(variable).Missing.Count == 0 ? evidence : file.Scan(reading, ColumnsOf([variable]));
            try
            {
                readers[variable] = new(variable, site.Map, own, mark, file.Rows.Count);
            }
            catch (InputException error)
            {
                _faults.Add(new(variable, FaultKind.Map, error.Message));
            }
        }
    }

    /// <summary>
    /// Whether its cells may hold numbers or dates, whose reading depends on those of the whole file.
    /// </summary>
    private bool IsReadByMark(PlanVariable variable) =>
        variable.Type is VariableType.Number or VariableType.Date
        || variable.Kind == ValueKind.Code
        || site.Map.EntryOf(variable).From is not null;

    private HashSet<string> ColumnsOf(IEnumerable<PlanVariable> variables) =>
        [.. variables.SelectMany(variable => site.Map.EntryOf(variable).Columns).Select(ColumnKey.Of)];

    private bool IsAllowed(PlanVariable variable)
    {
        var fault = Forbidding(variable, site.Map, never);
        _faults.AddRange(fault is null ? [] : [fault]);
        return fault is null;
    }

    private bool HasColumns(PlanVariable variable, Table table, HashSet<string> taken)
    {
        var entry = site.Map.EntryOf(variable);
        if (entry.Columns.FirstOrDefault(name => table.FindColumn(name) < 0) is not { } absent)
        {
            return true;
        }

        var free = table
            .Layout.ColumnNames.Where(name =>
                !taken.Contains(ColumnKey.Of(name)) && !_forbidden.Contains(ColumnKey.Of(name))
            )
            .ToList();
        var alike = free.Find(name => name.Contains(absent, StringComparison.OrdinalIgnoreCase) || IsNear(name));
        var where = entry.Line > 0 ? Invariant($", which {site.Map.File}, line {entry.Line} needs") : "";
        var guess = alike is null ? "" : $", and '{alike}' is only a guess";
        var others =
            free.Count == 0 || _faults.Exists(fault => fault.Kind == FaultKind.MissingColumn)
                ? ""
                : $"; its other columns are {string.Join(", ", free.Take(MaxColumnsListed))}";
        _faults.Add(
            new(variable, FaultKind.MissingColumn, $"the file has no column '{absent}'{where}{guess}{others}.")
            {
                Remedy = entry.From is null ? entry with { Column = alike ?? "COLUMN" } : null,
            }
        );
        return false;

        // Short names such as cp and bp differ by a slip, and are still not the same.
        bool IsNear(string name) => free.Count == 1 || (absent.Length > 3 && SpellingSuggestion.IsNear(absent, name));
    }
}

/// <summary>A table with all its rows.</summary>
internal sealed class TableInMemory(Table table)
{
    public Table Table => table;

    public List<TableRow> Rows { get; } =
        table.Layout.ColumnNames.Length > 0
            ? DatasetLoader.ReadWithinMemory(table)
            : throw new InputException(table.Name, 0, "the file is empty.");

    /// <summary>Finds out how some of its columns are written.</summary>
    /// <param name="options">What the user has said about the file.</param>
    /// <param name="keys">The keys of those columns.</param>
    public FileEvidence Scan(DataOptions options, HashSet<string> keys)
    {
        var columns = table.Layout.ColumnNames.Select(
            (name, column) =>
                new ColumnEvidence(name, keys.Contains(ColumnKey.Of(name)) ? ColumnRole.Number : ColumnRole.Ignored)
                {
                    IsLabelled = table.Layout.Labelled.Contains(column),
                }
        );
        return new(table, Rows, [.. columns], options);
    }

    /// <summary>
    /// A hash of each row's cells in some columns. Rows with the same cells are numbered, and so differ.
    /// </summary>
    public ulong[] HashRows(Predicate<string> isHashed)
    {
        var names = table.Layout.ColumnNames;
        int[] columns =
        [
            .. Enumerable
                .Range(0, names.Length)
                .Where(column => isHashed(names[column]))
                .OrderBy(column => ColumnKey.Of(names[column]), StringComparer.Ordinal),
        ];
        var repeats = new Dictionary<ulong, ulong>();
        return [.. Rows.Select(HashOf)];

        ulong HashOf(TableRow row)
        {
            var hash = 0UL;
            foreach (var column in columns)
            {
                hash = XxHash3.HashToUInt64(MemoryMarshal.AsBytes(row[column]), seed: (long)hash);
            }

            return hash + CollectionsMarshal.GetValueRefOrAddDefault(repeats, hash, out _)++;
        }
    }
}
