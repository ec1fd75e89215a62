using Dvr.Cells;
using Dvr.Packing;

namespace Dvr.Columns;

/// <summary>Counts of what one column holds, in one file or in several. It has none of the cells.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="DeclaredRole">The role that the user gave it. It is Number if the content is to decide.</param>
internal sealed record ColumnEvidence(string Name, ColumnRole DeclaredRole) : IPackable<ColumnEvidence>
{
    /// <summary>Whether the user has said that it holds numbers.</summary>
    public bool IsDeclaredNumeric { get; init; }

    /// <summary>Whether a file has stored it as codes with labels.</summary>
    public bool IsLabelled { get; init; }

    /// <summary>The numbers without a unit. An ambiguous one is taken with a decimal point here.</summary>
    public Moments Numbers { get; init; }

    /// <summary>For each currency or unit, how many numbers have it.</summary>
    public Dictionary<string, long> Amounts { get; init; } = [];

    /// <summary>How many cells are words for true or false.</summary>
    public long TruthWords { get; init; }

    public long Dates { get; init; }

    /// <summary>How many of the dates could as well be something else.</summary>
    public long DoubtfulDates { get; init; }

    /// <summary>How many cells are none of these, and not missing.</summary>
    public long Words { get; init; }

    /// <summary>How many of those words are limits of a measurement, such as &lt;0.1.</summary>
    public long Limits { get; init; }

    public Clues Clues { get; init; }

    /// <summary>One entry for each file.</summary>
    public List<DistinctValues> Distinct { get; init; } = [];

    public long NumbersAndAmounts => Numbers.Count + Amounts.Values.Sum();

    /// <summary>How many cells are not missing.</summary>
    public long Values => NumbersAndAmounts + TruthWords + Dates + Words;

    public bool IsMostlyNumbers => DeclaredRole != ColumnRole.Text && 2 * NumbersAndAmounts > Values;

    public ColumnEvidence Merge(ColumnEvidence other)
    {
        var amounts = Amounts.Concat(other.Amounts).GroupBy(pair => pair.Key, pair => pair.Value);
        return this with
        {
            IsDeclaredNumeric = IsDeclaredNumeric || other.IsDeclaredNumeric,
            IsLabelled = IsLabelled || other.IsLabelled,
            Numbers = Numbers.Merge(other.Numbers),
            Amounts = amounts.ToDictionary(unit => unit.Key, unit => unit.Sum()),
            TruthWords = TruthWords + other.TruthWords,
            Dates = Dates + other.Dates,
            DoubtfulDates = DoubtfulDates + other.DoubtfulDates,
            Words = Words + other.Words,
            Limits = Limits + other.Limits,
            Clues = Clues | other.Clues,
            Distinct = [.. Distinct, .. other.Distinct],
        };
    }

    /// <summary>The same, with the numbers that have a unit counted as words.</summary>
    public ColumnEvidence WithAmountsAsWords() => this with { Words = Words + Amounts.Values.Sum(), Amounts = [] };

    public static ColumnEvidence Unpack(Unpacker from) =>
        new(from.Text(), from.EnumValue<ColumnRole>())
        {
            IsDeclaredNumeric = from.Flag(),
            IsLabelled = from.Flag(),
            Numbers = Moments.Unpack(from),
            Amounts = from.List(() => KeyValuePair.Create(from.Text(), from.Long()))
                .DistinctBy(pair => pair.Key)
                .ToDictionary(),
            TruthWords = from.Long(),
            Dates = from.Long(),
            DoubtfulDates = from.Long(),
            Words = from.Long(),
            Limits = from.Long(),
            Clues = (Clues)from.Int(),
            Distinct = from.List<DistinctValues>(),
        };

    public void Pack(Packer to)
    {
        to.Text(Name).Int((int)DeclaredRole).Flag(IsDeclaredNumeric).Flag(IsLabelled).Item(Numbers);
        to.List(Amounts, pair => to.Text(pair.Key).Long(pair.Value));
        to.Long(TruthWords).Long(Dates).Long(DoubtfulDates).Long(Words).Long(Limits);
        to.Int((int)Clues).List(Distinct);
    }
}
