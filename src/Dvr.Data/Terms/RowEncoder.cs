using System.Runtime.CompilerServices;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Terms;

/// <summary>Turns one table's rows into features, in the same way for training and for prediction.</summary>
internal sealed class RowEncoder(ColumnInput[] inputs, ICellReader cells)
{
    private const int MinRowsForEmptyNote = 5;

    private readonly Tally[] _tallies = new Tally[inputs.Length];
    private long _rows;

    /// <summary>Whether a missing number deserves a note, because the model was trained without any.</summary>
    public bool NotesMissingNumbers { get; init; }

    public int MaxEntries => inputs.Length;

    /// <summary>Writes the row's non-zero entries, and returns their number.</summary>
    [MethodImpl(Jit.Optimize)]
    public int Encode(TableRow row, Span<int> slots, Span<double> values)
    {
        _rows++;
        var count = 0;
        for (var k = 0; k < inputs.Length; k++)
        {
            var (offset, value) =
                inputs[k].Column.Role == ColumnRole.Number ? EncodeNumber(row, k) : EncodeCategory(row, k);
            if (offset >= 0 && value != 0)
            {
                slots[count] = inputs[k].FirstSlot + offset;
                values[count] = value;
                count++;
            }
        }

        return count;
    }

    /// <summary>Says in which columns the rows so far do not fit what the model was trained on.</summary>
    public IEnumerable<string> Notes()
    {
        foreach (var ((column, _, _), tally) in inputs.Zip(_tallies))
        {
            var isNumber = column.Role == ColumnRole.Number;
            if (tally.UnknownCells > 0 && column.Lookup.PositionOfOther >= 0 && cells is CellReader)
            {
                yield return Invariant(
                    $"in the column '{column.Name}', {tally.UnknownCells:N0} cell(s) count as {ValueLookup.Other}, "
                ) + $"since the model does not name their value, such as '{tally.FirstUnknown}'.";
            }
            else if (tally.UnknownCells > 0)
            {
                yield return Invariant($"in the column '{column.Name}', ignored {tally.UnknownCells:N0} cell(s) ")
                    + $"with a value that the model has not seen, such as '{tally.FirstUnknown}'.";
            }
            else if (isNumber && tally.Numbers == 0 && _rows >= MinRowsForEmptyNote)
            {
                yield return $"the column '{column.Name}' is empty, so every row gets the mean of the training data.";
            }
            else if (isNumber && tally.Numbers < _rows && NotesMissingNumbers)
            {
                yield return Invariant($"the column '{column.Name}' has {_rows - tally.Numbers:N0} missing cell(s), ")
                    + "which get its mean; training left out such rows.";
            }
            else if (isNumber && IsOnOtherScale(column, tally))
            {
                yield return Invariant($"the column '{column.Name}' has the mean {tally.Sum / tally.Numbers:G6}, ")
                    + Invariant($"against {column.Mean:G6} in the training data; ")
                    + "check that its unit is the same.";
            }
        }
    }

    /// <summary>Only a column that was standardised has its deviation in the model.</summary>
    private static bool IsOnOtherScale(Column column, Tally tally) =>
        column is { Format.Kind: CellKind.Number, Scale: not 1 }
        && tally.Numbers >= ScaleCheck.MinValues
        && ScaleCheck.Distance(tally.Sum / tally.Numbers, column.Mean, column.Scale) > 0;

    [MethodImpl(Jit.Inline)]
    private (int Offset, double Value) EncodeNumber(TableRow row, int input)
    {
        var (column, position, _) = inputs[input];
        var number = cells.Number(row, position, column.Format);
        if (number is { } present)
        {
            _tallies[input].Numbers++;
            _tallies[input].Sum += present;
        }

        return (0, ((number ?? column.Mean) - column.Shift) / column.Scale);
    }

    private (int Offset, double Value) EncodeCategory(TableRow row, int input)
    {
        var (column, position, _) = inputs[input];
        var offset = cells.FindCategory(row, position, column.Format, column.Lookup);
        var countsAsOther = offset == column.Lookup.PositionOfOther && row[position] is not ValueLookup.Other;
        if (offset < 0 || countsAsOther)
        {
            _tallies[input].UnknownCells++;
            _tallies[input].FirstUnknown ??= row[position].IsEmpty
                ? "(missing)"
                : InputException.Shorten(row[position].ToString());
        }

        return (offset - column.FirstEncoded, 1);
    }

    private struct Tally
    {
        public long Numbers;
        public double Sum;
        public long UnknownCells;
        public string? FirstUnknown;
    }
}
