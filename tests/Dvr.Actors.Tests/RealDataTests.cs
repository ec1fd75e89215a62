namespace Dvr.Tests;

public class RealDataTests
{
    /// <summary>
    /// Each file and loss of optima.tsv, in one of the eight layouts, in rotation. <c>bench/run optima</c> runs them
    /// all.
    /// </summary>
    [SkippableFact]
    public async Task Known_optima_are_reached_and_the_gap_covers_the_true_error()
    {
        Needs.Data("optima.tsv");
        var optima = RealData.Optima();
        Assert.NotEmpty(optima);
        foreach (var (row, known) in optima.DistinctBy(known => (known.File, known.Loss)).Index())
        {
            var layout = RealData.Layouts(known.Options)[3 * row % 8];
            var result = await new Trainer(layout, Tool.System).TrainAsync(RealData.Load(known.File));
            Assert.True(known.Fault(result) is null, $"{known}: {known.Fault(result)}");
        }
    }

    [SkippableTheory]
    [InlineData(RealData.Rcv1, 1e-5, 56, 230)]
    [InlineData("a9a.gz", 3e-5, 225, 1800)]
    [InlineData("german.numer", 1e-3, 150, 600)]
    public async Task DVR_stays_within_its_counts(string file, double lambda, int passes, int rounds)
    {
        var result = await Train(file, new() { Lambda = lambda, Method = "dvr-auto" });
        Assert.InRange(result.Passes, 1, passes);
        Assert.InRange(result.Rounds, 1, rounds);
    }

    /// <summary>
    /// The counts are those of an independent implementation, with 20% to spare, or 40% on mushrooms.
    /// </summary>
    [SkippableTheory]
    [InlineData(RealData.Rcv1, "logistic", 1e-5, 1.2 * 23)]
    [InlineData(RealData.Rcv1, "logistic", 1e-7, 1.2 * 63)]
    [InlineData(RealData.Rcv1, "squared-hinge", 1e-5, 1.2 * 62)]
    [InlineData("a9a.gz", "logistic", 3e-5, 1.2 * 63)]
    [InlineData("a9a.gz", "logistic", 1e-7, 1.2 * 100)]
    [InlineData("german.numer", "logistic", 1e-3, 1.2 * 26)]
    [InlineData("mushrooms", "squared-hinge", 1e-5, 1.4 * 144)]
    public async Task The_subspace_method_stays_within_its_sums(string file, string loss, double lambda, double sums)
    {
        var options = new TrainingOptions
        {
            Method = "subspace",
            Lambda = lambda,
            Loss = Loss.BuiltIn.Single(each => each.Name == loss),
        };
        Assert.InRange((await Train(file, options)).Sums, 1, sums);
    }

    [SkippableFact]
    public async Task The_overhead_of_DVR_on_text_is_at_most_two_fifths_of_its_time()
    {
        var result = await Train(RealData.Rcv1, new() { Lambda = 1e-5, Method = "dvr-auto" });
        Assert.InRange(result.TotalTime / result.SimulatedTime, 1, 1.4);
    }

    [SkippableFact]
    public async Task Hard_problems_stay_within_their_passes_and_take_at_most_a_quarter_more_in_edge_async()
    {
        foreach (var (file, options, maxPasses) in HardProblem.All)
        {
            Needs.Data(file);
            foreach (var mode in Enum.GetValues<TrainingMode>())
            {
                var result = await new Trainer(options with { Mode = mode }, Tool.System).TrainAsync(
                    RealData.Load(file)
                );
                Assert.Equal(TrainingStatus.Converged, result.Status);
                Assert.InRange(result.Passes, 1, mode == TrainingMode.Sync ? maxPasses : 1.25 * maxPasses);
            }
        }
    }

    [SkippableFact]
    public Task Accelerated_DVR_lands_within_a_factor_of_two_of_a_serial_model() => LandsNear("dvr-catalyst", 35, 1820);

    [SkippableTheory]
    [Trait("Suite", "Counts")]
    [InlineData("dvr", 101, 18_887)]
    [InlineData("dvr-chebyshev", 102, 9384)]
    public Task Plain_DVR_lands_within_a_factor_of_two_of_a_serial_model(string method, double passes, double rounds) =>
        LandsNear(method, passes, rounds);

    private static async Task LandsNear(string method, double passes, double rounds)
    {
        var result = await Train(RealData.Rcv1, new() { Lambda = 1e-5, Method = method });
        Assert.InRange(result.Passes, passes / 2, passes * 2);
        Assert.InRange(result.Rounds, rounds / 2, rounds * 2);
    }

    private static async Task<TrainingResult> Train(string file, TrainingOptions options)
    {
        Needs.Data(file);
        var onGrid = options with { Nodes = 16, Tau = 250, Intercept = false };
        var result = await new Trainer(onGrid, Tool.System).TrainAsync(RealData.Load(file));
        Assert.Equal(TrainingStatus.Converged, result.Status);
        return result;
    }
}
