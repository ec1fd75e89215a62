namespace Dvr.Cells;

/// <summary>What has been seen in the cells of a column. The clues of several files are joined with "or".</summary>
[Flags]
internal enum Clues
{
    None = 0,

    /// <summary>A number such as 1.5, which can be read only with a decimal point.</summary>
    DecimalPoint = 1 << 0,
    DecimalComma = 1 << 1,

    /// <summary>A number such as 1.234, which can be read in two ways.</summary>
    AmbiguousPoint = 1 << 2,
    AmbiguousComma = 1 << 3,

    /// <summary>An amount in dollars or pounds, which are nearly always written with a decimal point.</summary>
    PointCurrency = 1 << 4,

    /// <summary>A date such as 25/12/2024, which can be read only with the day first.</summary>
    DayFirst = 1 << 5,
    MonthFirst = 1 << 6,
    ShortYear = 1 << 7,
    Fraction = 1 << 8,
    LeadingZero = 1 << 9,

    /// <summary>A number other than 0 and 1.</summary>
    NotBinary = 1 << 10,

    /// <summary>A number that is not larger than the one above it.</summary>
    NotRising = 1 << 11,

    /// <summary>
    /// In the pooled evidence of a masked run, some site has found that the column identifies its rows.
    /// </summary>
    IdAtOneSite = 1 << 12,
}

/// <summary>Draws conclusions from clues.</summary>
internal static class ClueRules
{
    /// <summary>The decimal mark that they prove, or Auto if they prove none or both.</summary>
    public static DecimalMark ProvenMark(this Clues clues) =>
        (clues & (Clues.DecimalPoint | Clues.DecimalComma)) switch
        {
            Clues.DecimalPoint => DecimalMark.Point,
            Clues.DecimalComma => DecimalMark.Comma,
            _ => DecimalMark.Auto,
        };

    public static DateOrder ProvenOrder(this Clues clues) =>
        (clues & (Clues.DayFirst | Clues.MonthFirst)) switch
        {
            Clues.DayFirst => DateOrder.DayFirst,
            Clues.MonthFirst => DateOrder.MonthFirst,
            _ => DateOrder.Unknown,
        };

    public static bool HasAny(this Clues clues, Clues wanted) => (clues & wanted) != 0;

    public static bool HasAmbiguousNumber(this Clues clues) =>
        clues.HasAny(Clues.AmbiguousPoint | Clues.AmbiguousComma);

    public static Clues Of(DecimalMark mark) =>
        mark switch
        {
            DecimalMark.Point => Clues.DecimalPoint,
            DecimalMark.Comma => Clues.DecimalComma,
            _ => Clues.None,
        };

    public static Clues Join(this IEnumerable<Clues> clues) => clues.Aggregate(Clues.None, (all, own) => all | own);
}
