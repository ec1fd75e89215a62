using Dvr.Common;

namespace Dvr.Cells;

/// <summary>Which part of a date such as 03/02/24 comes first. Model files hold these names.</summary>
internal enum DateOrder
{
    Unknown,
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>Reads <see cref="DataOptions.DateFormat"/>.</summary>
internal static class DateFormatOption
{
    /// <summary>
    /// Only the order of the letters d, m and y counts, so dmy, dd/MM/yyyy and %d.%m.%Y all mean the same.
    /// </summary>
    public static DateOrder Parse(string? format)
    {
        var letters = (format ?? "").ToLowerInvariant().Where(letter => letter is 'd' or 'm' or 'y').Distinct();
        return (format, string.Concat(letters)) switch
        {
            (null or "auto", _) => DateOrder.Unknown,
            ("day-first", _) or (_, "dmy") => DateOrder.DayFirst,
            ("month-first", _) or (_, "mdy") => DateOrder.MonthFirst,
            (_, "ymd") => DateOrder.YearFirst,
            _ => throw new InputException(
                $"{OptionNames.DateFormat} must be dmy, mdy, ymd or a pattern such as dd/MM/yyyy, not '{format}'."
            ),
        };
    }
}
