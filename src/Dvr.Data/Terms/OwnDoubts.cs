using Dvr.Cells;
using Dvr.Columns;
using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Terms;

/// <summary>
/// In a masked run nobody can compare the sites. So each compares its own data with the pooled data, and keeps what it
/// finds to itself.
/// </summary>
internal static class OwnDoubts
{
    public const string WarningForAll =
        "some site has found that its data may be coded, scaled or filled in otherwise than the others'; "
        + "only its own warnings say how, so ask the sites before you trust the model.";

    private const int ManyCategories = 20;
    private const int MaxValuesListed = 4;

    private static readonly List<SourceProfile> RestAndOwn = [new(0, "the other sites"), new(1, "this site")];

    public static IEnumerable<string> AboutTable(
        TablePlan plan,
        SourceProfile profile,
        TableStatistics own,
        TableStatistics pooled,
        List<OwnFinding> findings,
        bool hasOneCoding
    )
    {
        var isProven = plan.Sources[0].Marks.Proofs != Clues.None;
        if (profile.Marks.Doubt(plan.Features.Mark, isProven) is { } mark)
        {
            yield return mark;
        }

        foreach (var (column, here, all) in plan.Features.Columns.Zip(own.Columns, pooled.Columns))
        {
            var name = $"the column '{column.Name}'";
            var evidence = profile.Columns.Find(own => ColumnKey.Of(own.Name) == ColumnKey.Of(column.Name));
            if (column.Role is ColumnRole.Number or ColumnRole.Text && evidence?.Values == 0)
            {
                yield return $"{name} is empty here, so its rows count as missing.";
            }

            var rest = ColumnStatistics.None with { Numbers = all.Numbers.Without(here.Numbers) };
            foreach (var doubt in ValueWarnings.About(column, term: null, [rest, here], RestAndOwn))
            {
                yield return doubt;
            }

            var withheld = findings.FindLast(finding => finding.Column == column.Name)?.Values ?? [];
            var lacked = Lacked(all.Categories, [.. here.Categories, .. withheld]);
            var values = here.Categories.Count(value => value.Length > 0);
            if (!hasOneCoding && values is > 1 and <= ManyCategories && lacked.Count >= values)
            {
                yield return $"{name} lacks {Quoted(lacked)}, which other sites have; "
                    + "if its own values mean the same, give all files one coding.";
            }
        }
    }

    /// <summary>Two classes here and more elsewhere may well be 0 and 1 against −1 and 1.</summary>
    public static IEnumerable<string> AboutClasses(Schema schema, List<ClassCount> own)
    {
        var lacked = Lacked(schema.Classes, own.ConvertAll(count => count.Name));
        if (schema.Classes.Count > 2 && own.Count > 1 && 2 * lacked.Count >= own.Count)
        {
            yield return $"its labels lack {Quoted(lacked)}, which other sites have; if the files code two classes "
                + $"differently, name the positive ones in {OptionNames.Positive}.";
        }
    }

    /// <summary>Different spellings of true and false are joined, so they lack nothing.</summary>
    private static List<string> Lacked(List<string> all, List<string> own)
    {
        var present = all.FindAll(value => value.Length > 0);
        return Booleans.AreAll(present) ? [] : [.. present.Except(own)];
    }

    private static string Quoted(List<string> values) =>
        string.Join(", ", values.Take(MaxValuesListed).Select(value => $"'{InputException.Shorten(value)}'"));
}
