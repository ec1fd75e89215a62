using System.Runtime.CompilerServices;
using Dvr.Collectives;
using Dvr.Columns;
using Dvr.Numerics;

namespace Dvr.Preparation;

/// <summary>
/// Looks for two indicator terms that divide the rows into four cells, of which one is small. The sums have the product
/// of the two, and each cell follows from that.
/// </summary>
internal sealed class OverlapFinder
{
    private const int PairsInOneSum = 1 << 17;

    private readonly DesignColumns _design;
    private readonly ColumnShape[] _shapes;
    private readonly KishCount[] _marked;
    private readonly CellPool _pool;

    /// <summary>The columns of the indicator terms that are not constant.</summary>
    private readonly int[] _indicators;

    /// <param name="design">The node's design.</param>
    /// <param name="shapes">The shape of each column.</param>
    /// <param name="marked">The rows that each column marks, over the pool.</param>
    /// <param name="pool">The nodes whose rows count together.</param>
    public OverlapFinder(DesignColumns design, ColumnShape[] shapes, KishCount[] marked, CellPool pool)
    {
        _design = design;
        _shapes = shapes;
        _marked = marked;
        _pool = pool;
        _indicators = [.. Enumerable.Range(0, design.TermCount).Where(Varies)];

        bool Varies(int column) =>
            shapes[column].IsIndicator && marked[column].Rows > 0 && marked[column].Rows < shapes[column].All.Rows;
    }

    /// <summary>Takes the pairs in blocks, and gives the small cells of the first block that has any.</summary>
    public async Routine<IEnumerable<string>> Find(int[] rows)
    {
        var count = _indicators.Length;
        if (count < 2)
        {
            return [];
        }

        var marks = MarksOfEachRow(rows);
        foreach (var block in Enumerable.Range(0, count - 1).Chunk(1 + (PairsInOneSum / count)))
        {
            var both = await _pool.Add(CountBoth(rows, marks, block[0], block.Length));
            var cells =
                from one in block
                from other in Enumerable.Range(one + 1, count - one - 1)
                where HasSmallCell(_indicators[one], _indicators[other], both[((one - block[0]) * count) + other])
                select Describe(_indicators[one], _indicators[other]);
            if (cells.Any())
            {
                return cells;
            }
        }

        return [];
    }

    private bool HasSmallCell(int one, int other, KishCount both) =>
        _pool.IsFew(both)
        || _pool.IsFew(_marked[one] - both)
        || _pool.IsFew(_marked[other] - both)
        || _pool.IsFew(_shapes[one].All - _marked[one] - _marked[other] + both);

    private string Describe(int one, int other) =>
        $"the two-by-two table of {_design.NameOf(one)} and {_design.NameOf(other)} has a cell of {_pool.FewRows}";

    /// <summary>For each row, the positions of the indicators that mark it, in ascending order.</summary>
    [MethodImpl(Jit.Optimize)]
    private int[][] MarksOfEachRow(int[] rows)
    {
        var positions = new int[_design.Count];
        Array.Fill(positions, -1);
        foreach (var (position, column) in _indicators.Index())
        {
            positions[column] = position;
        }

        var marks = new int[rows.Length][];
        var ofRow = new List<int>();
        for (var k = 0; k < rows.Length; k++)
        {
            ofRow.Clear();
            foreach (var (column, value) in _design.Read(rows[k]))
            {
                if (positions[column] >= 0 && _shapes[column].Marks(value))
                {
                    ofRow.Add(positions[column]);
                }
            }

            marks[k] = [.. ofRow];
        }

        return marks;
    }

    /// <summary>The rows that two indicators both mark, for some consecutive indicators with each later one.</summary>
    [MethodImpl(Jit.Optimize)]
    private KishCount[] CountBoth(int[] rows, int[][] marks, int first, int length)
    {
        var both = new KishCount[length * _indicators.Length];
        for (var k = 0; k < rows.Length; k++)
        {
            var row = KishCount.Of(_design.WeightOf(rows[k]));
            var ofRow = marks[k];
            for (var one = 0; one < ofRow.Length && ofRow[one] < first + length; one++)
            {
                for (var other = one + 1; other < ofRow.Length && ofRow[one] >= first; other++)
                {
                    both[((ofRow[one] - first) * _indicators.Length) + ofRow[other]] += row;
                }
            }
        }

        return both;
    }
}
