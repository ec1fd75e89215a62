using System.Globalization;
using System.Text.RegularExpressions;

namespace Dvr.Formats.Excel;

/// <summary>What a cell's format says that its number means.</summary>
internal sealed partial class NumberFormat
{
    private readonly Meaning _meaning;
    private readonly string _code;

    /// <param name="id">The format's number. The low ones are built in, and a workbook need not spell them out.</param>
    /// <param name="code">Its code, such as 0.0%, if the workbook has it.</param>
    public NumberFormat(int id, string? code)
    {
        _code = code ?? "";
        _meaning = string.IsNullOrEmpty(code) ? OfBuiltIn(id) : OfCode(code);
    }

    private enum Meaning
    {
        Number,
        Percentage,

        /// <summary>A number that is shown with a percent sign, but not multiplied by 100.</summary>
        LiteralPercentage,
        Padded,
        Date,

        /// <summary>A time of day, which may still have a date that is not shown.</summary>
        Time,
    }

    public static NumberFormat General { get; } = new(id: 0, code: null);

    /// <summary>
    /// A number as Excel would save it in a CSV file where that changes its meaning, and a date as a date.
    /// </summary>
    public object Apply(double number, bool countsFrom1904) =>
        _meaning switch
        {
            // Excel keeps 15 digits, and multiplying would bring out the rounding errors beyond them.
            Meaning.Percentage => TypedCells.Of(
                double.Parse(Invariant($"{100 * number:G15}"), CultureInfo.InvariantCulture)
            ) + "%",
            Meaning.LiteralPercentage => TypedCells.Of(number) + "%",
            Meaning.Padded when double.IsInteger(number) => number.ToString(_code, CultureInfo.InvariantCulture),
            Meaning.Date => ToDate(number, countsFrom1904),
            Meaning.Time when number >= 366 => ToDate(number, countsFrom1904),
            _ => number,
        };

    /// <summary>Excel takes 1900 for a leap year, so its first 60 days are one day off.</summary>
    private static object ToDate(double days, bool countsFrom1904)
    {
        var serial = countsFrom1904 ? days + 1462 : days + (days is >= 0 and < 60 ? 1 : 0);
        return serial is > -657_435 and < 2_958_466 ? DateTime.FromOADate(serial) : days;
    }

    /// <summary>Those from 27 up are the dates and times of Chinese, Japanese, Korean and Thai.</summary>
    private static Meaning OfBuiltIn(int id) =>
        id switch
        {
            9 or 10 or 67 or 68 => Meaning.Percentage,
            (>= 18 and <= 21) or 32 or 33 or 45 or 47 or 75 or 76 or 78 or 80 => Meaning.Time,
            (>= 14 and <= 22) or (>= 27 and <= 36) or (>= 50 and <= 58) or (>= 71 and <= 77) or 81 => Meaning.Date,
            _ => Meaning.Number,
        };

    private static Meaning OfCode(string code)
    {
        var active = Literal().Replace(code, "").Split(';')[0].ToUpperInvariant();
        if (active.Contains('[', StringComparison.Ordinal))
        {
            // Hours, minutes or seconds in brackets are a duration, which is a number of days.
            return Meaning.Number;
        }

        var showsTime = active.AsSpan().ContainsAny('H', 'S');
        if (active.AsSpan().ContainsAny('Y', 'D') || (active.Contains('M', StringComparison.Ordinal) && !showsTime))
        {
            return active.AsSpan().ContainsAny('#', '?') ? Meaning.Number : Meaning.Date;
        }

        return (showsTime, active.Contains('%', StringComparison.Ordinal)) switch
        {
            (true, _) => Meaning.Time,
            (_, true) => Meaning.Percentage,
            _ when ShownPercent().IsMatch(code.Split(';')[0]) => Meaning.LiteralPercentage,
            _ => code.Length > 1 && code.All(character => character == '0') ? Meaning.Padded : Meaning.Number,
        };
    }

    /// <summary>Quoted and escaped text, padding, colours and locales. Only the brackets of a duration stay.</summary>
    [GeneratedRegex(
        @"""[^""]*""|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]|general|standard|AM/PM",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Literal();

    [GeneratedRegex(@"\\%|"" ?% ?""")]
    private static partial Regex ShownPercent();
}
