using Dvr.Packing;

namespace Dvr.Tests;

/// <summary>A run that resumes from any of its checkpoints ends as an undisturbed one does.</summary>
public class ResumeTests
{
    [Theory]
    [InlineData("newton", true, null)]
    [InlineData("newton", true, 2)]
    [InlineData("lbfgs", false, 2)]
    [InlineData("subspace", false, 2)]
    [InlineData("dvr-auto", false, 2)]
    public void Every_checkpoint_of_three_classes_gives_the_bytes_of_the_whole_outcome(
        string method,
        bool choosesLambda,
        int? folds
    )
    {
        var random = new Random(5);
        double[][] rows =
        [
            .. Enumerable
                .Range(0, 45)
                .Select(row => new[] { (row % 3) + (3 * random.NextDouble()), random.NextDouble() }),
        ];
        var data = Dataset.FromRows(rows, Enumerable.Range(0, rows.Length).Select(row => row % 3.0));
        var options = new TrainingOptions
        {
            Method = method,
            Nodes = 2,
            ChooseLambda = choosesLambda,
            Lambda = choosesLambda ? null : 0.5,
            Folds = folds,
            Tolerance = 1e-4,
        };
        var run = new LockstepRun([data], options);
        var undisturbed = run.Run()[0];
        var checkpoints = run.Checkpoints;

        // Each model has three fits. There is one for each fold, at each λ that is tried and at the last, and a final
        // one.
        var models = (undisturbed.LambdaTrials.Count * (folds ?? 1)) + (folds ?? 0) + 1;
        Assert.Equal(choosesLambda, undisturbed.LambdaTrials.Count > 2);
        Assert.InRange(checkpoints.Count, 3 * (models - (folds ?? 0)), 1000);
        Assert.All(checkpoints, checkpoint =>
            Assert.Equal(Packer.ToBytes(undisturbed).ToArray(), Packer.ToBytes(run.Run(checkpoint)[0]).ToArray())
        );
    }
}
