using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Common;
using Dvr.Formats;
using Dvr.Numerics;
using Dvr.Options;

namespace Dvr.Columns;

/// <summary>Gives the cells of one column as far as they can be read before its format is decided.</summary>
internal sealed class ColumnRules(int column, MissingMarks missing, CellRules rules)
{
    public int Column => column;

    public MissingMarks Missing => missing;

    /// <summary>The rules of each column. A mark such as drinks=99 holds for its own column only.</summary>
    public static ColumnRules[] Of(Table table, DataOptions options)
    {
        var marks = options.NaValues.Select(mark => Split(mark, table)).ToList();
        var common = new MissingMarks(MarksOf(null), options.Rules);
        return [.. table.Layout.ColumnNames.Select((_, column) => new ColumnRules(column, For(column), options.Rules))];

        List<string> MarksOf(int? column) => marks.FindAll(mark => mark.Column == column).ConvertAll(mark => mark.Text);

        MissingMarks For(int column) =>
            MarksOf(column) is { Count: > 0 } own ? new([.. MarksOf(null), .. own], options.Rules) : common;
    }

    /// <summary>Refuses a mark for a column that the table lacks, which would have no effect.</summary>
    public static void RequireKnownColumns(Table table, DataOptions options)
    {
        foreach (var mark in options.NaValues.Where(mark => Split(mark, table).Column < 0))
        {
            table.RequireColumn(mark[..mark.LastIndexOf('=')], OptionNames.NaValues);
        }
    }

    public ReadOnlySpan<char> Text(TableRow row) =>
        rules == CellRules.Third ? FullWidth.Fold(row[column]) : row[column];

    [MethodImpl(Jit.Inline)]
    public bool TryNumber(TableRow row, out WrittenNumber number) =>
        row.TryPlainNumber(column, out number) || (!row.HoldsDay(column) && NumberText.TryParse(Text(row), out number));

    /// <summary>Whether the cell is missing in a column of any kind.</summary>
    [MethodImpl(Jit.Inline)]
    public bool IsMissing(TableRow row) =>
        row.TryPlainNumber(column, out var number)
            ? missing.IsDeclared(number)
            : !row.HoldsDay(column) && missing.IsMissing(Text(row));

    /// <summary>Whether the cell is missing if it stands among numbers, dates or codes.</summary>
    public bool IsPlaceholder(TableRow row) =>
        !row.TryPlainNumber(column, out _) && !row.HoldsDay(column) && MissingMarks.IsPlaceholder(Text(row));

    /// <summary>The column is null for a mark of all columns, and −1 if the table lacks it.</summary>
    private static ColumnMark Split(string mark, Table table)
    {
        var equalsSign = mark.LastIndexOf('=');
        var namesColumn =
            equalsSign > 0 && equalsSign < mark.Length - 1 && mark[equalsSign - 1] is not ('<' or '>' or '=');
        return namesColumn
            ? new(table.FindByNameOrNumber(mark[..equalsSign]), mark[(equalsSign + 1)..])
            : new(null, mark);
    }

    private sealed record ColumnMark(int? Column, string Text);
}
