using MathNet.Numerics.Statistics;

namespace Dvr;

/// <summary>The test of whether a whole term can be left out of a model.</summary>
public sealed record TermTest
{
    internal TermTest(string term, int df, double statistic, double pValue) =>
        (Term, Df, Statistic, PValue) = (term, df, statistic, pValue);

    /// <summary>The term, such as <c>smoker</c> or <c>sex:age</c>.</summary>
    public string Term { get; }

    /// <summary>The coefficients that the model has through this term.</summary>
    public int Df { get; }

    /// <summary>
    /// The likelihood ratio's χ². It is F where the dispersion is estimated, and Wald's χ² with robust errors. It is
    /// NaN if the term cannot be tested.
    /// </summary>
    public double Statistic { get; }

    /// <summary>Its p-value.</summary>
    public double PValue { get; }

    internal static TermTest ByChiSquared(string term, int freedom, double statistic) =>
        freedom > 0 && statistic >= 0
            ? new(
                term,
                freedom,
                statistic,
                MathNet.Numerics.SpecialFunctions.GammaUpperRegularized(freedom / 2.0, statistic / 2)
            )
            : new(term, freedom, double.NaN, double.NaN);
}

/// <summary>A coefficient from the rows of one site alone.</summary>
public sealed record SiteEstimate
{
    internal SiteEstimate(string site, string term, double estimate, double stdError) =>
        (Site, Term, Estimate, StdError) = (site, term, estimate, stdError);

    /// <summary>The site.</summary>
    public string Site { get; }

    /// <summary>The coefficient's term.</summary>
    public string Term { get; }

    /// <summary>The estimate.</summary>
    public double Estimate { get; }

    /// <summary>Its standard error.</summary>
    public double StdError { get; }
}

/// <summary>How much the sites' own estimates of one coefficient differ, as in a meta-analysis.</summary>
public sealed record Heterogeneity
{
    private const int MaxSteps = 1000;

    internal Heterogeneity(IReadOnlyList<SiteEstimate> sites)
    {
        Term = sites[0].Term;
        (Common, CommonStdError) = Pool(sites, tau2: 0);
        Q = sites.Sum(site => Math.Pow((site.Estimate - Common) / site.StdError, 2));
        I2 = Math.Max(0, 1 - ((sites.Count - 1) / Q));
        Tau2 = LikeliestTau2(sites);
        (Random, RandomStdError) = Pool(sites, Tau2);
    }

    /// <summary>The coefficient's term.</summary>
    public string Term { get; }

    /// <summary>The mean of the estimates, each weighted by one over its variance.</summary>
    public double Common { get; }

    /// <summary>Its standard error.</summary>
    public double CommonStdError { get; }

    /// <summary>The mean with <see cref="Tau2"/> added to each variance.</summary>
    public double Random { get; }

    /// <summary>Its standard error.</summary>
    public double RandomStdError { get; }

    /// <summary>Cochran's Q.</summary>
    public double Q { get; }

    /// <summary>The share of the estimates' spread that chance does not explain, from 0 to 1.</summary>
    public double I2 { get; }

    /// <summary>The variance of the true coefficient between sites, by restricted maximum likelihood.</summary>
    public double Tau2 { get; }

    private static double WeightOf(SiteEstimate site, double tau2) => 1 / ((site.StdError * site.StdError) + tau2);

    private static (double Mean, double StdError) Pool(IReadOnlyList<SiteEstimate> sites, double tau2)
    {
        var total = sites.Sum(site => WeightOf(site, tau2));
        return (sites.Sum(site => WeightOf(site, tau2) * site.Estimate) / total, 1 / Math.Sqrt(total));
    }

    /// <summary>It repeats the equation that the maximum meets, from the plain variance of the estimates.</summary>
    private static double LikeliestTau2(IReadOnlyList<SiteEstimate> sites)
    {
        var tau2 = sites.Select(site => site.Estimate).Variance();
        for (var step = 0; step < MaxSteps; step++)
        {
            var (mean, error) = Pool(sites, tau2);
            var excess = sites.Sum(site =>
                Math.Pow(WeightOf(site, tau2), 2)
                * (Math.Pow(site.Estimate - mean, 2) - (site.StdError * site.StdError))
            );
            var next = Math.Max(0, (excess / sites.Sum(site => Math.Pow(WeightOf(site, tau2), 2))) + (error * error));
            if (Math.Abs(next - tau2) <= 1e-12 * next)
            {
                return next;
            }

            tau2 = next;
        }

        return tau2;
    }
}
