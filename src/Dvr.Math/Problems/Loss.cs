using Dvr.Losses;
using Dvr.Problems;
using Dvr.Rows;

namespace Dvr;

/// <summary>The loss to train with: one that is built in, or your own.</summary>
public sealed class Loss
{
    private static readonly List<Loss> Registered = [];

    private readonly Func<LabelledRows, LinearProblem> _createProblem;

    private Loss(string name, bool isClassifier, Func<LabelledRows, LinearProblem> createProblem)
    {
        Name = name;
        IsClassifier = isClassifier;
        _createProblem = createProblem;
    }

    /// <summary>Logistic regression, log(1 + exp(−yu)). Its models give probabilities.</summary>
    public static Loss Logistic { get; } = Register(WithOwnStep("logistic", isClassifier: true, new LogisticLoss()));

    /// <summary>A linear support vector machine, max(0, 1 − yu)².</summary>
    public static Loss SquaredHinge { get; } =
        Register(WithOwnStep("squared-hinge", isClassifier: true, new SquaredHingeLoss()));

    /// <summary>Ridge regression, (u − y)²/2.</summary>
    public static Loss Squared { get; } = Register(Regression("squared", new SquaredLoss()));

    /// <summary>The name that model files and checkpoints record.</summary>
    public string Name { get; }

    /// <summary>Whether labels are classes, which the loss sees as −1 and +1, or numbers to fit.</summary>
    public bool IsClassifier { get; }

    /// <summary>The losses that the command line offers.</summary>
    internal static IReadOnlyList<Loss> BuiltIn => Registered;

    /// <summary>
    /// Your own loss for numeric targets. Sites and checkpoints tell losses apart by <paramref name="name"/>, so put
    /// any parameter in it.
    /// </summary>
    public static Loss Regression<TLoss>(string name, TLoss loss)
        where TLoss : IMarginLoss => WithBoundedStep(name, isClassifier: false, loss);

    /// <summary>Your own loss for targets of −1 and +1. More classes are trained one against the rest.</summary>
    public static Loss Classification<TLoss>(string name, TLoss loss)
        where TLoss : IMarginLoss => WithBoundedStep(name, isClassifier: true, loss);

    /// <inheritdoc/>
    public override string ToString() => Name;

    internal LinearProblem CreateProblem(LabelledRows rows) => _createProblem(rows);

    private static Loss WithBoundedStep<TLoss>(string name, bool isClassifier, TLoss loss)
        where TLoss : IMarginLoss
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        if (Registered.Exists(known => known.Name == name))
        {
            throw new ArgumentException($"'{name}' is the name of a built-in loss.", nameof(name));
        }

        if (loss.CurvatureBound <= 0 || !double.IsFinite(loss.CurvatureBound))
        {
            throw new ArgumentException("The curvature bound must be a positive number.", nameof(loss));
        }

        return WithOwnStep(name, isClassifier, new BoundedStepLoss<TLoss>(loss));
    }

    private static Loss WithOwnStep<TLoss>(string name, bool isClassifier, TLoss loss)
        where TLoss : struct, IStepLoss => new(name, isClassifier, rows => new LinearProblem<TLoss>(rows, loss));

    private static Loss Register(Loss loss)
    {
        Registered.Add(loss);
        return loss;
    }
}
