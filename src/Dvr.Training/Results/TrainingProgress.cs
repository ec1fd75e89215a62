using Dvr.Terms;

namespace Dvr;

/// <summary>
/// News from a run: the figures of its latest check, or a <see cref="Notice"/>. It is reported on a thread of the run.
/// </summary>
public sealed record TrainingProgress
{
    internal TrainingProgress() { }

    /// <summary>
    /// Something that a user should know, such as which sites are awaited. The figures are then zero.
    /// </summary>
    public string? Notice { get; internal init; }

    /// <summary>The passes so far for this weight vector.</summary>
    public double Passes { get; internal init; }

    /// <summary>The rounds so far for this weight vector.</summary>
    public long Rounds { get; internal init; }

    /// <summary>The objective.</summary>
    public double Objective { get; internal init; }

    /// <summary>A proven bound on its distance from the optimum.</summary>
    public double Gap { get; internal init; }

    /// <summary>The λ being trained with.</summary>
    public double Lambda { get; internal init; }

    /// <summary>The class being trained against the rest, if there are more than two.</summary>
    public string? Class { get; internal init; }

    /// <summary>
    /// The features and classes, in the notice that they are agreed. An exception from its receiver ends the run before
    /// any pass.
    /// </summary>
    internal Schema? Schema { get; init; }
}
