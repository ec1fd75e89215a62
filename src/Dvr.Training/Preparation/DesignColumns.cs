using System.Runtime.CompilerServices;
using Dvr.Numerics;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>
/// The columns by which a run's sums multiply a node's rows, or which follow from those. They are the features, then
/// the reference levels, then the label or one column for each of more than two classes, the time of the event if there
/// is one, and then the offset.
/// </summary>
internal sealed class DesignColumns
{
    private readonly LabelledRows _rows;
    private readonly Schema _schema;
    private readonly PlacedTerm[] _withReference;

    /// <summary>For each column, the value that stands for a missing cell, or NaN.</summary>
    private readonly double[] _standIns;

    private readonly DesignEntry[] _entries;

    public DesignColumns(LabelledRows rows, Schema schema)
    {
        _rows = rows;
        _schema = schema;
        _withReference = [.. schema.Features.PlacedTerms.Where(placed => placed.Term.Reference is not null)];
        TermCount = schema.Features.Count + _withReference.Length;
        Count = TermCount + schema.VectorCount + (rows.Times is null ? 1 : 2);
        _entries = new DesignEntry[Count];
        _standIns = VectorMath.Filled(Count, double.NaN);
        foreach (var (term, slot) in schema.Features.PlacedTerms)
        {
            _standIns[slot] = term is NumberTerm number ? (number.Mean - number.Shift) / number.Scale : double.NaN;
        }
    }

    public int Count { get; }

    /// <summary>The features and reference levels.</summary>
    public int TermCount { get; }

    public bool HasNumberedFeatures => _schema.Features is IndexedFeatures;

    public double WeightOf(int row) => _rows.Weights[row];

    /// <summary>The index of the row's class, or 0 in a regression.</summary>
    public int ClassOf(int row) => _schema.Classes.Count > 0 ? (int)_rows.Targets[row] : 0;

    public bool IsStandIn(int column, double value) => value == _standIns[column];

    /// <summary>A row's entries that are not zero, in ascending order. The next call overwrites them.</summary>
    [MethodImpl(Jit.Optimize)]
    public ReadOnlySpan<DesignEntry> Read(int row)
    {
        var slots = _rows.Features[row].Slots;
        var values = _rows.Features[row].Values;
        var count = 0;
        for (var k = 0; k < slots.Length; k++)
        {
            Add(slots[k], values[k]);
        }

        for (var k = 0; k < _withReference.Length; k++)
        {
            var (term, first) = _withReference[k];
            Add(_schema.Features.Count + k, slots.ContainsAnyInRange(first, first + term.Width - 1) ? 0 : 1);
        }

        var hasColumnForEachClass = _schema.VectorCount > 1;
        Add(TermCount + (hasColumnForEachClass ? ClassOf(row) : 0), hasColumnForEachClass ? 1 : _rows.Targets[row]);
        Add(Count - 2, _rows.Targets[row] * _rows.Times?.Stops[row] ?? 0);
        Add(Count - 1, _rows.Offset(row));
        return _entries.AsSpan(0, count);

        void Add(int column, double value)
        {
            if (value != 0)
            {
                _entries[count++] = new(column, value);
            }
        }
    }

    public string NameOf(int column)
    {
        var features = _schema.Features;
        if (column < features.Count)
        {
            return $"the {(HasNumberedFeatures ? "feature" : "term")} '{features.NameOf(column).Term}'";
        }

        if (column < TermCount)
        {
            return $"the reference level '{_withReference[column - features.Count].Term.Reference!.Value.Term}'";
        }

        if (column == Count - 1)
        {
            return "the offset";
        }

        if (_rows.Times is not null)
        {
            return column == TermCount ? "the event" : "the time of the event";
        }

        return _schema.VectorCount > 1 ? $"the class '{_schema.Classes[column - TermCount]}'" : "the label";
    }
}

internal readonly record struct DesignEntry(int Column, double Value);
