using System.Runtime.CompilerServices;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Terms;

/// <summary>Turns one table's rows into features, in the same way for training and for prediction.</summary>
internal sealed class RowEncoder
{
    private readonly TableFeatures _features;
    private readonly (TermEncoder Encoder, int FirstSlot)[] _terms;
    private long _rows;

    public RowEncoder(TableFeatures features, ColumnPositions positions, ICellReader cells)
    {
        _features = features;
        _terms = [.. features.PlacedTerms.Select(placed => (EncoderOf(placed.Term), placed.FirstSlot))];
        MaxEntries = features.PlacedTerms.Sum(placed => placed.Term.MaxEntries);

        TermEncoder EncoderOf(Term term) => term.CreateEncoder(positions.CellsOf(term, cells));
    }

    public int MaxEntries { get; }

    /// <summary>Writes the row's non-zero entries, and returns their number.</summary>
    [MethodImpl(Jit.Optimize)]
    public int Encode(TableRow row, Span<int> slots, Span<double> values)
    {
        _rows++;
        var entries = new RowEntries(slots, values);
        foreach (var (encoder, firstSlot) in _terms)
        {
            entries.FirstSlot = firstSlot;
            encoder.Encode(row, ref entries);
        }

        return entries.Count;
    }

    /// <summary>Says in which terms the rows so far do not fit what the model was trained on.</summary>
    public IEnumerable<string> Notes() =>
        _terms.Select(term => term.Encoder.Note(_rows, _features.DropsMissing)).OfType<string>();
}

/// <summary>Encodes one term in the rows of one table.</summary>
internal abstract class TermEncoder
{
    /// <summary>Adds the term's features in ascending order.</summary>
    public abstract void Encode(TableRow row, ref RowEntries entries);

    /// <summary>A sentence on how the rows so far do not fit the training data, or null if they do.</summary>
    public virtual string? Note(long rows, bool wasTrainedWithoutGaps) => null;
}

/// <summary>The entries of a row that is being encoded.</summary>
internal ref struct RowEntries(Span<int> slots, Span<double> values)
{
    private readonly Span<int> _slots = slots;
    private readonly Span<double> _values = values;

    public int Count { get; private set; }

    /// <summary>The slot of the first feature of the term whose turn it is.</summary>
    public int FirstSlot { get; set; }

    /// <summary>Sets one of that term's features, which are counted from 0.</summary>
    [MethodImpl(Jit.Inline)]
    public void Add(int feature, double value)
    {
        if (value != 0)
        {
            _slots[Count] = FirstSlot + feature;
            _values[Count] = value;
            Count++;
        }
    }
}
