using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Finds numbers and categories that are read as they are written, but look like mistakes in a file.</summary>
internal static class ValueWarnings
{
    private const int ManyCategories = 20;

    /// <param name="column">The column.</param>
    /// <param name="term">Its plain term, if it has one.</param>
    /// <param name="parts">Its statistics in each table.</param>
    /// <param name="sources">The tables.</param>
    public static IEnumerable<string> About(
        Column column,
        Term? term,
        List<ColumnStatistics> parts,
        List<SourceProfile> sources
    )
    {
        var name = $"the column '{column.Name}'";
        var withOutlier = parts.FindIndex(part => !double.IsNaN(part.Outlier));
        if (withOutlier >= 0)
        {
            var outlier = Invariant($"{parts[withOutlier].Outlier}");
            yield return $"in {sources[withOutlier].Name}, {name} repeats {outlier}, far from its other numbers; "
                + $"if that marks a missing cell, name it in {OptionNames.NaValues}.";
        }

        if (column.Format.Kind == CellKind.Number && OnOtherScale(parts) is var (part, others))
        {
            var means = Invariant(
                $"the mean {parts[part].Numbers.Mean:G6} in {sources[part].Name}, against {others.Mean:G6}"
            );
            var elsewhere = sources.Count == 2 ? sources[1 - part].Name : "the others";
            yield return $"{name} has {means} in {elsewhere}; check that all use the same unit.";
        }

        if (term is CategoryTerm text && AboutCategories(text.Categories) is { } doubt)
        {
            yield return $"{name} {doubt}";
        }
    }

    /// <summary>
    /// The table whose mean is furthest from that of the others, if it is far enough to suspect its unit.
    /// </summary>
    private static (int Part, Moments Others)? OnOtherScale(List<ColumnStatistics> parts)
    {
        // The others of a table are those before it and those after it.
        var after = new Moments[parts.Count + 1];
        for (var part = parts.Count - 1; part >= 0; part--)
        {
            after[part] = after[part + 1].Merge(parts[part].Numbers);
        }

        (int Part, Moments Others)? furthest = null;
        var largestDistance = 0.0;
        var before = default(Moments);
        for (var part = 0; part < parts.Count; part++)
        {
            var own = parts[part].Numbers;
            var others = before.Merge(after[part + 1]);
            before = before.Merge(own);
            var hasEnough = Math.Min(own.Count, others.Count) >= ScaleCheck.MinValues;
            var distance = hasEnough
                ? ScaleCheck.Distance(own.Mean, others.Mean, Math.Min(own.Deviation, others.Deviation))
                : 0;
            if (distance > 0 && distance >= largestDistance)
            {
                largestDistance = distance;
                furthest = (part, others);
            }
        }

        return furthest;
    }

    private static string? AboutCategories(List<string> categories)
    {
        var values = categories.Where(value => value.Length > 0).ToList();
        var words = values.FindAll(value => !NumberText.TryParse(value, out _) && !DateText.TryParse(value, out _));
        var measurements = values.Count(value => !NumberText.IsCode(value)) - words.Count;
        if (words.Count > 0 && measurements > Math.Max(ManyCategories, 4 * words.Count))
        {
            return $"is read as text, since it has '{InputException.Shorten(words[0])}' among its numbers or "
                + $"dates; if that marks a missing cell, name it in {OptionNames.NaValues}.";
        }

        var lookLikeNumbers = words.TrueForAll(word => !char.IsLetter(word[0]) && word.Any(char.IsAsciiDigit));
        if (words.Count > ManyCategories && lookLikeNumbers)
        {
            return $"is read as text, since values such as '{InputException.Shorten(words[0])}' are not "
                + "numbers or dates that dvr knows; if they should be, write them plainly.";
        }

        if (Lookalikes.Find(values) is { } alike)
        {
            return $"has {alike}, which differ only in case or punctuation, and are separate features.";
        }

        return values.Find(value => FooterFilter.IsTotalWord(value)) is { } total
            ? $"has the value '{total}'; if those rows are sums of other rows, remove them."
            : null;
    }
}
