namespace Dvr;

/// <summary>One smooth, convex term f(w) of a finite sum. It is called from one thread at a time.</summary>
public interface ISummand
{
    /// <summary>A Lipschitz constant of the gradient.</summary>
    double Smoothness { get; }

    /// <summary>The value at <paramref name="point"/>.</summary>
    double Value(ReadOnlySpan<double> point);

    /// <summary>
    /// Writes the gradient at <paramref name="point"/> into <paramref name="gradient"/>, which is zero on entry.
    /// </summary>
    void Gradient(ReadOnlySpan<double> point, Span<double> gradient);
}
