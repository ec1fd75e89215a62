using Dvr.Problems;
using MathNet.Numerics;

namespace Dvr.Inference;

/// <summary>
/// The distribution of labels whose likelihood a loss stands for, with the conventions of R's <c>glm</c>. The loss is
/// half the deviance. This base class serves classes, whose likelihood has no further terms.
/// </summary>
internal class Family
{
    /// <summary>Whether the labels' spread is estimated from the residuals, and not fixed by their mean.</summary>
    public virtual bool HasDispersion => false;

    /// <summary>The family of a built-in loss, or null if the loss is not a likelihood.</summary>
    public static Family? Of(Loss loss) =>
        loss.Formulas switch
        {
            LogisticLoss => new Family(),
            SquaredLoss => new GaussianFamily(),
            PoissonLoss => new PoissonFamily(),
            GammaLoss => new GammaFamily(),
            _ => null,
        };

    /// <summary>The mean of the loss's second derivative over the labels that the model expects.</summary>
    public virtual double ExpectedCurvature(double observedCurvature) => observedCurvature;

    /// <summary>The part of a row's log-likelihood that depends on no parameter.</summary>
    public virtual double FixedTerm(double target, double weight) => 0;

    public virtual double LogLikelihood(double deviance, ResidualSums sums) => sums.FixedTerms - (deviance / 2);

    private sealed class PoissonFamily : Family
    {
        public override double FixedTerm(double target, double weight) =>
            target == 0 ? 0 : weight * ((target * Math.Log(target)) - target - SpecialFunctions.GammaLn(target + 1));
    }

    /// <summary>A row's weight divides its variance.</summary>
    private sealed class GaussianFamily : Family
    {
        public override bool HasDispersion => true;

        public override double FixedTerm(double target, double weight) => Math.Log(weight) / 2;

        public override double LogLikelihood(double deviance, ResidualSums sums)
        {
            var variance = deviance / sums.Rows;
            return sums.FixedTerms - (sums.Rows * (Math.Log(2 * Math.PI * variance) + 1) / 2);
        }
    }

    private sealed class GammaFamily : Family
    {
        public override bool HasDispersion => true;

        public override double ExpectedCurvature(double observedCurvature) => 1;

        public override double FixedTerm(double target, double weight) => -weight * Math.Log(target);

        public override double LogLikelihood(double deviance, ResidualSums sums)
        {
            var shape = sums.Weight / deviance;
            var ofShape = (shape * Math.Log(shape)) - shape - SpecialFunctions.GammaLn(shape);
            return sums.FixedTerms + (sums.Weight * ofShape) - (shape * deviance / 2);
        }
    }
}

/// <summary>Sums over the rows that have any weight.</summary>
/// <param name="Rows">Their number.</param>
/// <param name="Weight">Their weights.</param>
/// <param name="Pearson">Pearson's χ², if the family has a dispersion.</param>
/// <param name="FixedTerms">The parts of their log-likelihood that depend on no parameter.</param>
internal sealed record ResidualSums(double Rows, double Weight, double Pearson, double FixedTerms)
{
    public const int Count = 4;

    public static ResidualSums Of(double[] numbers) => new(numbers[0], numbers[1], numbers[2], numbers[3]);
}
