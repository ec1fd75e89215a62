using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Formulas;
using Dvr.Plans;

namespace Dvr.Studying;

/// <summary>Guesses a plan from one table, for its analyst to edit.</summary>
internal static class FirstPlan
{
    /// <summary>A text column with more different values than this is taken for an id.</summary>
    private const int MaxLevels = 50;

    /// <summary>Whole numbers are taken for codes if there are no more different ones than this.</summary>
    private const int MaxCodes = 5;

    public static string Of(StudySite site)
    {
        var file = site.Read(new([], IsNeeded: (_, _) => true, WantsCodes: (_, _) => false));
        var names = file.Table.Layout.ColumnNames;
        var evidence = file.Scan(site.Map.Reading, [.. names.Select(ColumnKey.Of)]);
        var cells = new CellReader(evidence, MarkEvidence.Agree([evidence.Marks]));
        var columns = Enumerable
            .Range(0, names.Length)
            .Except(file.Table.Layout.Aside)
            .Where(column => evidence.Columns[column].Values > 0);
        var keys = columns.ToDictionary(
            column => names[column],
            column => KeysOf(column, evidence.Columns[column], cells, file.Rows)
        );
        var described = keys.Where(column => column.Value != "type = id").Select(column => column.Key).ToList();
        if (described.Count == 0)
        {
            throw new InputException(
                file.Table.Name,
                0,
                "no column has numbers, dates or categories; check that it is the right file."
            );
        }

        var width = keys.Keys.Max(name => Section.Quote(name).Length);
        var variables = keys.Select(column => $"    {Section.Quote(column.Key).PadRight(width)} {{ {column.Value} }}");
        var spelled = described.ConvertAll(name => new NameSyntax(0, name).Spelled);
        return $$"""
            # Guessed from one table. Check each variable: the first level is the reference, and a range should hold
            # every value that any site can have.
            study {
              name = {{Section.Quote(site.Name)}}
              variables {
            {{string.Join('\n', variables)}}
              }
              include = [
                # {{Section.Quote($"!is.na({spelled[^1]})")}}
              ]
              analyses {
                table1 { describe = {{Section.Spell(described)}} }
                # model { formula = {{Section.Quote($"{spelled[^1]} ~ {spelled[0]}")}} }
              }
            }
            """;
    }

    private static string KeysOf(int column, ColumnEvidence evidence, CellReader cells, List<TableRow> rows)
    {
        var format = ColumnTypeRules.Decide(evidence, DateOrder.Unknown);
        if (format.Kind == CellKind.Date)
        {
            return "type = date";
        }

        var values = rows.Select(row => cells.Category(row, column, ColumnFormat.Text).ToString())
            .Where(value => value.Length > 0)
            .Distinct()
            .Take(MaxLevels + 1);
        var levels = values
            .DistinctBy(PlanVariable.KeyOf)
            .OrderBy(Label.Of, Comparer<Label>.Create(Label.Compare))
            .ToList();
        if (
            IdRules.IsId(evidence, format, skippedRows: 0, hasHeader: true)
            || (!format.IsNumeric && levels.Count > MaxLevels)
        )
        {
            return "type = id";
        }

        var areCodes =
            levels.Count <= MaxCodes
            && 2 * levels.Count < rows.Count
            && levels.TrueForAll(level => double.IsInteger(Label.Of(level).Number));
        if (!format.IsNumeric || areCodes)
        {
            return $"levels = {Section.Spell(levels)}";
        }

        var numbers = rows.Select(NumberIn).OfType<double>().DefaultIfEmpty().ToList();
        var unit = format.Unit.Length == 0 ? "" : $", unit = {Section.Quote(format.Unit)}";
        return $"range = {RoundRange(numbers.Min(), numbers.Max())}{unit}";

        // The check of the file lists such cells.
        double? NumberIn(TableRow row)
        {
            try
            {
                return cells.Number(row, column, format);
            }
            catch (InputException)
            {
                return null;
            }
        }
    }

    /// <summary>Round ends beyond the least and the largest number, which are each some row's.</summary>
    private static string RoundRange(double least, double largest)
    {
        var step = Math.Pow(
            10,
            Math.Floor(Math.Log10(largest > least ? largest - least : Math.Max(1, Math.Abs(least))))
        );
        var low = (Math.Ceiling(least / step) - 1) * step;
        var high = (Math.Floor(largest / step) + 1) * step;
        return Section.Spell([Expression.Spell(least >= 0 ? Math.Max(0, low) : low), Expression.Spell(high)]);
    }
}
