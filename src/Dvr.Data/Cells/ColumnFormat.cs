using Dvr.Common;
using Dvr.Packing;

namespace Dvr.Cells;

/// <summary>What a column's cells are. Model files hold these names, and checkpoints their numbers.</summary>
internal enum CellKind
{
    /// <summary>Words. Only the usual marks are missing, so "None" and "-" are values.</summary>
    Text,

    /// <summary>Categories that are written as numbers or as truth values.</summary>
    Code,
    Number,

    /// <summary>Numbers that are all 0 or 1, so that a truth value may stand for one.</summary>
    Binary,
    Date,
}

/// <summary>How the cells of a column are read. It is decided once for a run, and stored in the model.</summary>
/// <param name="Kind">What they are.</param>
/// <param name="Unit">The currency or unit of its numbers, or the empty string.</param>
/// <param name="DateOrder">The order in its dates, for a file that does not show its own.</param>
internal sealed record ColumnFormat(CellKind Kind, string Unit = "", DateOrder DateOrder = DateOrder.Unknown)
    : IPackable<ColumnFormat>
{
    public static ColumnFormat Text { get; } = new(CellKind.Text);

    public static ColumnFormat Number { get; } = new(CellKind.Number);

    public bool IsNumeric => Kind is CellKind.Number or CellKind.Binary or CellKind.Date;

    public static ColumnFormat Unpack(Unpacker from) =>
        new(from.EnumValue<CellKind>(), from.Text(), from.EnumValue<DateOrder>());

    public void Pack(Packer to) => to.Int((int)Kind).Text(Unit).Int((int)DateOrder);
}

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
