using System.Buffers;
using System.Globalization;

namespace Dvr.Cells;

/// <summary>Reads the time that may follow a date, such as 14:32, 2:32:01 PM or 14:32:01.5+01:00.</summary>
internal static class TimeText
{
    private const double SecondsInDay = 86_400;

    private static readonly SearchValues<char> ClockCharacters = SearchValues.Create("0123456789:.,");

    /// <summary>
    /// Takes the time off the end of the text, and returns it in days. It is 0 if there is none, and NaN if it is not
    /// valid. A time with a zone is moved to UTC.
    /// </summary>
    public static double SplitOff(ref ReadOnlySpan<char> text)
    {
        var colon = text.IndexOf(':');
        if (colon < 0)
        {
            return 0;
        }

        var start = text[..colon].LastIndexOfAnyExceptInRange('0', '9') + 1;
        var time = text[start..];
        text = text[..start] is [.. var date, 'T' or ' ' or '_'] ? date : [];
        return Seconds(time) / SecondsInDay;
    }

    private static double Seconds(ReadOnlySpan<char> time)
    {
        var clockLength = time.IndexOfAnyExcept(ClockCharacters);
        var clock = clockLength < 0 ? time : time[..clockLength];
        var rest = time[clock.Length..].TrimStart();
        Span<Range> fields = stackalloc Range[4];
        var count = clock.Split(fields, ':');
        if (count is not (2 or 3))
        {
            return double.NaN;
        }

        var hours = Whole(clock[fields[0]]);
        var minutes = Whole(clock[fields[1]]);
        var seconds = count == 3 ? WithFraction(clock[fields[2]]) : 0;
        if (rest is ['A' or 'a' or 'P' or 'p', 'M' or 'm', ..] && hours <= 12)
        {
            hours = (hours % 12) + (rest[0] is 'P' or 'p' ? 12 : 0);
            rest = rest[2..].TrimStart();
        }

        var isValid = hours <= 24 && minutes < 60 && seconds < 61;
        return isValid ? (3600 * hours) + (60 * minutes) + seconds - ZoneSeconds(rest) : double.NaN;
    }

    private static double ZoneSeconds(ReadOnlySpan<char> zone)
    {
        var offset = zone.StartsWith("UTC") || zone.StartsWith("GMT") ? zone[3..] : zone;
        if (offset is "" or "Z")
        {
            return 0;
        }

        if (offset is not ['+' or '-', _, _, .. var minutes])
        {
            return double.NaN;
        }

        var seconds = (3600 * Whole(offset[1..3])) + (minutes.IsEmpty ? 0 : 60 * Whole(minutes.TrimStart(':')));
        return offset[0] == '-' ? -seconds : seconds;
    }

    private static double WithFraction(ReadOnlySpan<char> text)
    {
        var mark = text.IndexOfAny('.', ',');
        return mark < 0
            ? Whole(text)
            : Whole(text[..mark]) + (Whole(text[(mark + 1)..]) / Math.Pow(10, text.Length - mark - 1));
    }

    private static double Whole(ReadOnlySpan<char> digits) =>
        long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
}
