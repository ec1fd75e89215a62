using System.Runtime.CompilerServices;
using Dvr.Columns;
using Dvr.Formats;
using Dvr.Numerics;

namespace Dvr.Terms;

/// <summary>Turns one table's rows into features, in the same way for training and for prediction.</summary>
internal sealed class RowEncoder : IRowEncoder
{
    private readonly TableFeatures _features;
    private readonly PlacedEncoder[] _terms;
    private long _rows;

    public RowEncoder(TableFeatures features, ColumnPositions positions, ICellReader cells)
    {
        _features = features;
        _terms =
        [
            .. features
                .PlacedTerms.Select(placed => (Term: (Term)placed.Term, placed.FirstSlot))
                .Where(placed => positions.HasColumnsOf(placed.Term))
                .Select(placed => new PlacedEncoder(EncoderOf(placed.Term), placed.FirstSlot, placed.Term)),
        ];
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
        foreach (var (encoder, firstSlot, _) in _terms)
        {
            entries.FirstSlot = firstSlot;
            encoder.Encode(row, ref entries);
        }

        return entries.Count;
    }

    /// <summary>Says where the rows so far do not fit what the model was trained on.</summary>
    public IEnumerable<string> Notes()
    {
        var byNote = _terms.ToLookup(term => term.Encoder.Note(_rows));
        var lacks = _features.DropsMissing ? ", where training left out such rows" : "";
        string?[] findings =
        [
            Count(encoder => encoder.BlankCells, $"missing cell(s) get the mean of their column{lacks}"),
            Count(
                encoder => encoder.FarCells,
                Invariant(
                    $"number(s) lie over {TermEncoder.FarDeviations} deviations from the mean of the training rows"
                )
            ),
        ];
        var found = string.Join("; ", findings.OfType<string>());
        return byNote.Select(group => group.Key).Append(found.Length > 0 ? found + "." : null).OfType<string>();

        // A term with a note of its own is not counted again.
        string? Count(Func<TermEncoder, long> cellsOf, string what)
        {
            var terms = byNote[null].Where(term => cellsOf(term.Encoder) > 0).ToList();
            var first = terms.Select(term => term.Term.InMessages).FirstOrDefault();
            var place = terms.Count == 1 ? $"in {first}" : Invariant($"in {first} and {terms.Count - 1} more");
            return terms.Count == 0
                ? null
                : Invariant($"{place}, {terms.Sum(term => cellsOf(term.Encoder)):N0} {what}");
        }
    }

    private sealed record PlacedEncoder(TermEncoder Encoder, int FirstSlot, Term Term);
}

/// <summary>Turns the rows of one table into features.</summary>
internal interface IRowEncoder
{
    int MaxEntries { get; }

    int Encode(TableRow row, Span<int> slots, Span<double> values);

    IEnumerable<string> Notes();
}

/// <summary>Encodes one term in the rows of one table.</summary>
internal abstract class TermEncoder
{
    /// <summary>A number is far from the training rows if it lies more deviations than this from their mean.</summary>
    public const int FarDeviations = 8;

    /// <summary>The cells so far that were missing, and have got the mean.</summary>
    public long BlankCells { get; protected set; }

    public long FarCells { get; protected set; }

    /// <summary>Adds the term's features in ascending order.</summary>
    public abstract void Encode(TableRow row, ref RowEntries entries);

    /// <summary>A sentence on how the rows so far do not fit the training data, or null if they do.</summary>
    public virtual string? Note(long rows) => null;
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
