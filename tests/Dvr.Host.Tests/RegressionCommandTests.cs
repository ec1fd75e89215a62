using Dvr.Options;

namespace Dvr.Tests;

/// <summary>Counts, amounts and unpenalised fits, through the command line.</summary>
public class RegressionCommandTests : ToolTest
{
    /// <summary>The rates are 3 in 2 years for group a, and 12 in 3 years for group b.</summary>
    private const string Claims = "group,years,y\na,0.5,1\na,1.5,2\nb,1,5\nb,2,7\nb,0,1\n";

    [SkippableTheory]
    [Trait("Suite", "Answers")]
    [InlineData]
    [InlineData("--processes")]
    public async Task Real_tables_give_the_fits_of_statsmodels_in_a_few_sums(params string[] how)
    {
        Needs.Data(KnownFit.RealFits);
        foreach (var fit in KnownFit.OfRealTables())
        {
            AssertKnownFit(fit, await ToolProcess.Run([.. ToolProcess.Dvr, .. fit.Arguments, .. how]));
        }
    }

    [Theory]
    [MemberData(nameof(CoefficientTests.FitsOfR), MemberType = typeof(CoefficientTests))]
    public void Generated_tables_give_the_fits_of_R_in_a_few_sums(string name)
    {
        var fit = KnownFit.OfGeneratedTable(name);
        AssertKnownFit(fit, Tool.Run(fit.Arguments));
    }

    [Fact]
    public async Task Site_processes_give_the_fit_of_R_in_a_few_sums()
    {
        var fit = KnownFit.OfGeneratedTable("poisson with an exposure, codes and gaps");
        AssertKnownFit(fit, await ToolProcess.Run([.. ToolProcess.Dvr, .. fit.Arguments, "--processes"]));
    }

    [Fact]
    public void Predictions_are_expected_counts_and_are_measured_by_their_deviance()
    {
        var data = Scratch.Write("data", Claims);
        var trained = Tool.Run(
            "train",
            data,
            "--loss poisson --exposure years --lambda 0 --json --model",
            Scratch["model"]
        );
        Assert.Equal(4, trained.Number("rows"));
        Assert.Contains("left out 1 row(s) with an exposure of 0", trained.Error);

        var predicted = Tool.Run("predict", Scratch["model"], data).Output.TrimEnd().Split('\n');
        Assert.Equal(
            [0.75, 2.25, 4, 8, 0],
            predicted.Select(line => Math.Round(SettingValue.ParseNumber(line)!.Value, 6))
        );

        var measured = Tool.Run("predict", Scratch["model"], data, "--json");
        Assert.Equal(2 * trained.Number("objective"), measured.Number("deviance"), 1e-12);

        AssertRefused(Predict("group\na\n"), "line 1: it has no column 'years'");
        AssertRefused(Predict("group,years\na,1\nb,NA\n"), "line 3");
        AssertRefused(Predict("group,years\na,-1\n"), "line 2");

        ProcessResult Predict(string rows) => Tool.Run("predict", Scratch["model"], Scratch.Write("new", rows));
    }

    [Fact]
    public void Separation_fails_names_its_term_and_keeps_the_old_model()
    {
        var data = Scratch.Write("data", Claims + "c,1,0\nc,2,0\n");
        var model = Scratch.Write("model", "old");
        var ended = Tool.Run("train", data, "--loss poisson --exposure years --lambda 0 --model", model);

        Assert.Equal(1, ended.Status);
        Assert.Contains("separation, so the weights of 'group = c' grow without bound", ended.Output);
        Assert.Contains("add a penalty with --lambda", ended.Output);
        Assert.Equal("old", File.ReadAllText(model));
        Assert.Equal(0, Tool.Run("train", data, "--loss poisson --exposure years").Status);
    }

    [Theory]
    [InlineData("--lambda 0 --method dvr-auto", "dvr-auto cannot fit a model with no penalty; use the method newton")]
    [InlineData("--lambda 0 --mode edge-async", "use the method newton, with --mode sync")]
    [InlineData("--loss multinomial --method extra", "the multinomial loss; use the method newton")]
    [InlineData("--loss poisson --method dvr", "the poisson loss; use the method dvr-auto")]
    [InlineData("--l1-ratio 0.5 --method nids", "an L1 penalty; use the method dvr-auto")]
    [InlineData("--intercept free --method dvr-catalyst", "a free intercept; use the method dvr-auto")]
    [InlineData("--intercept free --no-intercept", "contradict")]
    [InlineData("--l1-ratio 1.5", "from 0 to 1")]
    [InlineData("--exposure years", "leave out --offset and --exposure")]
    public void What_cannot_be_solved_is_refused_before_training(string options, string words) =>
        AssertRefused(Tool.Run("train", Small, options), words);

    [Fact]
    public void Newton_states_its_limit()
    {
        var wide = Scratch.Generate("wide", new(Rows: 3000, Features: 5000, Entries: 20));
        AssertRefused(Tool.Run("train", wide, "--lambda 0"), "newton fits at most 2,000 weights");
    }

    [Fact]
    public void An_L1_model_has_exact_zeros_and_its_file_keeps_only_the_rest()
    {
        var sparse = Tool.Run(
            "train",
            Small,
            "--l1-ratio 1 --lambda 1e-2 --json --model",
            Scratch["model"],
            "--test",
            Small
        );
        var nonZero = sparse.Number("nonzero");
        Assert.InRange(nonZero, 1, sparse.Number("features") / 2);
        Assert.Equal("dvr-auto", sparse.Json.GetProperty("solver").GetString());
        Assert.Equal(nonZero, Model.Load(Scratch["model"]).FeatureNames.Count);

        var predicted = Tool.Run("predict", Scratch["model"], Small, "--json");
        Assert.Equal(sparse.Json.GetProperty("test").GetProperty("log_loss").GetDouble(), predicted.Number("log_loss"));
        Assert.Equal("", predicted.Error);
    }

    private static void AssertKnownFit(KnownFit fit, ProcessResult ended)
    {
        Assert.Equal(0, ended.Status);
        Assert.Equal(fit.Objective, ended.Number("objective"), 1e-9 * fit.Objective);
        Assert.Equal(fit.Rows, ended.Number("rows"));
        Assert.InRange(ended.Number("sums"), 1, 10);
        Assert.Equal("newton", ended.Json.GetProperty("solver").GetString());
    }
}
