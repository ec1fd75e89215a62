namespace Dvr.Bench;

/// <summary>How often 95% intervals hold the true coefficient, in seeded simulations of three sites.</summary>
internal static class Coverage
{
    private const int Simulations = 1000;
    private const int RowsAtSite = 200;

    /// <summary>The intercept, and the coefficients of a number and of an indicator.</summary>
    private static readonly double[] Truth = [-0.5, 0.4, 0.7];

    public static async Task<int> Run()
    {
        (string Name, Loss Loss, StandardErrors Errors, Func<Random, double[], double, double> Draw)[] cases =
        [
            ("logistic", Loss.Logistic, StandardErrors.Model, (random, _, margin) =>
                random.NextDouble() < 1 / (1 + Math.Exp(-margin)) ? 1 : 0
            ),
            ("poisson", Loss.Poisson, StandardErrors.Model, (random, _, margin) => Poisson(random, Math.Exp(margin))),
            ("gamma", Loss.Gamma, StandardErrors.Model, (random, _, margin) =>
                Math.Exp(margin) * (Exponential(random) + Exponential(random)) / 2
            ),
            ("squared", Loss.Squared, StandardErrors.Model, (random, _, margin) => margin + Normal(random)),
            ("squared, uneven noise, robust", Loss.Squared, StandardErrors.Robust, (random, row, margin) =>
                margin + (row[0] * Normal(random))
            ),
        ];
        var misses = 0;
        foreach (var (name, loss, errors, draw) in cases)
        {
            var trainer = new Trainer(
                new()
                {
                    Loss = loss,
                    Lambda = 0,
                    Errors = errors,
                },
                Tool.System
            );
            var covered = new int[Truth.Length];
            for (var seed = 0; seed < Simulations; seed++)
            {
                var random = new Random(seed);
                var result = await trainer.TrainAsync([
                    .. Enumerable.Range(0, 3).Select(site => DrawSite(random, site, draw)),
                ]);
                Count(result, Truth, covered);
            }

            misses += Print(name, covered);
        }

        misses += await OfCohorts("cox", "Surv(time, event) ~ dose + treated", Loss.Logistic);
        misses += await OfCohorts("squared, 30 groups", "score ~ dose + treated + (1 | ward)", Loss.Squared);
        misses += await OfCohorts("logistic, 30 groups", "ill ~ dose + treated + (1 | ward)", Loss.Logistic);
        misses += await OfCohorts("poisson, 30 groups", "visits ~ dose + treated + (1 | ward)", Loss.Poisson);

        Console.WriteLine($"{misses} of the shares lie outside 93% to 97%.");
        return misses == 0 ? 0 : 1;
    }

    /// <summary>Returns how many shares are too far from 95%.</summary>
    private static int Print(string name, int[] covered)
    {
        var shares = Array.ConvertAll(covered, count => 100.0 * count / Simulations);
        Console.WriteLine($"{name, -30} {string.Join("  ", shares.Select(share => $"{share:F1}%"))}");
        return shares.Count(share => share is < 93 or > 97);
    }

    private static async Task<int> OfCohorts(string name, string formula, Loss loss)
    {
        double[] all = [Cohort.Intercept, Cohort.OfDose, Cohort.OfTreated];
        var truth = formula.StartsWith("Surv", StringComparison.Ordinal) ? all[1..] : all;
        var trainer = new Trainer(new() { Loss = loss }, Tool.System);
        var covered = new int[truth.Length];
        for (var seed = 0; seed < Simulations; seed++)
        {
            var cohorts = Cohort.ThreeSites(seed, wards: 10, rowsInWard: RowsAtSite / 10);
            Count(await trainer.TrainAsync(Array.ConvertAll(cohorts, cohort => cohort.Read(formula))), truth, covered);
        }

        return Print(name, covered);
    }

    private static void Count(TrainingResult result, double[] truth, int[] covered)
    {
        foreach (var (term, found) in result.Model.Coefficients.Index())
        {
            covered[term] += found.ConfLow <= truth[term] && truth[term] <= found.ConfHigh ? 1 : 0;
        }
    }

    /// <summary>The sites differ in the mean of the number.</summary>
    private static Dataset DrawSite(Random random, int site, Func<Random, double[], double, double> draw)
    {
        var rows = Enumerable
            .Range(0, RowsAtSite)
            .Select(_ => new[] { Normal(random) + (site / 2.0), random.Next(2) })
            .ToList();
        return Dataset.FromRows(
            rows,
            rows.ConvertAll(row => draw(random, row, Truth[0] + (Truth[1] * row[0]) + (Truth[2] * row[1])))
        );
    }

    private static double Normal(Random random) => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    private static double Poisson(Random random, double mean) =>
        MathNet.Numerics.Distributions.Poisson.Sample(random, mean);

    private static double Exponential(Random random) => MathNet.Numerics.Distributions.Exponential.Sample(random, 1);
}
