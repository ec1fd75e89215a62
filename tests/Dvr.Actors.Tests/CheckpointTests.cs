using Dvr.Checkpoints;
using Dvr.Defaults;

namespace Dvr.Tests;

public sealed class CheckpointTests : IDisposable
{
    private static readonly DenseProblem Problem = DenseProblem.Random(5, 60, 5, "logistic", 1e-2);

    private readonly ScratchFolder _scratch = new();

    public static TheoryData<string> Methods => [.. MethodCatalog.All.Select(method => method.Name)];

    private TrainingOptions Saving =>
        new()
        {
            Method = "dvr-auto",
            Nodes = 3,
            CheckpointDirectory = _scratch["state"],
            CheckpointInterval = TimeSpan.FromHours(1),
            Network = new() { Jitter = 0.2 },
        };

    [Theory]
    [MemberData(nameof(Methods))]
    public void A_run_that_is_stopped_after_every_pass_gives_the_bits_and_the_costs_of_an_undisturbed_one(string method)
    {
        var options = Saving with { Method = method, MaxPasses = 14 };
        var undisturbed = Train(options with { CheckpointDirectory = null });
        for (var passes = 1; passes < options.MaxPasses; passes++)
        {
            Train(options with { MaxPasses = passes });
        }

        var resumed = Train(options);
        Assert.Equal(undisturbed.Model.WeightsSha256, resumed.Model.WeightsSha256);
        Assert.Equal(undisturbed.Outcome.Cost, resumed.Outcome.Cost);
        Assert.Equal(6, Directory.GetFiles(_scratch["state"]).Length);
    }

    /// <summary>The path is long enough for Chebyshev steps over sweeps, and the rows are separable.</summary>
    [Theory]
    [InlineData(TrainingMode.Sync, 0)]
    [InlineData(TrainingMode.EdgeAsync, 0)]
    [InlineData(TrainingMode.EdgeAsync, 0.5)]
    public async Task A_fit_that_changes_its_curvature_resumes_with_the_same_bits(TrainingMode mode, double ratio)
    {
        var options = Saving with
        {
            Nodes = 12,
            Topology = Topology.Path,
            Mode = mode,
            Lambda = 1e-6,
            L1Ratio = ratio,
            Tau = 1e4,
            MaxPasses = 40,
        };
        var separable = Dataset.FromRows(Problem.Rows, Problem.Rows.Select(row => row[1] > 0.1 ? 1.0 : -1));
        var undisturbed = LockstepNetwork.Train([separable], options with { CheckpointDirectory = null });
        var constants = undisturbed.Outcome.Fits[0].PlanConstants;
        Assert.NotEqual(1, constants.Single(constant => constant.Name == "final b over planned b").Value);

        for (var passes = 1; passes < options.MaxPasses; passes++)
        {
            LockstepNetwork.Train([separable], options with { MaxPasses = passes });
        }

        var resumed = await new Trainer(options, Tool.System).TrainAsync(separable);
        Assert.Equal(undisturbed.Model.WeightsSha256, resumed.Model.WeightsSha256);
        Assert.Equal(undisturbed.Outcome.Cost, resumed.Outcome.Cost);
    }

    [Fact]
    public void A_fit_that_has_undone_halvings_of_its_curvature_resumes_with_the_same_bits()
    {
        var options = Saving with { Loss = NarrowHuberCase.Loss, Lambda = 1e-5, MaxPasses = 300 };
        Dataset[] data = [NarrowHuberCase.Data(features: 1)];
        var undisturbed = LockstepNetwork.Train(data, options with { CheckpointDirectory = null });

        for (var passes = 50; passes < options.MaxPasses; passes += 50)
        {
            LockstepNetwork.Train(data, options with { MaxPasses = passes });
        }

        var resumed = LockstepNetwork.Train(data, options);
        Assert.Equal(undisturbed.Model.WeightsSha256, resumed.Model.WeightsSha256);
    }

    [Fact]
    public async Task Three_classes_with_a_chosen_lambda_survive_being_cancelled_again_and_again()
    {
        var data = Dataset.FromRows(Problem.Rows, Problem.Targets.Select((target, row) => row % 4 == 0 ? 7 : target));
        var options = Saving with { ChooseLambda = true, Mode = TrainingMode.EdgeAsync };
        var result = default(TrainingResult);
        var runs = 0;
        for (; result?.Status != TrainingStatus.Converged && runs < 200; runs++)
        {
            using var cancellation = new CancellationTokenSource();
            var checks = 0;
            result = await new Trainer(options, Tool.System).TrainAsync(
                data,
                new ProgressTrigger(_ => ++checks == 6, cancellation.Cancel),
                cancellation.Token
            );
        }

        Assert.InRange(runs, 5, 199);
        Assert.Equal(
            LockstepNetwork.Train([data], options with { CheckpointDirectory = null }).Model.WeightsSha256,
            result!.Model.WeightsSha256
        );
    }

    [Fact]
    public async Task A_torn_file_falls_back_to_the_previous_checkpoint()
    {
        Train(Saving with { MaxPasses = 4 });
        Train(Saving with { MaxPasses = 9 });
        var newest = _scratch["state/node-1.0.9.checkpoint"];
        File.WriteAllBytes(newest, File.ReadAllBytes(newest)[..200]);
        var notices = new List<string?>();
        var progress = new ProgressCallback(step => notices.Add(step.Notice));
        var result = await new Trainer(Saving, Tool.System).TrainAsync(Problem.ToDataset(), progress);
        Assert.Equal(
            [$"{newest} is damaged, and is passed over.", "resuming from the checkpoint at step 4."],
            notices[..2]
        );
        Assert.Equal(Train(Saving with { CheckpointDirectory = null }).Model.WeightsSha256, result.Model.WeightsSha256);
    }

    [Fact]
    public void Other_data_other_settings_and_a_newer_format_are_refused_by_name()
    {
        Train(Saving with { MaxPasses = 3 });
        Refusal.Says("lambda is not set there and 0.5 here", () => Train(Saving with { Lambda = 0.5 }));
        Refusal.Says("nodes is 3 there", () => Train(Saving with { Nodes = 2 }));
        Refusal.Says("other data", () =>
            LockstepNetwork.Train([Dataset.FromRows(Problem.Rows, Problem.Targets.Reverse())], Saving)
        );

        var bytes = File.ReadAllBytes(_scratch["state/node-0.0.3.checkpoint"]);
        bytes[8] = RunRecordStore.Version + 1;
        BitConverter.TryWriteBytes(bytes.AsSpan(^8), System.IO.Hashing.XxHash3.HashToUInt64(bytes.AsSpan(..^8)));
        File.WriteAllBytes(_scratch["state/node-0.0.3.checkpoint"], bytes);
        Refusal.Says("upgrade dvr", () => Train(Saving));
    }

    [SkippableFact]
    public async Task A_full_disk_gives_a_clear_error_and_leaves_the_last_good_checkpoint()
    {
        var folder = Directory.CreateDirectory(_scratch["state"]).FullName;
        const string Reason = "A small disk can be mounted only by root on Linux.";
        Needs.Require(OperatingSystem.IsLinux() && Environment.IsPrivilegedProcess, Reason);
        var mounted = await ToolProcess.Run(["mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", folder]);
        Needs.Require(mounted.Status == 0, Reason);
        try
        {
            Train(Saving with { MaxPasses = 4 });
            Assert.Throws<IOException>(() => File.WriteAllBytes(_scratch["state/filler"], new byte[1 << 20]));
            var before = Directory.GetFiles(folder).Order().ToList();
            var trainer = new Trainer(Saving with { CheckpointInterval = TimeSpan.Zero }, Tool.System);
            var error = await Assert.ThrowsAsync<TrainingException>(() => trainer.TrainAsync(Problem.ToDataset()));
            Assert.Contains("No space left", error.Message);
            Assert.Equal(before, Directory.GetFiles(folder).Order());
            Assert.Equal(
                Train(Saving with { CheckpointDirectory = null }).Model.WeightsSha256,
                Train(Saving).Model.WeightsSha256
            );
        }
        finally
        {
            await ToolProcess.Run(["umount", folder]);
        }
    }

    public void Dispose() => _scratch.Dispose();

    private static TrainingResult Train(TrainingOptions options) =>
        LockstepNetwork.Train([Problem.ToDataset()], options);
}
