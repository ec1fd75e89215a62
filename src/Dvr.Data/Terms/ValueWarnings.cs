using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>Finds numbers and categories that are read as they are written, but look like mistakes in a file.</summary>
internal static class ValueWarnings
{
    private const int ManyCategories = 20;
    private const int MaxValuesListed = 4;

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
        if (parts.FindIndex(part => part.Outliers.Count > 0) is >= 0 and var first)
        {
            var outliers = parts.SelectMany(part => part.Outliers).Distinct().Order();
            yield return $"in {sources[first].Name}, {AboutOutliers(column, [.. outliers])}";
        }

        if (column is { Role: ColumnRole.Number } && ConstantPart(column, parts) is >= 0 and var constant)
        {
            yield return Invariant($"{name} is always {parts[constant].Numbers.Mean:G6} in {sources[constant].Name}, ")
                + $"and varies elsewhere; if it was not measured there, name that number in {OptionNames.NaValues}, "
                + "or leave the column out.";
        }

        if (term is CategoryTerm && OtherCoding(parts, column) is var (odd, own))
        {
            var quoted = string.Join(
                ", ",
                own.Take(MaxValuesListed).Select(value => $"'{InputException.Shorten(value)}'")
            );
            yield return $"in {sources[odd].Name}, {name} has {quoted}, which others lack, and lacks theirs; "
                + "if they mean the same, give all files one coding.";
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

    public static string AboutOutliers(Column column, List<double> outliers)
    {
        var numbers = outliers.ConvertAll(outlier => Invariant($"{outlier}"));
        var marks = string.Join(',', numbers.Select(number => $"{column.Name}={number}"));
        return $"the column '{column.Name}' repeats {string.Join(" and ", numbers)}, far from its other numbers; "
            + $"if that marks a missing cell, give {OptionNames.NaValues} {marks}.";
    }

    /// <summary>A table in which a number never changes although it does in most others, or −1.</summary>
    private static int ConstantPart(Column column, List<ColumnStatistics> parts)
    {
        // A flag that is rare elsewhere may be absent from one table by chance.
        const double MinExpectedChanges = 10;
        if (!parts.Exists(part => part.Numbers is { SquaredDeviations: 0, Count: >= ScaleCheck.MinValues }))
        {
            return -1;
        }

        var large = parts.Select(part => part.Numbers).Where(numbers => numbers.Count >= ScaleCheck.MinValues).ToList();
        var varying = large.FindAll(numbers => numbers.SquaredDeviations > 0);
        var variance = column.Format.Kind == CellKind.Binary ? Moments.Merge(varying).Variance : 1;
        return 2 * varying.Count < large.Count || varying.Count == 0
            ? -1
            : parts.FindIndex(part =>
                part.Numbers is { SquaredDeviations: 0, Count: >= ScaleCheck.MinValues } own
                && own.Count * variance >= MinExpectedChanges
            );
    }

    /// <summary>
    /// A table whose values are mostly not those of the others, and those values. If each of several tables has values
    /// of its own, they are more likely wards or towns than codings.
    /// </summary>
    private static (int Part, List<string> Values)? OtherCoding(List<ColumnStatistics> parts, Column column)
    {
        var sets = parts.ConvertAll(part => part.Categories.FindAll(value => value.Length > 0));
        var named = sets.FindAll(set => set.Count > 0);
        var ofNumbers = named.Count(set => set.TrueForAll(value => NumberText.TryParse(value, out _)));
        var isWarnedOfElsewhere = column.Format.Kind == CellKind.Text && ofNumbers > 0 && ofNumbers < named.Count;
        if (Booleans.Unify(sets) is not null || isWarnedOfElsewhere)
        {
            return null;
        }

        var groups = new List<List<int>>();
        foreach (var part in Enumerable.Range(0, sets.Count).Where(part => sets[part].Count > 1))
        {
            if (groups.Find(group => AreAlike(sets[group[0]], sets[part])) is { } alike)
            {
                alike.Add(part);
            }
            else
            {
                groups.Add([part]);
            }
        }

        var areFewAndAsMany = groups.Count <= 3 && groups.TrueForAll(group => sets[group[0]].Count == 2);
        if (groups.Count < 2 || (groups.Count > 2 && !areFewAndAsMany))
        {
            return null;
        }

        var smallest = groups.AsEnumerable().Reverse().MinBy(group => group.Count)!;
        var others = groups.Where(group => group != smallest).SelectMany(group => sets[group[0]]);
        var values = sets[smallest[0]].Except(others).ToList();
        return values.Count > 1 && sets[smallest[0]].Count <= ManyCategories ? (smallest[0], values) : null;

        static bool AreAlike(List<string> one, List<string> other) =>
            one.Intersect(other).Count() is var common
            && (2 * common > Math.Min(one.Count, other.Count) || Math.Min(one.Count, other.Count) - common < 2);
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

        // Beside "partial", a "total" is a value like any other. A row of sums has a capital, and stands among names.
        return
            values.Find(value => FooterFilter.IsTotalWord(value) && char.IsUpper(value[0]) && values.Count > 4)
                is { } total
            ? $"has the value '{total}'; if those rows are sums of other rows, remove them."
            : null;
    }
}
