using System.Globalization;
using System.Runtime.CompilerServices;
using Dvr.Numerics;

namespace Dvr.Cells;

/// <summary>A row's label. It is a number, however that was spelled, or a word, or missing.</summary>
/// <param name="Number">The number, or NaN for a word or a missing label.</param>
/// <param name="Word">The text, for a word or for a code with leading zeros.</param>
internal readonly record struct Label(double Number, string? Word = null)
{
    public static Label Missing { get; } = new(double.NaN);

    public bool IsNumber => !double.IsNaN(Number);

    public bool IsMissing => Word is null && !IsNumber;

    /// <summary>The label's one spelling as a class name. Adding zero turns −0 into 0.</summary>
    public string Name => Word ?? (Number + 0.0).ToString("R", CultureInfo.InvariantCulture);

    public static Label FromWord(string word) => new(double.NaN, word);

    /// <summary>The label that a user means by this text.</summary>
    public static Label Of(string text)
    {
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number);
        return isNumber && double.IsFinite(number) ? Of(number, text) : FromWord(text);
    }

    /// <summary>A code with leading zeros keeps them in its class name, and is still a number to fit.</summary>
    public static Label Of(double number, ReadOnlySpan<char> text)
    {
        var hasLeadingZero = text is ['0', _, ..] && !text.ContainsAnyExceptInRange('0', '9');
        return new(number, hasLeadingZero ? text.ToString() : null);
    }

    /// <summary>Numbers come first, in order of size. Words follow in ordinal order.</summary>
    public static int Compare(Label left, Label right)
    {
        if (left.IsNumber != right.IsNumber)
        {
            return left.IsNumber ? -1 : 1;
        }

        var byNumber = left.Number.CompareTo(right.Number);
        return byNumber != 0 ? byNumber : string.CompareOrdinal(left.Word, right.Word);
    }
}

/// <summary>The labels that the user has named as the positive class. All others make the negative class.</summary>
internal sealed class PositiveLabels(IEnumerable<string> given)
{
    public static PositiveLabels None { get; } = new([]);

    /// <summary>Each in its one spelling. The first names the class.</summary>
    public List<string> Names { get; } =
    [.. given.Select(text => Label.Of(Accents.Compose(text.Trim()).ToString()).Name).Distinct()];

    public bool AreGiven => Names.Count > 0;

    /// <summary>
    /// The words for true, or for false, stand for each other. A single letter stands only for itself.
    /// </summary>
    public static bool Matches(string name, string label) =>
        name == label || (TruthOf(name) is { } truth && TruthOf(label) == truth);

    public bool Include(string label) => Names.Exists(name => Matches(name, label));

    private static bool? TruthOf(string text) => text is [> '9'] ? null : Booleans.Parse(text);
}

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
