namespace Dvr.Studies;

/// <summary>
/// Chooses which counts stay hidden: those of few rows, and enough others that none of them follows from the rest.
/// That holds even for a reader who knows that a hidden count is never 0, unless all are hidden.
/// </summary>
/// <param name="minCount">A count from 1 to one less than this is few.</param>
internal sealed class Suppression(int minCount)
{
    public bool IsFew(double count) => count > 0 && count < minCount;

    /// <summary>For the rows that remain after each of some steps. No two that are shown differ by few.</summary>
    public bool[] OfSteps(double[] remaining)
    {
        var hidden = new bool[remaining.Length];
        var lastShown = 0.0;
        for (var step = remaining.Length - 1; step >= 0; step--)
        {
            hidden[step] = IsFew(remaining[step] - lastShown);
            lastShown = hidden[step] ? lastShown : remaining[step];
        }

        return hidden;
    }

    /// <summary>For some counts whose total is shown.</summary>
    public bool[] OfLine(double[] counts)
    {
        var hidden = Array.ConvertAll(counts, IsFew);
        while (
            counts.Where((_, k) => hidden[k]).ToList() is [_, ..] soFar
            && (soFar.Count == 1 || soFar.Max() == 1 || IsFew(soFar.Sum()))
        )
        {
            if (Smallest(counts.Length, k => hidden[k] ? 0 : counts[k]) is not { } next)
            {
                return Array.ConvertAll(counts, _ => true);
            }

            hidden[next] = true;
        }

        return hidden;
    }

    /// <summary>
    /// For a table whose last column has the totals of its rows, and whose columns' totals are shown.
    /// </summary>
    public bool[][] OfTable(double[][] counts)
    {
        var table = new Table(counts, this);
        return table.TryProtect() ? table.Hidden : Array.ConvertAll(counts, row => Array.ConvertAll(row, _ => true));
    }

    /// <summary>The position of the smallest of some counts that is not 0.</summary>
    private static int? Smallest(int length, Func<int, double> countAt) =>
        Enumerable.Range(0, length).Where(k => countAt(k) > 0).Cast<int?>().MinBy(k => countAt(k!.Value));

    /// <summary>
    /// The rows and columns are the vertices of a graph, and the cells its edges. A hidden count is safe if it lies on
    /// a cycle of hidden cells. Then 1 can be added and taken away in turns, and every total stays as it is.
    /// </summary>
    private sealed class Table(double[][] counts, Suppression rule)
    {
        private readonly int _rows = counts.Length;
        private readonly int _columns = counts[0].Length;
        private readonly double _all = counts.Sum(row => row[^1]);
        private readonly HashSet<Cell> _safe = [];

        public bool[][] Hidden { get; } = Array.ConvertAll(counts, row => Array.ConvertAll(row, rule.IsFew));

        private IEnumerable<Cell> Cells => Enumerable.Range(0, _rows).SelectMany(RowCells);

        public bool TryProtect()
        {
            do
            {
                foreach (var cell in Cells.Where(cell => IsHidden(cell) && !_safe.Contains(cell)))
                {
                    if (CheapestCycle(cell) is not { } cycle)
                    {
                        return false;
                    }

                    cycle.ForEach(Hide);
                    _safe.UnionWith(cycle);
                }
            } while (WidenSmallTotal());

            return true;
        }

        private double CountOf(Cell cell) => counts[cell.Row][cell.Column];

        private bool IsHidden(Cell cell) => Hidden[cell.Row][cell.Column];

        private void Hide(Cell cell) => Hidden[cell.Row][cell.Column] = true;

        private IEnumerable<Cell> RowCells(int row) =>
            Enumerable.Range(0, _columns).Select(column => new Cell(row, column));

        private IEnumerable<Cell> ColumnCells(int column) =>
            Enumerable.Range(0, _rows).Select(row => new Cell(row, column));

        /// <summary>
        /// The sum of a line's hidden counts follows from its total. If that is few, this hides one more.
        /// </summary>
        private bool WidenSmallTotal()
        {
            var rows = Enumerable
                .Range(0, _rows)
                .Where(row => !Hidden[row][^1])
                .Select(row => RowCells(row).SkipLast(1));
            var hasWidened = false;
            foreach (
                var line in rows.Concat(Enumerable.Range(0, _columns).Select(ColumnCells))
                    .Select(cells => cells.ToList())
            )
            {
                if (
                    rule.IsFew(line.Where(IsHidden).Sum(CountOf))
                    && Smallest(line.Count, k => IsHidden(line[k]) ? 0 : CountOf(line[k])) is { } next
                )
                {
                    Hide(line[next]);
                    hasWidened = true;
                }
            }

            return hasWidened;
        }

        private List<Cell>? CheapestCycle(Cell through) =>
            new[] { through.Row, _rows + through.Column }
                .Where(vertex => CanLeave(vertex, through))
                .Select(vertex => CheapestPath(OtherEnd(vertex, through), vertex, through))
                .OfType<List<Cell>>()
                .MinBy(cycle => cycle.Sum(Cost));

        private int OtherEnd(int vertex, Cell cell) => vertex < _rows ? _rows + cell.Column : cell.Row;

        /// <summary>
        /// A step from a row adds 1 to its cell, and one from a column takes 1. For a total it is the reverse.
        /// </summary>
        private bool CanLeave(int vertex, Cell cell) =>
            CountOf(cell) >= (vertex < _rows == cell.Column < _columns - 1 ? 1 : 2);

        /// <summary>It prefers few more cells, then cells that are no totals, and then small ones.</summary>
        private double Cost(Cell cell) =>
            IsHidden(cell) ? 0 : (cell.Column == _columns - 1 ? 3 : 2) + (CountOf(cell) / _all);

        /// <summary>
        /// Dijkstra's method. The path does not use the given cell, which is added to close the cycle.
        /// </summary>
        private List<Cell>? CheapestPath(int start, int end, Cell closing)
        {
            var cameBy = new Dictionary<int, Cell>();
            var queue = new PriorityQueue<(int Vertex, Cell By), double>([((start, closing), 0)]);
            while (!cameBy.ContainsKey(end) && queue.TryDequeue(out var step, out var cost))
            {
                if (cameBy.TryAdd(step.Vertex, step.By))
                {
                    var cells = step.Vertex < _rows ? RowCells(step.Vertex) : ColumnCells(step.Vertex - _rows);
                    var onward = cells.Where(cell => cell != closing && CanLeave(step.Vertex, cell));
                    queue.EnqueueRange(onward.Select(cell => ((OtherEnd(step.Vertex, cell), cell), cost + Cost(cell))));
                }
            }

            if (!cameBy.ContainsKey(end))
            {
                return null;
            }

            List<Cell> cycle = [closing];
            for (var vertex = end; vertex != start; vertex = OtherEnd(vertex, cycle[^1]))
            {
                cycle.Add(cameBy[vertex]);
            }

            return cycle;
        }
    }

    private readonly record struct Cell(int Row, int Column);
}
