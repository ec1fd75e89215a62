using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;
using Dvr.Files;
using Dvr.Formats;

namespace Dvr.Columns;

/// <summary>Looks at one column of a table. It is given all rows in order, some at a time.</summary>
internal interface IColumnVisitor
{
    void Visit(ReadOnlySpan<TableRow> rows);
}

/// <summary>Takes a visitor for each column through a table, on all cores.</summary>
internal static class ColumnWalk
{
    /// <summary>For fewer cells than this, threads would cost more time than they save.</summary>
    private const long MinCellsForThreads = 100_000;

    /// <summary>
    /// All visitors see rows with about this many cells before the next, while those are in the cache.
    /// </summary>
    private const int BatchCells = 4096;
    private const int MinBatchRows = 16;

    /// <summary>Of several errors, it throws the first column's.</summary>
    public static void Run(List<TableRow> rows, IReadOnlyList<IColumnVisitor> visitors)
    {
        var isLarge = (long)visitors.Count * rows.Count >= MinCellsForThreads;
        var groups = isLarge ? Math.Min(visitors.Count, Environment.ProcessorCount) : 1;
        var batchRows = MinBatchRows + (BatchCells / Math.Max(1, visitors.Count));
        var errors = new InputException?[visitors.Count];
        ParallelWork.For(groups, WalkGroup);
        if (Array.Find(errors, error => error is not null) is { } first)
        {
            ExceptionDispatchInfo.Throw(first);
        }

        void WalkGroup(int group)
        {
            for (var start = 0; start < rows.Count; start += batchRows)
            {
                var batch = CollectionsMarshal.AsSpan(rows).Slice(start, Math.Min(batchRows, rows.Count - start));
                foreach (var row in batch)
                {
                    row.Prefetch();
                }

                for (var column = FirstOf(group); column < FirstOf(group + 1); column++)
                {
                    errors[column] ??= TryVisit(visitors[column], batch);
                }
            }
        }

        int FirstOf(int group) => visitors.Count * group / groups;
    }

    private static InputException? TryVisit(IColumnVisitor visitor, ReadOnlySpan<TableRow> batch)
    {
        try
        {
            visitor.Visit(batch);
            return null;
        }
        catch (InputException error)
        {
            return error;
        }
    }
}
