using System.Text.Json;
using Dvr.Preparation;

namespace Dvr.Tests;

/// <summary>Measures over several sites, on test files and by cross-validation.</summary>
public class ValidationTests : ToolTest
{
    private const string Label = "--label readmitted";

    [Fact]
    public async Task Sites_get_the_pooled_measures_and_those_of_each_site_that_has_a_test_file()
    {
        using var cluster = new SiteCluster(Clinics, "label = readmitted, lambda = 0, folds = 3");
        cluster.StartWith(0, "--test", Clinics[1]);
        cluster.StartWith(1);
        cluster.StartWith(2, "--test", Clinics[0]);
        var ends = await cluster.End(cluster.All);
        var test = ends[1].Json.GetProperty("test");
        Assert.All(ends, ended => Assert.Equal(test.ToString(), ended.Json.GetProperty("test").ToString()));

        var both = Scratch.Write(
            "both",
            string.Join('\n', File.ReadLines(Clinics[1]).Concat(File.ReadLines(Clinics[0]).Skip(1)))
        );
        var model = Model.Load(cluster.Model(0));
        var exact = model.Evaluate(both);
        Assert.Equal(exact.LogLoss!.Value, Figure(test, "log_loss"), 1e-12);
        Assert.Equal(exact.Auc!.Value, Figure(test, "auc"), Figure(test, "auc_error"));
        Assert.Equal(exact.Auc!.Value, Figure(test, "auc"), 0.001);
        Assert.InRange(Figure(test, "auc_error"), 0, 0.01);
        var sites = test.GetProperty("sites").EnumerateArray().ToList();
        Assert.Equal(["s0", "s2"], sites.Select(site => site.GetProperty("name").GetString()));
        Assert.Equal(model.Evaluate(Clinics[0]).Auc, Figure(sites[1], "auc"));

        var together = cluster.TrainTogether(cluster.All).Json.GetProperty("validation");
        Assert.Equal(Figure(together, "auc"), Figure(ends[0].Json.GetProperty("validation"), "auc"));

        // Only the merging of sparse bins keeps the bound above 0.001.
        var unmerged = Tool.Run(["train", .. Clinics, "--json --config", cluster.Config])
            .Json.GetProperty("validation");
        Assert.InRange(Figure(unmerged, "auc_error"), 0, 0.001);
    }

    [Theory]
    [InlineData("--method newton")]
    [InlineData("--method dvr-auto --nodes 3")]
    [InlineData("--lambda 1e3")]
    public void Cross_validation_equals_training_on_each_fold_by_hand(string options)
    {
        const int Folds = 4;
        var settings = $"{Label} --no-standardize --missing drop --tolerance 1e-13 --json --lambda 0.01 {options}";
        var lines = File.ReadAllLines(Clinics[0]).Where(line => !line.Contains(",,")).ToArray();
        var scored = new List<(double Score, bool IsPositive)>();
        for (var fold = 0; fold < Folds; fold++)
        {
            var byIsHeldOut = lines
                .Skip(1)
                .Index()
                .ToLookup(row => RowFolds.FoldOf(row.Index, Folds) == fold, row => row.Item);
            Tool.Run("train", Write("in", byIsHeldOut[false]), settings, "--model", Scratch["model"]);
            var scores = new List<double>();
            Model
                .Load(Scratch["model"])
                .Evaluate(Write("out", byIsHeldOut[true]), prediction => scores.Add(prediction.Value));
            Assert.Equal(byIsHeldOut[true].Count(), scores.Count);
            scored.AddRange(
                scores.Zip(byIsHeldOut[true].Select(line => line.EndsWith("yes", StringComparison.Ordinal)))
            );
        }

        var validated = Tool.Run("train", Write("all", lines.Skip(1)), settings, $"--folds {Folds}");
        var measures = validated.Json.GetProperty("validation");
        var logLoss = scored.Average(row => Math.Log(1 + Math.Exp(row.IsPositive ? -row.Score : row.Score)));
        var wins =
            from positive in scored
            where positive.IsPositive
            from negative in scored
            where !negative.IsPositive
            select positive.Score > negative.Score ? 1.0 : 0;
        Assert.Equal(logLoss, Figure(measures, "log_loss"), 1e-6);
        Assert.Equal(wins.Average(), Figure(measures, "auc"), 0.001);
        Assert.Equal(Tool.Run("train", Scratch["all"], settings).Hash, validated.Hash);

        string Write(string name, IEnumerable<string> rows) =>
            Scratch.Write(name, string.Join('\n', rows.Prepend(lines[0])));
    }

    [Fact]
    public void Folds_are_balanced_and_follow_no_period()
    {
        var folds = Enumerable.Range(0, 1000).Select(row => RowFolds.FoldOf(row, 5)).ToArray();
        Assert.All(folds.Chunk(5), block => Assert.Equal([0, 1, 2, 3, 4], block.Order()));
        Assert.Equal(5, folds.Where((_, row) => row % 25 == 0).Distinct().Count());
    }

    [Fact]
    public void The_folds_choose_lambda_and_warm_starts_save_passes()
    {
        var chosen = Tool.Run(["train", .. Clinics, Label, "--lambda auto --folds 5 --json"]);
        var path = chosen.Json.GetProperty("lambda_path").EnumerateArray().ToList();
        var best = path.MinBy(trial => Figure(trial, "validation_loss"));
        Assert.Equal(Figure(best, "lambda"), chosen.Number("lambda"));
        Assert.Equal(Figure(best, "validation_loss"), Figure(chosen.Json.GetProperty("validation"), "log_loss"), 1e-4);

        // Each of the ten folds takes at least one pass.
        const string Slow = "--lambda 1e-5 --json";
        var cold = Tool.Run("train", Small, Slow, "--method newton").Number("passes");
        Assert.InRange(
            Tool.Run("train", Small, Slow, "--method newton --folds 10").Number("passes"),
            cold + 10,
            0.9 * 11 * cold
        );
    }

    [Theory]
    [InlineData("--lambda auto")]
    [InlineData("--lambda 1e-3")]
    public void A_run_that_is_interrupted_in_its_folds_resumes_to_the_same_result(string lambda)
    {
        string[] command = ["train", Small, lambda, "--folds 3 --json"];
        string[] resumable = [.. command, "--checkpoint-interval 0 --verbose --checkpoint", Scratch["state"]];
        using var cancellation = new CancellationTokenSource();
        var fitsStarted = 0;
        var stopped = Tool.Run(cancellation, CancelInSecondFit, resumable);
        Assert.Equal(3, stopped.Status);

        var resumed = Tool.Run(resumable);
        var undisturbed = Tool.Run(command);
        Assert.Contains("resuming", resumed.Error);
        Assert.Equal(undisturbed.Hash, resumed.Hash);
        Assert.Equal(
            undisturbed.Json.GetProperty("validation").ToString(),
            resumed.Json.GetProperty("validation").ToString()
        );

        void CancelInSecondFit(string line)
        {
            if (line.Contains("Fit ") && line.Contains("starts") && ++fitsStarted == 2)
            {
                cancellation.Cancel();
            }
        }
    }

    /// <summary>Each block of commands in the tutorial runs, and prints the block of text that follows it.</summary>
    private static double Figure(JsonElement parent, string name) => parent.GetProperty(name).GetDouble();
}
