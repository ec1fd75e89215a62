using Dvr.Families;

namespace Dvr;

/// <summary>The loss to train with: one that is built in, or your own.</summary>
public sealed class Loss
{
    private static readonly List<Loss> Registered = [];

    /// <summary>
    /// Later built-in names are not reserved, since users' programs may have given them to their own losses.
    /// </summary>
    private static readonly string[] ReservedNames = ["logistic", "squared-hinge", "squared"];

    private Loss(Family family) => Family = family;

    /// <summary>Logistic regression, log(1 + exp(−yu)). Its models give probabilities.</summary>
    public static Loss Logistic { get; } = Register(new LogisticFamily());

    /// <summary>A linear support vector machine, max(0, 1 − yu)².</summary>
    public static Loss SquaredHinge { get; } = Register(new SquaredHingeFamily());

    /// <summary>Least squares, (u − y)²/2.</summary>
    public static Loss Squared { get; } = Register(new GaussianFamily());

    /// <summary>Poisson regression with a log link, for counts from 0 up. Its models give expected counts.</summary>
    public static Loss Poisson { get; } = Register(new PoissonFamily());

    /// <summary>Gamma regression with a log link, for amounts above 0. Its models give expected amounts.</summary>
    public static Loss Gamma { get; } = Register(new GammaFamily());

    /// <summary>One softmax model of all classes together. With two classes it is logistic regression.</summary>
    public static Loss Multinomial { get; } = Register(new MultinomialFamily());

    /// <summary>
    /// Regression with a log link for counts whose variance is μ + μ²/θ. The likeliest θ is estimated with the weights.
    /// </summary>
    public static Loss NegativeBinomial { get; } = Register(new PoissonLimitFamily());

    /// <summary>The name that model files and checkpoints record.</summary>
    public string Name => Family.Name;

    /// <summary>Whether labels are classes, which the loss sees as −1 and +1, or numbers to fit.</summary>
    public bool IsClassifier => Family.IsClassifier;

    /// <summary>The losses that the command line offers.</summary>
    internal static IReadOnlyList<Loss> BuiltIn => Registered;

    /// <summary>What <see cref="Logistic"/> becomes for a formula with successes and failures.</summary>
    internal static Loss Trials { get; } = new(new BinomialFamily());

    private static Loss[] OfCox { get; } = [new(new CoxFamily(Ties.Efron)), new(new CoxFamily(Ties.Breslow))];

    internal Family Family { get; }

    /// <summary>
    /// Your own loss for numeric targets. Sites and checkpoints tell losses apart by <paramref name="name"/>, so put
    /// any parameter in it.
    /// </summary>
    public static Loss Regression<TLoss>(string name, TLoss loss)
        where TLoss : IMarginLoss => OfUser(name, isClassifier: false, loss);

    /// <summary>Your own loss for targets of −1 and +1. More classes are trained one against the rest.</summary>
    public static Loss Classification<TLoss>(string name, TLoss loss)
        where TLoss : IMarginLoss => OfUser(name, isClassifier: true, loss);

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>What <see cref="Logistic"/> becomes for a formula with times to an event.</summary>
    internal static Loss Cox(Ties ties) => OfCox[(int)ties];

    /// <summary>
    /// The family that a model file names, or null if this release does not know it. A user's loss may have the name of
    /// a built-in one, but its link is always the identity.
    /// </summary>
    internal static Family? FindFamily(string name, string link) =>
        Registered
            .Concat([Trials, .. OfCox])
            .FirstOrDefault(loss => loss.Name == name && loss.Family.Link.Name == link)
            ?.Family
        ?? (link == Link.Identity.Name ? new NamedFamily(name) : null);

    private static Loss OfUser<TLoss>(string name, bool isClassifier, TLoss loss)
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

        return new(new UserFamily<TLoss>(name, isClassifier, loss));
    }

    private static Loss Register(Family family)
    {
        var loss = new Loss(family);
        Registered.Add(loss);
        return loss;
    }
}
