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
        var marks = options
            .NaValues.Select(mark => Split(mark, table))
            .ToLookup(mark => mark.Column, mark => mark.Mark);
        var common = new MissingMarks(marks[null], options.Rules);
        return
        [
            .. table.Layout.ColumnNames.Select(
                (_, column) =>
                    new ColumnRules(
                        column,
                        marks.Contains(column) ? new([.. marks[null], .. marks[column]], options.Rules) : common,
                        options.Rules
                    )
            ),
        ];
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
        row.TryPlainNumber(column, out number) || NumberText.TryParse(Text(row), out number);

    /// <summary>Whether the cell is missing in a column of any kind.</summary>
    [MethodImpl(Jit.Inline)]
    public bool IsMissing(TableRow row) =>
        row.TryPlainNumber(column, out var number)
            ? missing.IsDeclared(number)
            : !HoldsDay(row) && missing.IsMissing(Text(row));

    /// <summary>Whether the cell is missing if it stands among numbers, dates or codes.</summary>
    public bool IsPlaceholder(TableRow row) =>
        !row.TryPlainNumber(column, out _) && !HoldsDay(row) && MissingMarks.IsPlaceholder(Text(row));

    /// <summary>The column is null for a mark of all columns, and −1 if the table lacks it.</summary>
    private static (int? Column, string Mark) Split(string mark, Table table)
    {
        var equalsSign = mark.LastIndexOf('=');
        var namesColumn =
            equalsSign > 0 && equalsSign < mark.Length - 1 && mark[equalsSign - 1] is not ('<' or '>' or '=');
        return namesColumn ? (table.FindByNameOrNumber(mark[..equalsSign]), mark[(equalsSign + 1)..]) : (null, mark);
    }

    private bool HoldsDay(TableRow row) => !double.IsNaN(row.Day(column));
}
