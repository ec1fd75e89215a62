using Dvr.Formats;

namespace Dvr;

/// <summary>A named column of a table in memory. Null is a missing cell, and so is NaN.</summary>
public sealed class TableColumn
{
    private TableColumn(string name, int length, Action<RowBlock, int> addCell)
    {
        Name = name;
        Length = length;
        AddCell = addCell;
    }

    /// <summary>What formulas and options call it.</summary>
    public string Name { get; }

    /// <summary>Its number of cells.</summary>
    public int Length { get; }

    internal Action<RowBlock, int> AddCell { get; }

    internal bool IsText { get; private init; }

    /// <summary>A column of numbers.</summary>
    public static TableColumn OfNumbers(string name, IEnumerable<double> numbers) =>
        Of(name, numbers, (block, number) => block.AddNumber(number));

    /// <summary>A column of categories, whatever they look like.</summary>
    public static TableColumn OfTexts(string name, IEnumerable<string?> texts)
    {
        string?[] cells = [.. texts];
        return new(name, cells.Length, (block, row) => block.AddCell(TypedCells.Of(cells[row]))) { IsText = true };
    }

    /// <summary>A column of truth values.</summary>
    public static TableColumn OfTruths(string name, IEnumerable<bool?> truths) =>
        Of(name, truths, (block, truth) => block.AddCell(TypedCells.Of(truth)));

    /// <summary>A column of dates, which count as days since 1970.</summary>
    public static TableColumn OfDates(string name, IEnumerable<DateOnly?> dates) => Of(name, dates, AddDate);

    private static TableColumn Of<T>(string name, IEnumerable<T> values, Action<RowBlock, T> add)
    {
        T[] cells = [.. values];
        return new(name, cells.Length, (block, row) => add(block, cells[row]));
    }

    private static void AddDate(RowBlock block, DateOnly? date)
    {
        if (date is { } day)
        {
            block.AddDay(day.DayNumber + TypedCells.FirstDay);
        }
        else
        {
            block.AddEmpty();
        }
    }
}
