using System.Globalization;
using System.Numerics;
using System.Runtime.Intrinsics.X86;
using System.Text.Json;
using Dvr.Checkpoints;

namespace Dvr.Tests;

/// <summary>Opens what released versions have written. A sample must never be written again.</summary>
public class StoredFormatTests : ToolTest
{
    private static readonly string Samples = InRepository("tests/Dvr.Host.Tests/Samples");
    private static readonly string FirstRelease = Path.Combine(Samples, "release-0.1.0");
    private static readonly string SecondRelease = Path.Combine(Samples, "release-0.2.0");
    private static readonly string[] SiteTables =
    [
        Path.Combine(SecondRelease, "north.csv"),
        Path.Combine(SecondRelease, "south.csv"),
    ];

    public static TheoryData<string> RunsOfFirstRelease => RunsOf(FirstRelease);

    public static TheoryData<string> RunsOfSecondRelease => RunsOf(SecondRelease);

    /// <summary>Release 0.2.0 wrote its samples on Linux, with vectors of four numbers and fused arithmetic.</summary>
    private static bool RoundsAsSecondRelease =>
        OperatingSystem.IsLinux() && Fma.IsSupported && Vector<double>.Count == 4;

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
    [MemberData(nameof(RunsOfFirstRelease))]
    public void A_released_model_predicts_as_it_did_and_its_checkpoint_leads_to_that_model(string run)
    {
        var folder = Path.Combine(FirstRelease, "train", run);
        var data = Path.Combine(
            FirstRelease,
            run.StartsWith("table", StringComparison.Ordinal) ? "table.csv" : "a.libsvm"
        );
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
        Assert.Equal(0, resumed.Status);
        AssertSameWeights(model, Scratch["model"]);
    }

    /// <summary>Today's rules would keep the last six rows, and take a dot for a missing cell.</summary>
    [Fact]
    public void A_run_and_a_model_of_version_2_keep_their_rows_and_their_categories()
    {
        var folder = Path.Combine(Samples, "version-2", "earlier-rules");
        var data = Path.Combine(folder, "stays.csv");
        CopyFiles(Path.Combine(folder, "state"), Scratch["state"]);

        var resumed = Tool.Run(
            "train",
            data,
            "--nodes 2 --method dvr-auto --json --checkpoint",
            Scratch["state"],
            "--model",
            Scratch["model"]
        );

        Assert.Equal(34, resumed.Number("rows"));
        AssertSameWeights(Path.Combine(folder, "model"), Scratch["model"]);
        var dotted = Scratch.Write("dotted", "age,smoker,resection\n50,.,wedge\n");
        Assert.Empty(Model.Load(Path.Combine(folder, "model")).Evaluate(dotted).Notes);
        Assert.Empty(Model.Load(Scratch["model"]).Evaluate(dotted).Notes);
    }

    /// <summary>Today's rules would skip the totals, make numbers of the prices and free the intercept.</summary>
    [Fact]
    public void A_run_of_version_1_keeps_its_rows_its_columns_and_its_penalised_intercept()
    {
        var folder = Path.Combine(FirstRelease, "untidy");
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
        var folder = Path.Combine(FirstRelease, "sites", run);
        string[] files = [.. "abc"[..configured].Select(name => Path.Combine(FirstRelease, $"{name}.libsvm"))];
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

    [Theory]
    [MemberData(nameof(RunsOfSecondRelease))]
    public void A_model_of_the_second_release_has_its_predictions_and_its_coefficients(string run)
    {
        var folder = Path.Combine(SecondRelease, "train", run);
        var model = Path.Combine(folder, "model");
        var options = run switch
        {
            "offset-and-weights" => "",
            "site-effects" => "--probabilities --site south",
            _ => "--probabilities",
        };

        var predicted = Tool.Run("predict", model, DataOf(folder)[0], options);
        var shown = Tool.Run("show", model, "--json");

        Assert.Equal(File.ReadAllText(Path.Combine(folder, "predicted")), predicted.Output);

        // The file of a sparse model leaves out the features whose weights are 0.
        var terms = StoredResult(folder).GetProperty("coefficients").EnumerateArray();
        var keptTerms = terms.Where(term => term.GetProperty("estimate").GetDouble() != 0);
        AssertSameFigures(
            JsonSerializer.SerializeToElement(keptTerms),
            shown.Json.GetProperty("coefficients"),
            "coefficients"
        );
    }

    /// <summary>The result has the passes, the λ path, the folds' measures and the standard errors.</summary>
    [Theory]
    [MemberData(nameof(RunsOfSecondRelease))]
    public void A_checkpoint_of_the_second_release_leads_to_the_model_and_the_result_of_an_undisturbed_run(string run)
    {
        var folder = Path.Combine(SecondRelease, "train", run);
        CopyFiles(Path.Combine(folder, "state"), Scratch["state"]);
        var checkpointFile = Assert.Single(Directory.GetFiles(Scratch["state"], "node-0.*"));
        var step = CheckpointId.FromFileName(Path.GetFileName(checkpointFile))!.Position.Epoch;
        string[] command = ["train", .. DataOf(folder), "--json --config", Path.Combine(folder, "settings.conf")];

        var resumed = Tool.Run([.. command, "--checkpoint", Scratch["state"], "--model", Scratch["model"]]);

        Assert.Contains(Invariant($"resuming from the checkpoint at step {step}."), resumed.Error);
        Assert.Equal(0, resumed.Status);
        AssertSameBits(Path.Combine(folder, "model"), Scratch["model"]);
        AssertSameFigures(StoredResult(folder), resumed.Json, "result");
    }

    [Theory]
    [InlineData("mid-run", "resuming from the checkpoint at step 5")]
    [InlineData("mid-run-newton", "resuming from the checkpoint at step 2")]
    [InlineData("finished", "this run has finished before")]
    public async Task Sites_go_on_from_their_folders_of_the_second_release(string run, string notice)
    {
        var folder = Path.Combine(SecondRelease, "sites", run);
        using var cluster = RestoreSites(folder);

        cluster.Start(0, 1);

        AssertAllEnd(await cluster.End(0, 1), 0, notice);
        AssertSameBits(Path.Combine(folder, "model"), cluster.Model(0));
        AssertSameBits(Path.Combine(folder, "model"), cluster.Model(1));
    }

    /// <summary>A lone site computes nothing, so its model has the stored bits on any processor.</summary>
    [Fact]
    public async Task A_lone_site_gives_the_result_that_the_second_release_has_stored()
    {
        var folder = Path.Combine(SecondRelease, "sites", "finished");
        using var cluster = RestoreSites(folder);
        File.AppendAllText(cluster.Config, "dvr.cluster { linger = 100ms, join-timeout = 100ms }");

        cluster.Start(1);
        var ended = await cluster[1].WaitForExit();

        var expected = Model.Load(Path.Combine(folder, "model"));
        Assert.Equal(0, ended.Status);
        Assert.True(ended.Json.GetProperty("reused").GetBoolean());
        Assert.Equal(expected.WeightsSha256, ended.Hash);
        Assert.Equivalent(expected.Statistics, Model.Load(cluster.Model(1)).Statistics, strict: true);
        Assert.Equal(expected.Coefficients, Model.Load(cluster.Model(1)).Coefficients);
        Assert.Equal(60, ended.Json.GetProperty("validation").GetProperty("rows").GetInt32());
    }

    private static TheoryData<string> RunsOf(string release) =>
        [.. Directory.GetDirectories(Path.Combine(release, "train")).Select(folder => Path.GetFileName(folder))];

    /// <summary>The runs that name a label read the two tables, and the others read the LIBSVM file.</summary>
    private static string[] DataOf(string folder)
    {
        var namesLabel = File.ReadAllText(Path.Combine(folder, "settings.conf")).Contains("dvr.label");
        return namesLabel ? SiteTables : [Path.Combine(SecondRelease, "rows.libsvm")];
    }

    private static JsonElement StoredResult(string folder) =>
        JsonElement.Parse(File.ReadAllText(Path.Combine(folder, "result.json")));

    private static SiteCluster RestoreSites(string folder)
    {
        var cluster = new SiteCluster(SiteTables, settings: "");
        File.AppendAllText(cluster.Config, "\n" + File.ReadAllText(Path.Combine(folder, "settings.conf")));
        CopyFiles(Path.Combine(folder, "state0"), cluster.State(0));
        CopyFiles(Path.Combine(folder, "state1"), cluster.State(1));
        return cluster;
    }

    /// <summary>Compares all but the real time and the hash. Later releases may add properties.</summary>
    private static void AssertSameFigures(JsonElement expected, JsonElement actual, string place)
    {
        switch (expected.ValueKind)
        {
            case JsonValueKind.Object:
                var properties = expected.EnumerateObject();
                foreach (var property in properties.Where(each => each.Name is not ("seconds" or "weights_sha256")))
                {
                    AssertSameFigures(property.Value, actual.GetProperty(property.Name), $"{place}.{property.Name}");
                }

                break;
            case JsonValueKind.Array:
                Assert.Equal((place, expected.GetArrayLength()), (place, actual.GetArrayLength()));
                foreach (var (index, item) in expected.EnumerateArray().Index())
                {
                    AssertSameFigures(item, actual[index], Invariant($"{place}[{index}]"));
                }

                break;
            case JsonValueKind.Number:
                // The fits that are still to come plan with shorter messages than that release did.
                var mayFall = place is "result.total_time" or "result.numbers_sent";
                var rise = actual.GetDouble() - expected.GetDouble();
                var difference = mayFall ? rise : Math.Abs(rise);
                Assert.True(difference < 1e-9, $"{place} was {expected}, and is now {actual}.");
                break;
            default:
                Assert.Equal((place, expected.GetRawText()), (place, actual.GetRawText()));
                break;
        }
    }

    /// <summary>Equal bits are promised only on the kind of processor that wrote the checkpoint.</summary>
    private static void AssertSameBits(string expectedModel, string actualModel)
    {
        AssertSameWeights(expectedModel, actualModel);
        if (RoundsAsSecondRelease)
        {
            Assert.Equal(Model.Load(expectedModel).WeightsSha256, Model.Load(actualModel).WeightsSha256);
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
