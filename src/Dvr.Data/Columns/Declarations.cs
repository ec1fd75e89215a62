using Dvr.Common;
using Dvr.Formats;

namespace Dvr.Columns;

/// <summary>Compares what the users of several data sets have said about how to read them.</summary>
internal static class Declarations
{
    /// <summary>The part of a profile that holds no more of the data than its columns' names.</summary>
    public static DataProfile Of(DataProfile profile) =>
        new(
            profile.Kind,
            Indices: [],
            profile.Sources.ConvertAll(source => new SourceProfile(source.Number, source.Name)
            {
                Positive = source.Positive,
                BelowLimit = source.BelowLimit,
                Formula = source.Formula,
                Where = source.Where,
                Columns = source.Columns.ConvertAll(column => new ColumnEvidence(column.Name, column.DeclaredRole)),
            })
        );

    /// <summary>
    /// The same with all else that is no count: its settings, and the names of its units. A masked run sends this in
    /// place of the profile.
    /// </summary>
    public static DataProfile WithSettings(DataProfile profile) =>
        new(
            profile.Kind,
            Indices: profile.Kind == DataKind.Summands ? profile.Indices : [],
            profile.Sources.ConvertAll(source => new SourceProfile(source.Number, source.Name)
            {
                Positive = source.Positive,
                BelowLimit = source.BelowLimit,
                Formula = source.Formula,
                Where = source.Where,
                HasDeclaredClasses = source.HasDeclaredClasses,
                HasHeader = source.HasHeader,
                DeclaredOrder = source.DeclaredOrder,
                NaValues = source.NaValues,
                Columns = source.Columns.ConvertAll(column => new ColumnEvidence(column.Name, column.DeclaredRole)
                {
                    IsDeclaredNumeric = column.IsDeclaredNumeric,
                    IsLabelled = column.IsLabelled,
                    Amounts = column.Amounts.Keys.Order(StringComparer.Ordinal).ToDictionary(unit => unit, _ => 0L),
                }),
            })
        );

    /// <exception cref="InputException">Two of them differ. It names both, and the option.</exception>
    public static void RequireSame(List<SourceProfile> sources)
    {
        RequireSameText(sources, source => source.Formula, OptionNames.Formula);
        RequireSameText(sources, source => source.Where, OptionNames.Where);
        RequireSameRoles(sources);

        if (sources.Find(source => !source.Positive.ToHashSet().SetEquals(sources[0].Positive)) is { } differing)
        {
            throw new InputException(
                $"{sources[0].Name} and {differing.Name} have different lists in {OptionNames.Positive}; give all "
                    + "the same."
            );
        }

        var limits = sources.Where(source => source.BelowLimit != BelowLimit.Refuse);
        if (limits.DistinctBy(source => source.BelowLimit).ToList() is [var one, var other, ..])
        {
            throw new InputException(
                $"{one.Name} and {other.Name} differ in {OptionNames.BelowLimit}; give all the same."
            );
        }
    }

    private static void RequireSameText(List<SourceProfile> sources, Func<SourceProfile, string?> textOf, string option)
    {
        if (sources.Find(source => textOf(source) != textOf(sources[0])) is { } other)
        {
            throw new InputException($"{sources[0].Name} and {other.Name} differ in {option}; give all the same.");
        }
    }

    private static void RequireSameRoles(List<SourceProfile> sources)
    {
        var first = new Dictionary<string, (string Source, ColumnRole Role)>();
        foreach (var source in sources)
        {
            foreach (var (name, role) in source.Columns)
            {
                var key = ColumnKey.Of(name);
                first.TryAdd(key, (source.Name, role));
                if (first[key] is var known && known.Role != role)
                {
                    var options = string.Join(" and ", new[] { known.Role, role }.Select(OptionOf).OfType<string>());
                    throw new InputException(
                        $"the column '{name}' has different roles in {known.Source} and {source.Name}, "
                            + $"which differ in {options}; give all the same, by name."
                    );
                }
            }
        }
    }

    private static string? OptionOf(ColumnRole role) =>
        role switch
        {
            ColumnRole.Label => OptionNames.Label,
            ColumnRole.Weight => OptionNames.Weight,
            ColumnRole.Offset => OptionNames.Offset,
            ColumnRole.Exposure => OptionNames.Exposure,
            ColumnRole.Ignored => OptionNames.Ignore,
            ColumnRole.Text => OptionNames.Categorical,
            _ => null,
        };
}
