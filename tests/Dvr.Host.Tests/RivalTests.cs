namespace Dvr.Tests;

/// <summary>The rivals of DVR, through the command line.</summary>
public class RivalTests : ToolTest
{
    [SkippableFact]
    [Trait("Suite", "Answers")]
    public void Both_are_as_strong_as_their_references_on_the_RCV1_subset()
    {
        var ended = Tool.Run(
            "compare",
            Needs.Data(RealData.Rcv1),
            "--nodes 16 --lambda 1e-5 --tau 250 --no-intercept --methods lbfgs,opapc --json --out",
            Scratch["out"]
        );

        Assert.All(ended.Json.EnumerateArray(), method =>
            Assert.Equal("converged", method.GetProperty("status").GetString())
        );
        Assert.InRange(ended.Json[0].GetProperty("passes").GetDouble(), 1, 32);
        Assert.InRange(ended.Json[1].GetProperty("passes").GetDouble(), 1, 480);
    }

    /// <summary>The counts are those of an independent implementation, with 20% to spare.</summary>
    [SkippableTheory]
    [InlineData(RealData.Rcv1, 1e-5, 34, 620)]
    [InlineData("a9a.gz", 3e-5, 51, 5108)]
    public void ADFS_is_as_strong_as_its_reference(string file, double lambda, int passes, int rounds)
    {
        var options = Invariant($"--nodes 16 --lambda {lambda} --tau 250 --no-intercept --methods adfs --json --out");

        var adfs = Tool.Run("compare", Needs.Data(file), options, Scratch["out"]).Json[0];

        Assert.Equal("converged", adfs.GetProperty("status").GetString());
        Assert.InRange(adfs.GetProperty("passes").GetDouble(), 1, 1.2 * passes);
        Assert.InRange(adfs.GetProperty("rounds").GetDouble(), 1, 1.2 * rounds);
    }

    [Fact]
    public void In_a_comparison_auto_is_DVR_and_default_is_what_train_chooses()
    {
        var methods = Tool.Run(
            "compare",
            Small,
            "--methods auto,dvr-auto,default,newton --lambda 1e-6 --tau 1 --json --out",
            Scratch["out"]
        );
        var trained = Tool.Run("train", Small, "--lambda 1e-6 --tau 1 --json");

        var passes = methods.Json.EnumerateArray().Select(method => method.GetProperty("passes").GetDouble()).ToList();
        Assert.Equal("newton", trained.Json.GetProperty("solver").GetString());
        Assert.StartsWith("it expects ", trained.Json.GetProperty("solver_reason").GetString());
        Assert.Equal((passes[1], passes[3]), (passes[0], passes[2]));
        Assert.NotEqual(passes[0], passes[2]);
        Assert.Contains("default (newton), seed 1", methods.Error);
    }

    [Fact]
    public void A_multinomial_model_beyond_the_limit_of_newton_is_certified_also_in_folds_that_lack_a_class()
    {
        Tool.Run("generate", Scratch["wide"], "--rows 600 --features 3000 --entries 20 --classes 4");
        File.AppendAllText(Scratch["wide"], "9 1:1\n");

        var ended = Tool.Run("train", Scratch["wide"], "--loss multinomial --folds 2 --json");

        Assert.Equal((0, "subspace"), (ended.Status, ended.Json.GetProperty("solver").GetString()));
        Assert.DoesNotContain("fold", ended.Error);
        Assert.InRange(ended.Number("gap"), 0, 1e-6 * ended.Number("objective"));
        AssertAllEnd(
            [Tool.Run("train", Scratch["wide"], "--loss multinomial --l1-ratio 1")],
            2,
            "use the method subspace, without l1-ratio"
        );
    }

    [Theory]
    [InlineData("lbfgs")]
    [InlineData("subspace")]
    public void A_tolerance_below_rounding_ends_a_tree_method_with_its_best_model(string method)
    {
        foreach (var intercept in (string[])["free", "penalized"])
        {
            var ended = Tool.Run("train", Small, $"--method {method} --tolerance 1e-30 --json --intercept {intercept}");

            AssertAllEnd([ended], 3, "rounding errors");
            Assert.InRange(ended.Number("gap"), 0, 1e-12);
            Assert.InRange(ended.Number("passes"), 1, 1000);
        }
    }

    [Fact]
    public void A_comparison_resumes_with_the_runs_that_it_has_not_finished()
    {
        ProcessResult Compare(string options) =>
            Tool.Run("compare", Small, $"{options} --json --out", Scratch["out"], "--checkpoint", Scratch["state"]);
        Compare("--methods lbfgs");

        var resumed = Compare("--methods lbfgs,newton");

        Assert.DoesNotContain("lbfgs, seed 1", resumed.Error);
        Assert.Contains("newton, seed 1", resumed.Error);
        Assert.Equal(
            Tool.Run("compare", Small, "--methods lbfgs,newton --json --out", Scratch["fresh"]).Output,
            resumed.Output
        );
        Assert.Equal(File.ReadAllText(Scratch["fresh/traces.csv"]), File.ReadAllText(Scratch["out/traces.csv"]));
        Assert.Contains("lbfgs, seed 1", Compare("--methods lbfgs --lambda 0.1").Error);
    }
}
