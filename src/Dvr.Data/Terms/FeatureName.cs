namespace Dvr.Terms;

/// <summary>What a feature is called.</summary>
/// <param name="Column">Its column's name, or its index.</param>
/// <param name="Value">The value of a text column for which it is 1. The empty string is a missing cell.</param>
internal readonly record struct FeatureName(string Column, string? Value = null)
{
    public const string Intercept = "(intercept)";

    /// <summary>The name of its coefficient, such as <c>sex=M</c>.</summary>
    public string Term => Joined("=");

    public override string ToString() => Joined(" = ");

    private string Joined(string sign) =>
        Value switch
        {
            null => Column,
            "" => $"{Column}{sign}(missing)",
            _ => $"{Column}{sign}{Value}",
        };
}
