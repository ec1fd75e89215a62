using System.Globalization;

namespace Dvr.Tests;

/// <summary>Opens what released versions have written. A sample must never be written again.</summary>
public class StoredFormatTests : ToolTest
{
    private static readonly string Samples = InRepository("tests/Dvr.Host.Tests/Samples");
    private static readonly string Release = Path.Combine(Samples, "release-0.1.0");

    public static TheoryData<string> ReleasedRuns =>
        [.. Directory.GetDirectories(Path.Combine(Release, "train")).Select(folder => Path.GetFileName(folder))];

    [Theory]
    [InlineData("csv")]
    [InlineData("libsvm")]
    public void Models_and_checkpoints_of_format_version_1_still_open(string kind)
    {
        var model = Path.Combine(Samples, $"{kind}-v1.model");
        var data = Path.Combine(Samples, $"rows.{kind}");
        var expectedPredictions = File.ReadAllText(Path.Combine(Samples, $"{kind}-v1.predicted"));
        Assert.Equal(expectedPredictions, Tool.Run("predict", model, data).Output);

        CopyFiles(Path.Combine(Samples, $"{kind}-v1"), Scratch["state"]);
        var resumed = Tool.Run("train", data, "--nodes 2 --json --checkpoint", Scratch["state"]);
        Assert.Contains("resuming from the checkpoint at step 4", resumed.Error);
        Assert.Equal(Model.Load(model).Training!.Objective, resumed.Number("objective"), 1e-5);
    }

    [Theory]
    [MemberData(nameof(ReleasedRuns))]
    public void A_released_model_predicts_as_it_did_and_its_checkpoint_leads_to_that_model(string run)
    {
        var folder = Path.Combine(Release, "train", run);
        var data = Path.Combine(Release, run.StartsWith("table", StringComparison.Ordinal) ? "table.csv" : "a.libsvm");
        var model = Path.Combine(folder, "model");
        var predicted = Tool.Run("predict", model, data, "--probabilities").Output;
        Assert.Equal(File.ReadAllText(Path.Combine(folder, "predicted")), predicted);

        CopyFiles(Path.Combine(folder, "state"), Scratch["state"]);
        var resumed = Tool.Run(
            "train",
            data,
            "--config",
            Path.Combine(folder, "settings.conf"),
            "--checkpoint",
            Scratch["state"],
            "--model",
            Scratch["model"]
        );
        Assert.Matches("resuming from the checkpoint at step [45]", resumed.Error);
        Assert.Equal(0, resumed.Status);
        AssertSameWeights(model, Scratch["model"]);
    }

    [Theory]
    [InlineData("poisson")]
    [InlineData("multinomial")]
    [InlineData("elastic-net")]
    [InlineData("lbfgs")]
    public void Models_and_checkpoints_of_format_version_2_still_open(string run)
    {
        var folder = Path.Combine(Samples, "version-2", run);
        var data = Path.Combine(Samples, "version-2", "visits.csv");
        var model = Path.Combine(folder, "model");
        var expected = File.ReadAllText(Path.Combine(folder, "measured"));
        Assert.Equal(
            double.Parse(expected, CultureInfo.InvariantCulture),
            Model.Load(model).Evaluate(data).Deviance!.Value,
            1e-12
        );

        CopyFiles(Path.Combine(folder, "state"), Scratch["state"]);
        var settings = Path.Combine(folder, "settings.conf");
        var resumed = Tool.Run(
            "train",
            data,
            "--config",
            settings,
            "--checkpoint",
            Scratch["state"],
            "--model",
            Scratch["model"]
        );
        Assert.Contains("resuming from the checkpoint at step 2", resumed.Error);
        AssertSameWeights(model, Scratch["model"]);
    }

    /// <summary>Today's rules would skip the totals, make numbers of the prices and free the intercept.</summary>
    [Fact]
    public void A_run_of_version_1_keeps_its_rows_its_columns_and_its_penalised_intercept()
    {
        var folder = Path.Combine(Release, "untidy");
        var data = Path.Combine(folder, "sales.csv");
        CopyFiles(Path.Combine(folder, "state"), Scratch["state"]);
        string[] command = ["train", data, "--loss squared --nodes 2 --json --checkpoint", Scratch["state"]];
        AssertRefused(Tool.Run([.. command, "--l1-ratio 0.5"]), "l1-ratio is not set there");

        var resumed = Tool.Run([.. command, "--model", Scratch["model"]]);
        Assert.Equal(21, resumed.Number("rows"));
        Assert.Equal("dvr-auto", resumed.Json.GetProperty("solver").GetString());
        AssertSameWeights(Path.Combine(folder, "model"), Scratch["model"]);
    }

    [Theory]
    [InlineData("mid-run", 2, "", "resuming from the checkpoint at step 5")]
    [InlineData("finished", 2, "", "this run has finished before")]
    [InlineData("without-a-site", 3, "mode = edge-async, cluster.on-lost-site = continue", "going on without s2")]
    public async Task Sites_go_on_from_their_released_folders(
        string run,
        int configured,
        string settings,
        string notice
    )
    {
        var folder = Path.Combine(Release, "sites", run);
        string[] files = [.. "abc"[..configured].Select(name => Path.Combine(Release, $"{name}.libsvm"))];
        using var cluster = new SiteCluster(files, $"lambda = 1e-3\n{settings}");
        CopyFiles(Path.Combine(folder, "state0"), cluster.State(0));
        CopyFiles(Path.Combine(folder, "state1"), cluster.State(1));

        cluster.Start(0, 1);
        foreach (var (site, ended) in (await cluster.End(0, 1)).Index())
        {
            Assert.Equal(0, ended.Status);
            Assert.Contains(notice, ended.Error);
            AssertSameWeights(Path.Combine(folder, "model"), cluster.Model(site));
        }
    }

    /// <summary>
    /// Another processor may round differently. Any other path to the optimum would differ by far more.
    /// </summary>
    private static void AssertSameWeights(string expectedModel, string actualModel)
    {
        var expected = Model.Load(expectedModel).Vectors.SelectMany(vector => vector);
        var actual = Model.Load(actualModel).Vectors.SelectMany(vector => vector);
        Assert.Equal(expected, actual, (one, other) => Math.Abs(one - other) < 1e-10);
    }

    private static void CopyFiles(string from, string to)
    {
        Directory.CreateDirectory(to);
        foreach (var file in Directory.GetFiles(from))
        {
            File.Copy(file, Path.Combine(to, Path.GetFileName(file)));
        }
    }
}
