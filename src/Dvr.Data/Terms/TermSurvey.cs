using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Surveys a table's rows for each term, and gives what its guard lets the others learn.</summary>
internal sealed class TermSurvey(CellReader cells, DisclosureGuard guard)
{
    /// <summary>What the others are told in place of something withheld.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The statistics, in <see cref="TableFeatures.SurveyOrder"/>.</summary>
    public List<ColumnStatistics> Run(List<TableRow> rows, TableFeatures planned, Loss loss)
    {
        var terms = planned.SurveyOrder.ToList();
        if (!loss.IsClassifier && planned.ColumnWith(ColumnRole.Label) is { } label)
        {
            terms[planned.Columns.IndexOf(label)] = new NumberTerm([label]);
        }

        var visitors = terms.ConvertAll(term => term is null ? null : new Visitor(term, CellsOf(term)));
        ColumnWalk.Run(rows, [.. visitors.OfType<Visitor>()]);
        return visitors.ConvertAll(visitor =>
            visitor is null ? ColumnStatistics.None : Share(visitor.Term, visitor.Gatherer)
        );
    }

    private TermCells CellsOf(Term term) =>
        new(term.Columns, Array.ConvertAll(term.Columns, column => cells.Table.FindColumn(column.Name)), cells);

    private ColumnStatistics Share(Term term, StatisticsGatherer gatherer)
    {
        var column = term.Columns[0];
        if (cells.IsWithheld.ElementAtOrDefault(cells.Table.FindColumn(column.Name)))
        {
            guard.Note(
                Invariant($"withheld the column '{column.Name}', which has fewer than {guard.MinCount} numbers; ")
                    + "they count as missing."
            );
        }

        var outlier = term.Kind.IsPlain && column.Format.Kind == CellKind.Number ? gatherer.Outlier : double.NaN;
        if (guard.IsOn && !double.IsNaN(outlier))
        {
            var start = $"the column '{column.Name}' repeats";
            guard.Note(
                Invariant($"{start} {outlier}, far from its other numbers; if that marks a missing cell, ")
                    + Invariant($"name it in {OptionNames.NaValues}.")
            );
            Notes.Add($"{start} a number far from its others, which its own warnings name.");
            outlier = double.NaN;
        }

        var categories = guard.Filter(term.Name, gatherer.RowsOfEachCategory, IdRules.HasPersonName(column.Name));

        // A derived number can rest on too few rows, even if each of its columns has enough.
        return new(guard.IsTooFew(gatherer.Numbers.Count) ? default : gatherer.Numbers, outlier, categories);
    }

    private sealed record Visitor(Term Term, TermCells Cells) : IColumnVisitor
    {
        public StatisticsGatherer Gatherer { get; } = new();

        public void Visit(ReadOnlySpan<TableRow> rows) => Term.Survey(Cells, rows, Gatherer);
    }
}
