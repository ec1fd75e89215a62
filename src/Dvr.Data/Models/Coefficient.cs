namespace Dvr;

/// <summary>
/// What one term adds to a row's margin, in the units of the user's file. Only a fit without a penalty has a standard
/// error and the figures that follow from it.
/// </summary>
public sealed record Coefficient
{
    internal Coefficient(string term, double estimate)
    {
        Term = term;
        Estimate = estimate;
    }

    /// <summary>
    /// <c>(intercept)</c>, a column or index such as <c>age</c>, or a column's value such as <c>sex=M</c>.
    /// </summary>
    public string Term { get; }

    /// <summary>The class whose margin it belongs to, if there are more than two.</summary>
    public string? Class { get; internal init; }

    /// <summary>
    /// The change in the margin for one unit of the term. After separation it may be infinite, or NaN.
    /// </summary>
    public double Estimate { get; internal init; }

    /// <summary>
    /// After separation, <c>+</c> or <c>-</c> if it is infinite, or <c>?</c> if not even its sign is proven.
    /// </summary>
    public string? Infinite =>
        double.IsFinite(Estimate) ? null
        : Estimate > 0 ? "+"
        : Estimate < 0 ? "-"
        : "?";

    /// <summary>The standard error of the estimate.</summary>
    public double? StdError { get; internal init; }

    /// <summary>The estimate over its standard error: t for the squared and gamma losses, and otherwise z.</summary>
    public double? Statistic => Estimate / StdError;

    /// <summary>The two-sided p-value of that statistic.</summary>
    public double? PValue { get; internal init; }

    /// <summary>The lower end of the 95% Wald interval.</summary>
    public double? ConfLow { get; internal init; }

    /// <summary>Its upper end.</summary>
    public double? ConfHigh { get; internal init; }

    /// <summary>
    /// For a value of a column that has no reference, the estimate of that column's first value. Otherwise 0.
    /// </summary>
    internal double OfFirstValue { get; init; }
}
