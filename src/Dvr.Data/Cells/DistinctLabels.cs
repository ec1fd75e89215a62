using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Cells;

/// <summary>Numbers the different labels from 0, in the order in which they first come.</summary>
internal sealed class DistinctLabels
{
    /// <summary>Most data sets have only a few labels, and comparing with each is quicker than hashing.</summary>
    private readonly Label[] _firstFew = new Label[8];

    private Dictionary<Label, int>? _later;
    private int _count;

    /// <summary>The label's number. A new label gets the next one.</summary>
    [MethodImpl(Jit.Inline)]
    public int NumberOf(Label label)
    {
        var few = Math.Min(_count, _firstFew.Length);
        for (var number = 0; number < few; number++)
        {
            if (_firstFew[number].Number.Equals(label.Number) && _firstFew[number].Word == label.Word)
            {
                return number;
            }
        }

        if (_count >= _firstFew.Length)
        {
            return NumberOfLater(label);
        }

        _firstFew[_count] = label;
        return _count++;
    }

    private int NumberOfLater(Label label)
    {
        _later ??= [];
        return _later.TryAdd(label, _count) ? _count++ : _later[label];
    }
}
