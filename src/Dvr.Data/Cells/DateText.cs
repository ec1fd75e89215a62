using System.Globalization;

namespace Dvr.Cells;

/// <summary>
/// A date as a cell has it, in days since 1970 under each order of its parts. NaN means that it has no such reading.
/// </summary>
internal readonly record struct WrittenDate(double DayFirst, double MonthFirst, double YearFirst)
{
    /// <summary>Whether the year has two digits. It is then taken to be from 1969 to 2068.</summary>
    public bool HasShortYear { get; init; }

    /// <summary>Whether it could as well be something else, as 2010-11 could be a season.</summary>
    public bool IsDoubtful { get; init; }

    public bool IsValid => !double.IsNaN(DayFirst) || !double.IsNaN(MonthFirst) || !double.IsNaN(YearFirst);

    /// <summary>Its value, or NaN. Without an order it has one only if day and month cannot be mistaken.</summary>
    public double Under(DateOrder order) =>
        order switch
        {
            DateOrder.DayFirst => DayFirst,
            DateOrder.MonthFirst => MonthFirst,
            DateOrder.YearFirst when !double.IsNaN(YearFirst) => YearFirst,
            _ => DayFirst == MonthFirst ? DayFirst : double.NaN,
        };
}

/// <summary>
/// Reads dates such as 2024-02-03, 03/02/2024, 3 Feb 2024 and February 3rd, 2024, with or without a time.
/// </summary>
internal static class DateText
{
    private const int FirstShortYear = 1969;

    private static readonly int Epoch = new DateOnly(1970, 1, 1).DayNumber;

    /// <summary>Each month's number. A word that adds nothing, such as a weekday, has 0.</summary>
    private static readonly Dictionary<string, int> Words = ListWords();

    public static bool TryParse(ReadOnlySpan<char> text, out WrittenDate date)
    {
        date = default;
        if (text.Length is < 6 or > 60 || !text.ContainsAnyInRange('0', '9'))
        {
            return false;
        }

        var timeOfDay = TimeText.SplitOff(ref text);
        Span<Part> parts = stackalloc Part[3];
        if (double.IsNaN(timeOfDay) || Interpret(parts[..Split(text, parts)], text) is not { IsValid: true } day)
        {
            return false;
        }

        date = day with
        {
            DayFirst = day.DayFirst + timeOfDay,
            MonthFirst = day.MonthFirst + timeOfDay,
            YearFirst = day.YearFirst + timeOfDay,
        };
        return true;
    }

    private static WrittenDate? Interpret(ReadOnlySpan<Part> parts, ReadOnlySpan<char> text)
    {
        return parts switch
        {
            [{ Digits: 4 } year, { IsSmall: true } month, { IsSmall: true } day] when HasEqualSeparators(text) =>
                Certain(year, month, day),
            [{ Digits: 4 } year, { IsName: true } month, { IsSmall: true } day] => Certain(year, month, day),
            [{ IsSmall: true } day, { IsName: true } month, { IsYear: true } year] => Certain(year, month, day),
            [{ IsName: true } month, { IsSmall: true } day, { IsYear: true } year] => Certain(year, month, day),
            [{ IsSmall: true } first, { IsSmall: true } second, { IsYear: true } last] when HasEqualSeparators(text) =>
                InAnyOrder(first, second, last, text),
            [{ IsName: true } month, { Digits: 4 } year] => WholeMonth(year, month),
            [{ Digits: 4 } year, { Digits: 2 } month] when text is [_, _, _, _, '-' or '/', _, _] => WholeMonth(
                year,
                month
            ),
            [{ Digits: 2 } month, { Digits: 4 } year] when text is [_, _, '/', _, _, _, _] => WholeMonth(year, month),
            _ => null,
        };
    }

    private static WrittenDate Certain(Part year, Part month, Part day)
    {
        var days = Days(year, month, day);
        return new(days, days, days) { HasShortYear = year.Digits == 2 };
    }

    private static WrittenDate WholeMonth(Part year, Part month) =>
        Certain(year, month, new(1, Digits: 1)) with
        {
            IsDoubtful = true,
        };

    private static WrittenDate? InAnyOrder(Part first, Part second, Part last, ReadOnlySpan<char> text)
    {
        // This is how version numbers look, such as 1.2.10.
        var hasShortYear = last.Digits == 2;
        if (hasShortYear && text.Contains('.') && (first.Digits == 1 || second.Digits == 1))
        {
            return null;
        }

        var yearFirst = hasShortYear && first.Digits == 2 ? Days(first, second, last) : double.NaN;
        return new(Days(last, second, first), Days(last, first, second), yearFirst)
        {
            HasShortYear = hasShortYear,
            IsDoubtful = hasShortYear && !text.Contains('/'),
        };
    }

    private static bool HasEqualSeparators(ReadOnlySpan<char> text) =>
        text.Count('-') == 2 || text.Count('/') == 2 || text.TrimEnd('.').Count('.') == 2 || text.Contains('年');

    private static double Days(Part yearPart, Part month, Part day)
    {
        var year = yearPart.Value;
        if (yearPart.Digits == 2)
        {
            year += 1900 + year >= FirstShortYear ? 1900 : 2000;
        }

        var isValid = year >= 1000 && month.Value is >= 1 and <= 12 && day.Value >= 1;
        if (!isValid || day.Value > DateTime.DaysInMonth(year, month.Value))
        {
            return double.NaN;
        }

        return new DateOnly(year, month.Value, day.Value).DayNumber - Epoch;
    }

    /// <summary>
    /// Finds the numbers and the month's name. It returns their count, or 0 if the text holds anything else.
    /// </summary>
    private static int Split(ReadOnlySpan<char> text, Span<Part> parts)
    {
        var count = 0;
        while (!(text = text.TrimStart(" -/.,")).IsEmpty)
        {
            if (TakePart(ref text) is not { } part)
            {
                return 0;
            }

            var addsNothing = part is { IsName: true, Value: 0 };
            if (addsNothing)
            {
                continue;
            }

            if (count == parts.Length)
            {
                return 0;
            }

            parts[count++] = part;
        }

        return count;
    }

    private static Part? TakePart(ref ReadOnlySpan<char> text)
    {
        var isNumber = char.IsAsciiDigit(text[0]);
        var length = 0;
        while (length < text.Length && (isNumber ? char.IsAsciiDigit(text[length]) : char.IsLetter(text[length])))
        {
            length++;
        }

        var word = text[..length];
        text = text[length..];
        if (isNumber)
        {
            return length <= 4 ? new(int.Parse(word, NumberStyles.None, CultureInfo.InvariantCulture), length) : null;
        }

        return Words.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(word, out var month)
            ? new(month, Digits: 0)
            : null;
    }

    private static Dictionary<string, int> ListWords()
    {
        string[] months =
        [
            "january jan januar janvier janv enero ene gennaio janeiro januari",
            "february feb februar février févr febrero febbraio fevereiro februari",
            "march mar märz mrz mär mars marzo março maart",
            "april apr avril avr abril abr aprile",
            "may mai mayo maggio maio mei",
            "june jun juni juin junio giugno junho",
            "july jul juli juillet juil julio luglio julho",
            "august aug août agosto ago augustus",
            "september sep sept septembre septiembre settembre setembro",
            "october oct oktober okt octobre octubre ottobre outubro",
            "november nov novembre noviembre novembro",
            "december dec dezember dez décembre déc diciembre dic dicembre dezembro",
        ];
        const string Weekdays =
            "monday mon tuesday tue tues wednesday wed thursday thu thur thurs friday fri saturday sat sunday sun";
        string[] lines = [$"{Weekdays} st nd rd th of de er 年 月 日", .. months];
        var pairs = lines.SelectMany((line, month) => line.Split(' ').Select(word => KeyValuePair.Create(word, month)));
        return new(pairs, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>A number in a date, or a month that is given by name, which has no digits.</summary>
    private readonly record struct Part(int Value, int Digits)
    {
        public bool IsName => Digits == 0;

        public bool IsSmall => Digits is 1 or 2;

        public bool IsYear => Digits is 2 or 4;
    }
}
