namespace Dvr.Cells;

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
