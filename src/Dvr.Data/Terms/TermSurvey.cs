using Dvr.Cells;
using Dvr.Columns;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Surveys a table's rows for each term, and gives what its guard lets the others learn.</summary>
internal sealed class TermSurvey(ICellReader cells, DisclosureGuard guard)
{
    /// <summary>What the others are told in place of something withheld.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The statistics, in <see cref="TableFeatures.SurveyOrder"/>.</summary>
    /// <param name="rows">The usable rows.</param>
    /// <param name="weighted">Those with any weight. A category that only the others have is none.</param>
    /// <param name="planned">The decided columns.</param>
    /// <param name="loss">The loss.</param>
    public List<ColumnStatistics> Run(List<TableRow> rows, List<TableRow> weighted, TableFeatures planned, Loss loss)
    {
        var terms = planned.SurveyOrder.ToList();
        if (!loss.IsClassifier && planned.ColumnWith(ColumnRole.Label) is { } label)
        {
            terms[planned.Columns.IndexOf(label)] = new NumberTerm([label]);
        }

        var visitors = terms.ConvertAll(term => term is null ? null : new Visitor(term, CellsOf(term)));
        var byRows = visitors
            .OfType<Visitor>()
            .ToLookup(visitor => visitor.Term is CategoryTerm && weighted.Count < rows.Count);
        ColumnWalk.Run(rows, [.. byRows[false]]);
        ColumnWalk.Run(weighted, [.. byRows[true]]);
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

        return Share(term, gatherer, isColumn: term.Kind.IsPlain, IdRules.HasPersonName(column.Name));
    }

    /// <summary>What the others may learn of the statistics of a term.</summary>
    /// <param name="term">The term.</param>
    /// <param name="gatherer">Its statistics.</param>
    /// <param name="isColumn">Whether its values are those of a column, so that an outlier may mark a missing
    /// cell.</param>
    /// <param name="isNamedLikePerson">Whether it reads a column whose name suggests that it tells people
    /// apart.</param>
    public ColumnStatistics Share(Term term, StatisticsGatherer gatherer, bool isColumn, bool isNamedLikePerson)
    {
        var column = term.Columns[0];
        var outliers = isColumn && column.Format.Kind == CellKind.Number ? gatherer.Outliers : [];
        if (guard is { IsOn: true, IsMasked: false } && outliers.Count > 0)
        {
            guard.Note(ValueWarnings.AboutOutliers(column, outliers));
            Notes.Add($"the column '{column.Name}' repeats a number far from its others, which its own warnings name.");
            outliers = [];
        }

        var categories = guard.Filter(term.Name, gatherer.RowsOfEachCategory, isNamedLikePerson);

        // A derived number can rest on too few rows, even if each of its columns has enough.
        var isWithheld = !guard.IsPooled && guard.IsTooFew(gatherer.Numbers.Count);
        return new(isWithheld ? default : gatherer.Numbers, outliers, categories);
    }

    private sealed record Visitor(Term Term, TermCells Cells) : IColumnVisitor
    {
        public StatisticsGatherer Gatherer { get; } = new();

        public void Visit(ReadOnlySpan<TableRow> rows) => Term.Survey(Cells, rows, Gatherer);
    }
}
