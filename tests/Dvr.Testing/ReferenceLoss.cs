namespace Dvr.Testing;

/// <summary>A loss and its first two derivatives in the margin.</summary>
internal readonly record struct LossTerms(double Value, double Slope, double Curvature);

/// <summary>The tests' own formulas for each loss, which share no code with the product.</summary>
internal static class ReferenceLoss
{
    /// <summary>The Huber loss is not built in. The library's tests bring it as a user's own.</summary>
    public const double HuberWidth = 0.5;

    public const double Theta = 2.5;

    public static LossTerms At(string loss, double margin, double target) =>
        loss switch
        {
            "logistic" or "multinomial" => Logistic(margin, target),
            "squared-hinge" => SquaredHinge(margin, target),
            "squared" => Squared(margin - target),
            "poisson" => Poisson(Math.Exp(margin), target),
            "trials" => Trials(1 / (1 + Math.Exp(-margin)), target),
            "negative-binomial" => NegativeBinomial(Math.Exp(margin), target),
            "gamma" => Gamma(target / Math.Exp(margin)),
            "huber" => Huber(margin - target),
            _ => throw new ArgumentException($"Add the formulas of '{loss}' to {nameof(ReferenceLoss)}.", nameof(loss)),
        };

    private static LossTerms Logistic(double margin, double target)
    {
        var signedMargin = target * margin;
        return new(
            Value: signedMargin < -30 ? -signedMargin : Math.Log(1 + Math.Exp(-signedMargin)),
            Slope: -target / (1 + Math.Exp(signedMargin)),
            Curvature: 1 / (2 + (2 * Math.Cosh(margin)))
        );
    }

    private static LossTerms SquaredHinge(double margin, double target)
    {
        var shortfall = 1 - (target * margin);
        return shortfall <= 0 ? default : new(shortfall * shortfall, Slope: 2 * (margin - target), Curvature: 2);
    }

    private static LossTerms Squared(double error) => new(error * error / 2, Slope: error, Curvature: 1);

    private static LossTerms Poisson(double mean, double count)
    {
        var ofCount = count == 0 ? 0 : count * Math.Log(count / mean);
        return new(double.IsFinite(mean) ? ofCount + mean - count : mean, Slope: mean - count, Curvature: mean);
    }

    private static double TimesLog(double observed, double expected) =>
        observed == 0 ? 0 : observed * Math.Log(observed / expected);

    private static LossTerms Trials(double probability, double share) =>
        new(
            TimesLog(share, probability) + TimesLog(1 - share, 1 - probability),
            Slope: probability - share,
            Curvature: probability * (1 - probability)
        );

    private static LossTerms NegativeBinomial(double mean, double count) =>
        new(
            TimesLog(count, mean) - TimesLog(count + Theta, mean + Theta),
            Slope: Theta * (mean - count) / (mean + Theta),
            Curvature: Theta * mean * (count + Theta) / Math.Pow(mean + Theta, 2)
        );

    private static LossTerms Gamma(double ratio) =>
        new(double.IsFinite(ratio) ? ratio - 1 - Math.Log(ratio) : ratio, Slope: 1 - ratio, Curvature: ratio);

    private static LossTerms Huber(double error)
    {
        if (Math.Abs(error) <= HuberWidth)
        {
            return Squared(error);
        }

        var value = HuberWidth * (Math.Abs(error) - (HuberWidth / 2));
        return new(value, Slope: HuberWidth * Math.Sign(error), Curvature: 0);
    }
}
