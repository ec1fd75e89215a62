namespace Dvr;

/// <summary>
/// How well a model does on a file. A measure is null where it does not apply, or the file's labels do not allow it.
/// </summary>
public sealed record Measures
{
    internal Measures() { }

    /// <summary>The rows predicted.</summary>
    public long Rows { get; internal init; }

    /// <summary>The fraction of labelled rows that got their own class.</summary>
    public double? Accuracy { get; internal init; }

    /// <summary>The mean of −ln(probability of the row's own class), for logistic models.</summary>
    public double? LogLoss { get; internal init; }

    /// <summary>
    /// The area under the ROC curve. With more than two classes, the mean over the classes, each against the rest.
    /// </summary>
    public double? Auc { get; internal init; }

    /// <summary>The root of the mean squared error.</summary>
    public double? Rmse { get; internal init; }

    /// <summary>The fraction of the labels' variance that the model explains.</summary>
    public double? R2 { get; internal init; }

    /// <summary>
    /// The mean deviance of a row: twice the loss for the squared, Poisson and gamma losses, and twice the log loss for
    /// a model that gives probabilities.
    /// </summary>
    public double? Deviance { get; internal init; }

    /// <summary>What was ignored, or could not be measured.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];
}
