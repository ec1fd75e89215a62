using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr;

/// <summary>The loss to train with: one that is built in, or your own.</summary>
public sealed class Loss
{
    private static readonly List<Loss> Registered = [];

    /// <summary>
    /// Later built-in names are not reserved, since users' programs may have given them to their own losses.
    /// </summary>
    private static readonly string[] ReservedNames = ["logistic", "squared-hinge", "squared"];

    private readonly Func<LabelledRows, LinearProblem> _createProblem;

    private Loss(string name, bool isClassifier, IStepLoss formulas, Func<LabelledRows, LinearProblem> createProblem)
    {
        Name = name;
        IsClassifier = isClassifier;
        Formulas = formulas;
        _createProblem = createProblem;
    }

    /// <summary>Logistic regression, log(1 + exp(−yu)). Its models give probabilities.</summary>
    public static Loss Logistic { get; } = Register(WithOwnStep("logistic", isClassifier: true, new LogisticLoss()));

    /// <summary>A linear support vector machine, max(0, 1 − yu)².</summary>
    public static Loss SquaredHinge { get; } =
        Register(WithOwnStep("squared-hinge", isClassifier: true, new SquaredHingeLoss()));

    /// <summary>Least squares, (u − y)²/2.</summary>
    public static Loss Squared { get; } = Register(WithOwnStep("squared", isClassifier: false, new SquaredLoss()));

    /// <summary>Poisson regression with a log link, for counts from 0 up. Its models give expected counts.</summary>
    public static Loss Poisson { get; } =
        Register(WithOwnStep("poisson", isClassifier: false, new PoissonLoss()), Link.Log);

    /// <summary>Gamma regression with a log link, for amounts above 0. Its models give expected amounts.</summary>
    public static Loss Gamma { get; } = Register(WithOwnStep("gamma", isClassifier: false, new GammaLoss()), Link.Log);

    /// <summary>One softmax model of all classes together. With two classes it is logistic regression.</summary>
    public static Loss Multinomial { get; } =
        Register(WithOwnStep("multinomial", isClassifier: true, new LogisticLoss()), Link.Softmax);

    /// <summary>The name that model files and checkpoints record.</summary>
    public string Name { get; }

    /// <summary>Whether labels are classes, which the loss sees as −1 and +1, or numbers to fit.</summary>
    public bool IsClassifier { get; }

    /// <summary>The losses that the command line offers.</summary>
    internal static IReadOnlyList<Loss> BuiltIn => Registered;

    internal IStepLoss Formulas { get; }

    internal Link Link { get; private set; }

    /// <summary>Whether a row's loss can fall for ever as its margin grows, as for a class or a count of 0.</summary>
    internal bool CanSeparate => IsClassifier || (Link == Link.Log && UnmetNeed(0) is null);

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

    /// <summary>What the loss needs as a label, in words, or null if it can fit this number.</summary>
    internal string? UnmetNeed(double label) =>
        Formulas switch
        {
            PoissonLoss when label < 0 => "a count from 0 up",
            GammaLoss when label <= 0 => "an amount above 0",
            _ => null,
        };

    private static Loss WithBoundedStep<TLoss>(string name, bool isClassifier, TLoss loss)
        where TLoss : IMarginLoss
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(name);
        if (ReservedNames.Contains(name))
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
        where TLoss : struct, IStepLoss => new(name, isClassifier, loss, rows => new LinearProblem<TLoss>(rows, loss));

    private static Loss Register(Loss loss, Link link = Link.Identity)
    {
        loss.Link = link;
        Registered.Add(loss);
        return loss;
    }
}
