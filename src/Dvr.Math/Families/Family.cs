using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Families;

/// <summary>
/// A kind of model: what its labels are, its link, its loss, its likelihood, and the words for its coefficients. The
/// conventions are those of R's <c>glm</c>. The defaults here suit a regression whose loss is half its deviance.
/// </summary>
/// <param name="name">What users and model files call it.</param>
internal abstract class Family(string name)
{
    public string Name => name;

    /// <summary>Whether labels are classes, which the loss sees as −1 and +1, or numbers to fit.</summary>
    public virtual bool IsClassifier => false;

    /// <summary>Whether a row's loss can fall for ever as its margin grows, as for a class or a count of 0.</summary>
    public virtual bool CanSeparate => IsClassifier;

    public virtual Link Link => Link.Identity;

    /// <summary>Whether more than two classes make one problem, and not one for each class against the rest.</summary>
    public virtual bool FitsClassesTogether => false;

    /// <summary>
    /// Whether a row's loss depends on other rows too, so that the family has no formulas for one row.
    /// </summary>
    public virtual bool CouplesRows => false;

    public virtual IStepLoss Formulas => throw NoFormulas();

    /// <summary>Whether it can have a free intercept, Newton's method, and no penalty.</summary>
    public abstract bool HasSecondOrder { get; }

    /// <summary>Whether the loss is half a deviance, so that a fit has an AIC and standard errors.</summary>
    public virtual bool IsLikelihood => true;

    /// <summary>Whether the labels' spread is estimated from the residuals, and not fixed by their mean.</summary>
    public virtual bool HasDispersion => false;

    public bool GivesProbabilities => IsClassifier && IsLikelihood;

    /// <summary>What a paper calls such a model.</summary>
    public virtual string Description => $"regression with the {Name} loss";

    /// <summary>What the exponential of a coefficient is called, or null if it has no meaning.</summary>
    public virtual string? RatioName => null;

    /// <summary>Whether it has a parameter θ that is estimated in turns with the weights.</summary>
    public virtual bool HasTheta => false;

    public virtual Family WithTheta(double theta) => this;

    /// <summary>The events in a row of weight 1, or null if its label counts none.</summary>
    public virtual double? Events(double target) => null;

    /// <summary>What the family needs as a label, in words, or null if it can fit this number.</summary>
    public virtual string? UnmetNeed(double label) => null;

    /// <summary>The problem of one weight vector, whose targets are numbers to fit, or −1 and +1.</summary>
    public virtual LinearProblem CreateProblem(LabelledRows rows) => throw NoFormulas();

    /// <summary>How many problems make a model.</summary>
    public int FitCount(int classCount) => classCount > 2 && !FitsClassesTogether ? classCount : 1;

    /// <summary>One of those problems. It tells one class from the rest. Of two, that is the second.</summary>
    /// <param name="rows">The target of each is the number to fit, or the index of its class.</param>
    /// <param name="classCount">The number of classes, which is 0 for a regression.</param>
    /// <param name="fit">The problem's number.</param>
    public virtual LocalProblem ProblemFor(LabelledRows rows, int classCount, int fit)
    {
        if (classCount == 0)
        {
            return CreateProblem(rows);
        }

        var positiveClass = classCount == 2 ? 1 : fit;
        var signs = Array.ConvertAll(rows.Targets, index => index == positiveClass ? 1.0 : -1.0);
        return CreateProblem(rows with { Targets = signs });
    }

    /// <summary>Each class's own probability against the rest is scaled, so that all add up to 1.</summary>
    /// <param name="scores">A row's margin under each weight vector.</param>
    /// <param name="classCount">The number of classes.</param>
    public virtual double[] LogProbabilities(double[] scores, int classCount)
    {
        var classScores = scores.Length == classCount ? scores : [-scores[0], scores[0]];
        var logs = Array.ConvertAll(classScores, score => -Formulas.Value(score, target: 1));
        var largest = logs.Max();
        var logOfTotal = largest + Math.Log(logs.Sum(log => Math.Exp(log - largest)));
        return Array.ConvertAll(logs, log => log - logOfTotal);
    }

    /// <summary>The part of a row's log-likelihood that depends on no parameter.</summary>
    public virtual double FixedTerm(double target, double weight) => 0;

    public virtual double LogLikelihood(double deviance, ResidualSums sums) => sums.FixedTerms - (deviance / 2);

    private InvalidOperationException NoFormulas() => new($"The family {Name} has no formulas for one row.");
}

/// <summary>A family with its formulas. They are a struct, so that the training loops are compiled for them.</summary>
internal abstract class Family<TLoss>(string name, TLoss loss) : Family(name)
    where TLoss : struct, IStepLoss
{
    public override IStepLoss Formulas { get; } = loss;

    public override bool HasSecondOrder => Formulas is ISecondOrderLoss;

    public override LinearProblem CreateProblem(LabelledRows rows) => new LinearProblem<TLoss>(rows, loss);
}

/// <summary>How a margin becomes the expected label.</summary>
/// <param name="Name">
/// What model files call it. A new link needs a new name, since a stored "identity" may be that of a user's loss.
/// </param>
/// <param name="Inverse">Gives the expected number, or the probability of the positive class.</param>
internal sealed record Link(string Name, Func<double, double> Inverse)
{
    public static Link Identity { get; } = new("identity", margin => margin);

    public static Link Log { get; } = new("log", Math.Exp);
}

/// <summary>Sums over the rows that have any weight.</summary>
/// <param name="Rows">Their number.</param>
/// <param name="Weight">Their weights.</param>
/// <param name="Pearson">Pearson's χ², if the family has a dispersion.</param>
/// <param name="FixedTerms">The parts of their log-likelihood that depend on no parameter.</param>
/// <param name="FractionalWeights">The nodes that have a weight that is not a whole number.</param>
/// <param name="Events">Their events.</param>
/// <param name="Clusters">Their clusters, if they have any.</param>
internal sealed record ResidualSums(
    double Rows,
    double Weight,
    double Pearson,
    double FixedTerms,
    double FractionalWeights,
    double Events,
    double Clusters
)
{
    public const int Count = 7;

    public static ResidualSums Of(double[] numbers) =>
        new(numbers[0], numbers[1], numbers[2], numbers[3], numbers[4], numbers[5], numbers[6]);
}
