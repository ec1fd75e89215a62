using System.IO.Hashing;
using System.Runtime.InteropServices;
using Dvr.Schemas;
using Dvr.Tables;

namespace Dvr.Profiles;

/// <summary>Goes through the columns of one table, and makes a profile of each.</summary>
/// <param name="table">The table.</param>
/// <param name="rows">Its rows that have a label.</param>
/// <param name="skippedRows">How many rows had none. They leave gaps in a column that numbers the rows.</param>
/// <param name="source">The table's number among the data sets of the run.</param>
internal sealed class ColumnProfiler(Table table, List<TableRow> rows, long skippedRows, int source)
{
    private static readonly string[] IdNames = ["ID", "INDEX", "ROW", "ROWID", "ROW_ID", "NO", "#", "UNNAMED: 0"];

    public ColumnProfile Profile(int column, ColumnRole declaredRole)
    {
        var name = table.Layout.ColumnNames[column];
        if (declaredRole is not (ColumnRole.Number or ColumnRole.Text))
        {
            return new(name, declaredRole);
        }

        var distinct = new HashSet<int>();
        var numbers = new NumberStatistics();
        var words = 0L;
        foreach (var row in rows)
        {
            var text = row[column];
            if (CellText.IsMissing(text))
            {
                continue;
            }

            distinct.Add(StableHash(text));
            var number = declaredRole == ColumnRole.Text ? double.NaN : table.ReadNumber(row, column);
            if (double.IsNaN(number))
            {
                words++;
            }
            else
            {
                numbers.Add(number);
            }
        }

        var isAllWholeNumbers = numbers.AreWhole && numbers.Count == rows.Count;
        var countsUpwards = numbers.SkippedValues <= skippedRows;
        var isNamedId = HasIdName(name) && distinct.Count >= 0.99 * numbers.Count;
        return new(name, declaredRole)
        {
            Numbers = numbers.Count,
            Words = words,
            Distinct = distinct.Count,
            Mean = numbers.Mean,
            SquaredDeviations = numbers.SquaredDeviations,
            NumbersRows = isAllWholeNumbers && (countsUpwards || isNamedId),
            FirstSourceWithWord = words > 0 ? source : int.MaxValue,
        };
    }

    /// <summary>This hash is the same in every process, which the hash code of a string is not.</summary>
    private static int StableHash(ReadOnlySpan<char> text) => (int)XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text));

    /// <summary>R and pandas write the row numbers in a first column that has no name.</summary>
    private bool HasIdName(string name) =>
        IdNames.Contains(name.ToUpperInvariant()) || (table.Layout.HasHeader && name == "column 1");

    /// <summary>
    /// Keeps the mean and the spread of a column's numbers by Welford's method, and notes how they rise.
    /// </summary>
    private sealed class NumberStatistics
    {
        private double _previous;

        public long Count { get; private set; }

        public double Mean { get; private set; }

        public double SquaredDeviations { get; private set; }

        public bool AreWhole { get; private set; } = true;

        /// <summary>
        /// How many values a count in steps of 1 has left out. It is infinite if the numbers ever fail to rise.
        /// </summary>
        public double SkippedValues { get; private set; }

        public void Add(double number)
        {
            if (Count > 0)
            {
                SkippedValues += number > _previous ? number - _previous - 1 : double.PositiveInfinity;
            }

            _previous = number;
            AreWhole &= double.IsInteger(number);
            Count++;
            var deviation = number - Mean;
            Mean += deviation / Count;
            SquaredDeviations += deviation * (number - Mean);
        }
    }
}
