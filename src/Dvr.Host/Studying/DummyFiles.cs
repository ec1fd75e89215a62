using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Plans;
using Dvr.Preparation;
using Dvr.Text;

namespace Dvr.Studying;

/// <summary>
/// Writes made-up files on which a whole plan runs. It draws many rows, and keeps enough of those that meet each rule
/// and filter, and none on which a model would fail.
/// </summary>
internal sealed class DummyFiles(StudyPlan plan)
{
    private const int RowsDrawn = 10_000;
    private const int RowsIncluded = 400;
    private const int RowsForEachFilter = 200;
    private const int RowsExcluded = 40;

    private readonly List<PlanVariable> _declared =
    [
        .. plan.Variables.All.Where(variable => variable.Derivation is null),
    ];
    private readonly DummyColumns _columns = new(plan);

    /// <summary>The sites that the plan names, and more if masks need more.</summary>
    public List<string> Sites { get; } =
        WithEnough([.. plan.Variables.NamedSites.Select(site => site.Name).Distinct()]);

    /// <summary>Where no drawn row has met a rule or a filter.</summary>
    public HashSet<string> WithoutRows { get; } = [.. plan.AnalysisNames];

    /// <summary>
    /// A level that a spreadsheet would run as a formula is written safely, and a map says what it means.
    /// </summary>
    private List<MapEntry> Entries =>
        [
            .. _declared
                .Select(variable => new MapEntry(variable.Name)
                {
                    Column = CsvFormat.Harmless(variable.Name) is var column && column != variable.Name ? column : null,
                    Values =
                    [
                        .. variable
                            .Levels.Select(level => new MappedValue(CsvFormat.Harmless(level), level))
                            .Where(value => value.InFile != value.InPlan),
                    ],
                })
                .Where(entry => entry.Column is not null || entry.Values.Count > 0),
        ];

    public void Write(string folder)
    {
        if (Sites.Find(site => Section.Quote(site) != site) is { } odd)
        {
            throw new InputException(
                $"the plan names a site '{odd}', and no file can have that name; use letters, digits, - and _."
            );
        }

        AtomicFile.RequireFolder(folder);
        if (
            Sites
                .SelectMany(site => (string[])[$"{site}.csv", $"{site}.map"])
                .Select(name => Path.Combine(folder, name))
                .FirstOrDefault(Path.Exists) is
            { } taken
        )
        {
            throw new InputException(taken, 0, "this file exists, and may hold real data; name an empty folder.");
        }

        foreach (var (number, site) in Sites.Index())
        {
            var lines = Lines(site, new Random(number));
            AtomicFile.WriteText(Path.Combine(folder, $"{site}.csv"), writer => lines.ForEach(writer.WriteLine));
            if (Entries.Count > 0)
            {
                AtomicFile.WriteText(Path.Combine(folder, $"{site}.map"), writer =>
                    writer.WriteLine($"map {{\n  {string.Join("\n  ", Entries)}\n}}")
                );
            }
        }
    }

    private static List<string> WithEnough(List<string> named) =>
        [
            .. named
                .Union(Enumerable.Range(1, MaskCheck.MinSites).Select(number => Invariant($"site{number}")))
                .Take(Math.Max(named.Count, MaskCheck.MinSites)),
        ];

    /// <summary>The tests that a row must pass if a model is not to fail on it.</summary>
    private static IEnumerable<Func<TableRow, bool>> NeedsOf(PlannedModel model, StudyTable table)
    {
        var (formula, compiler) = (model.Formula, table.Compiler(model.Formula.Source));
        var numbers = formula
            .WithoutDot.Variables.Select(variable => variable.Value)
            .Concat(formula.WithoutDot.Offsets)
            .Concat(formula.Response);
        foreach (var value in numbers.Select(compiler.Compile).Where(value => value.Kind == ValueKind.Number))
        {
            yield return row => value.Number(row) is not { } number || Math.Abs(number) <= Limits.Magnitude;
        }

        foreach (
            var value in formula
                .Response.Select(compiler.Compile)
                .Where(_ => formula.HasTrials || !model.Options.Loss.IsClassifier)
        )
        {
            yield return row =>
                value.Number(row) is not { } number
                || (formula.HasTrials ? number >= 0 : model.Options.Loss.Family.UnmetNeed(number) is null);
        }

        if (formula.Survival is { } response)
        {
            yield return new SurvivalReader(response, strata: [], compiler, table: "").IsSound;
        }

        foreach (var name in new[] { model.Reading.Weight, model.Reading.Exposure }.OfType<string>())
        {
            yield return row => table[table.Plan.Variables.Find(name)!][row.Position] is not < 0;
        }
    }

    private StudyTable TableOf(string site, List<string[]> cells)
    {
        var columns = _declared.Zip(cells, (variable, own) => TableColumn.OfTexts(variable.Name, own));
        return new Harmoniser(plan, StudySite.FromColumns(site, columns), never: []).Run();
    }

    /// <summary>
    /// Few rows would meet several narrow conditions by chance. So most rows take the variables of each rule from a row
    /// that meets it, and a share of them do the same for each filter.
    /// </summary>
    private void MeetConditions(List<string[]> cells, StudyTable drawn, Random random)
    {
        int[] all = [.. Enumerable.Range(0, RowsDrawn)];
        var original = cells.ConvertAll(column => column.ToArray());
        var filters = plan
            .Analyses.Select(analysis => analysis.Where)
            .OfType<RowCondition>()
            .DistinctBy(filter => filter.Syntax.Key)
            .ToList();
        plan.Rules.ForEach(rule => Meet(rule, all[RowsExcluded..]));
        foreach (var (filter, rows) in filters.Zip(all.Chunk(RowsDrawn / (filters.Count + 1)).Skip(1)))
        {
            Meet(filter, rows);
        }

        void Meet(RowCondition condition, int[] rows)
        {
            var columns = ColumnsOf(condition);
            var related = plan.Rules.Where(rule => ColumnsOf(rule).Intersect(columns).Any());
            var meeting = related.Append(condition).Aggregate(all, drawn.Where);
            foreach (var (row, source) in rows.Zip(meeting.Length == 0 ? [] : random.GetItems(meeting, rows.Length)))
            {
                columns.ForEach(column => cells[column][row] = original[column][source]);
            }
        }

        List<int> ColumnsOf(RowCondition condition) =>
            [
                .. plan
                    .Variables.WithSources(condition.Syntax.Names.Select(name => name.Name))
                    .Select(name => _declared.FindIndex(variable => variable.Name == name))
                    .Where(column => column >= 0),
            ];
    }

    private List<string> Lines(string site, Random random)
    {
        var cells = _declared.ConvertAll(variable => _columns.Draw(variable, RowsDrawn, random));
        MeetConditions(cells, TableOf(site, cells), random);
        var table = TableOf(site, cells);
        var sound = table.Included.Except(table.WrongRows).ToHashSet();
        foreach (var model in plan.Analyses.OfType<PlannedModel>())
        {
            var needs = NeedsOf(model, table).ToList();
            sound.ExceptWith(
                table.Where(table.Included, model.Where).Where(row => !needs.TrueForAll(isMet => isMet(table.Row(row))))
            );
        }

        foreach (var reader in plan.Analyses.OfType<PlannedCurves>().Select(curves => curves.ReaderOf(table)))
        {
            sound.RemoveWhere(row => !reader.IsSound(table.Row(row)));
        }

        var included = Array.FindAll(table.Included, sound.Contains);
        var ofEach = plan
            .Analyses.Where(analysis => analysis.Includes(site))
            .ToDictionary(analysis => analysis.Name, analysis => table.Where(included, analysis.Where));
        WithoutRows.ExceptWith(ofEach.Where(own => own.Value.Length > 0).Select(own => own.Key));
        var excluded = Enumerable.Range(0, table.RowCount).Except(table.Included).Take(RowsExcluded);
        var kept = included
            .Take(RowsIncluded)
            .Union(ofEach.Values.SelectMany(rows => rows.Take(RowsForEachFilter)))
            .Union(excluded)
            .Order();
        return
        [
            Line(_declared.Select(variable => variable.Name)),
            .. kept.Select(row => Line(cells.Select(column => column[row]))),
        ];

        // A missing cell is written out, since a line of nothing would be no row.
        static string Line(IEnumerable<string> cells) =>
            string.Join(',', cells.Select(cell => cell.Length == 0 ? "NA" : CsvFormat.Text(cell)));
    }
}
