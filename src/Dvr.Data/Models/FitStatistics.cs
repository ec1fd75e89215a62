using Dvr.Packing;

namespace Dvr;

/// <summary>
/// The figures of a fit without a penalty, as R's <c>summary(glm(…))</c> gives them. A figure is null where the model
/// is not one likelihood: for the squared hinge, and for several classes against the rest.
/// </summary>
public sealed record FitStatistics : IPackable<FitStatistics>
{
    internal FitStatistics() { }

    /// <summary>The kind of the coefficients' standard errors.</summary>
    public StandardErrors Errors { get; internal init; }

    /// <summary>The deviance of all rows, with their weights.</summary>
    public double? Deviance { get; internal init; }

    /// <summary>The deviance of a model with no more than the intercept and the offsets.</summary>
    public double? NullDeviance { get; internal init; }

    /// <summary>Akaike's information criterion.</summary>
    public double? Aic { get; internal init; }

    /// <summary>The log-likelihood, as R's <c>logLik</c> gives it.</summary>
    public double? LogLikelihood { get; internal init; }

    /// <summary>
    /// The rows of the positive class, the successes or the sum of the counts, each row with its weight.
    /// </summary>
    public double? Events { get; internal init; }

    /// <summary>The standard error of <see cref="Model.Theta"/>.</summary>
    public double? ThetaStdError { get; internal init; }

    /// <summary>
    /// In Cox's model, the share of the pairs in a risk set in which the event has the higher hazard.
    /// </summary>
    public double? Concordance { get; internal init; }

    /// <summary>The random intercept, if the formula has one.</summary>
    public RandomIntercept? RandomIntercept { get; internal init; }

    /// <summary>The number of clusters, if the standard errors are clustered.</summary>
    public long? Clusters { get; internal init; }

    /// <summary>For the squared and gamma losses, Pearson's χ² over the residual degrees of freedom.</summary>
    public double? Dispersion { get; internal init; }

    /// <summary>The rows that have any weight, less the coefficients that were estimated in one fit.</summary>
    public long ResidualDegreesOfFreedom { get; internal init; }

    /// <summary>For each weight vector, the standard errors of its coefficients by slot. NaN stands for none.</summary>
    internal List<double[]> ErrorsBySlot { get; init; } = [];

    /// <summary>In a linear mixed model, each coefficient's own degrees of freedom by slot.</summary>
    internal double[] FreedomBySlot { get; init; } = [];

    /// <summary>Whether tests go by Student's t.</summary>
    internal bool UsesStudent => Dispersion is not null || FreedomBySlot.Length > 0;

    /// <summary>
    /// The covariance of the weights of all vectors. It is empty for too many, and for classes fitted apart.
    /// </summary>
    internal List<double[]> WeightCovariance { get; init; } = [];

    /// <summary>
    /// After separation, for each weight vector a letter for each coefficient by slot: a dot if it is finite, and
    /// otherwise +, - or ?.
    /// </summary>
    internal List<string> Infinite { get; init; } = [];

    /// <summary>After separation of a single vector, the directions in which its weights are not determined.</summary>
    internal List<double[]> NullVectors { get; init; } = [];

    /// <summary>Why the standard errors may mislead. A model file does not keep these.</summary>
    internal List<string> Cautions { get; init; } = [];

    static FitStatistics IPackable<FitStatistics>.Unpack(Unpacker from) =>
        new()
        {
            Errors = from.EnumValue<StandardErrors>(),
            Deviance = from.OptionalNumber(),
            NullDeviance = from.OptionalNumber(),
            Aic = from.OptionalNumber(),
            Dispersion = from.OptionalNumber(),
            ResidualDegreesOfFreedom = from.Long(),
            ErrorsBySlot = from.List(from.Array<double>),
            Cautions = from.List(from.Text),
            LogLikelihood = from.OptionalNumber(),
            Events = from.OptionalNumber(),
            ThetaStdError = from.OptionalNumber(),
            Clusters = (long?)from.OptionalNumber(),
            WeightCovariance = from.Vectors(),
            Infinite = from.List(from.Text),
            NullVectors = from.Vectors(),
            Concordance = from.OptionalNumber(),
            RandomIntercept = from.Optional<RandomIntercept>(),
            FreedomBySlot = from.Array<double>(),
        };

    void IPackable.Pack(Packer to)
    {
        to.Int((int)Errors).OptionalNumber(Deviance).OptionalNumber(NullDeviance).OptionalNumber(Aic);
        to.OptionalNumber(Dispersion).Long(ResidualDegreesOfFreedom).List(ErrorsBySlot, errors => to.Array(errors));
        to.List(Cautions, to.Text);
        to.OptionalNumber(LogLikelihood).OptionalNumber(Events).OptionalNumber(ThetaStdError).OptionalNumber(Clusters);
        to.Vectors(WeightCovariance).List(Infinite, to.Text).Vectors(NullVectors);
        to.OptionalNumber(Concordance).Optional(RandomIntercept).Array(FreedomBySlot);
    }
}

/// <summary>
/// How much the intercepts of some groups vary. Such a fit has no certificate, so <see cref="Gradient"/> and
/// <see cref="IsHessianDefinite"/> are the evidence for a maximum.
/// </summary>
public sealed record RandomIntercept : IPackable<RandomIntercept>
{
    internal RandomIntercept(string group, long groups, double variance) =>
        (Group, Groups, Variance) = (group, groups, variance);

    /// <summary>The column that groups the rows.</summary>
    public string Group { get; }

    /// <summary>The number of groups at all sites.</summary>
    public long Groups { get; }

    /// <summary>The variance of their intercepts.</summary>
    public double Variance { get; }

    /// <summary>In a linear model, the variance of a row about its group's mean.</summary>
    public double? ResidualVariance { get; internal init; }

    /// <summary>The intraclass correlation: the groups' share of the variance, on the scale of the margin.</summary>
    public double Icc { get; internal init; }

    /// <summary>The largest entry of the log-likelihood's gradient at the fit.</summary>
    public double Gradient { get; internal init; }

    /// <summary>Whether the Hessian shows a strict maximum there.</summary>
    public bool IsHessianDefinite { get; internal init; }

    static RandomIntercept IPackable<RandomIntercept>.Unpack(Unpacker from) =>
        new(from.Text(), from.Long(), from.Number())
        {
            ResidualVariance = from.OptionalNumber(),
            Icc = from.Number(),
            Gradient = from.Number(),
            IsHessianDefinite = from.Flag(),
        };

    void IPackable.Pack(Packer to) =>
        to.Text(Group)
            .Long(Groups)
            .Number(Variance)
            .OptionalNumber(ResidualVariance)
            .Number(Icc)
            .Number(Gradient)
            .Flag(IsHessianDefinite);
}
