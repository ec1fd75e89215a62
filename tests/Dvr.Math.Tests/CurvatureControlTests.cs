using Dvr.Collectives;
using Dvr.Methods.Dvr;
using Dvr.Packing;

namespace Dvr.Tests;

/// <summary>When the default method halves and doubles its curvature b.</summary>
public class CurvatureControlTests
{
    private const double SmallError = 0;
    private const double LargeError = 100;

    /// <summary>After a change, one epoch is skipped and three are added up.</summary>
    private const int EpochsToDecide = 4;

    private static readonly AutoPlan Plan = new(
        MixingPlan.Choose(Topology.Path.Build(2, seed: 1), [1, 1], TrainingMode.Sync, EdgeOrder.Sweep, chebyshev: true),
        new(Sigma: 1, Threshold: 0, HasFreeIntercept: false),
        BaseCurvature: 1024,
        Scaling: [1],
        InitialRoundsPerPass: 1,
        MaxRoundsPerPass: 1
    )
    {
        LowestLevel = -10,
        HighestLevel = 6,
    };

    private CurvatureControl _control = new();
    private CurvatureHalvingDelay _halvingDelay = new();

    [Theory]
    [InlineData(SmallError)]
    [InlineData(LargeError)]
    public void Changes_in_one_direction_keep_their_pace(double error)
    {
        for (var change = 0; change < 5; change++)
        {
            Assert.Equal(EpochsToDecide, EpochsUntilChange(error));
        }
    }

    [Fact]
    public void Each_halving_that_is_undone_doubles_the_wait_for_the_next()
    {
        foreach (var wait in (int[])[1, 2, 4, 8, 16])
        {
            Assert.Equal(EpochsToDecide + wait - 1, EpochsUntilChange(SmallError));
            Assert.Equal(-1, _control.Level);
            Assert.Equal(EpochsToDecide, EpochsUntilChange(LargeError));
            Assert.Equal(0, _control.Level);
        }
    }

    /// <summary>The state is saved and loaded after every epoch, so that any part that is lost shows.</summary>
    private int EpochsUntilChange(double error)
    {
        var level = _control.Level;
        var epochs = 0;
        while (_control.Level == level && epochs < 1000)
        {
            _control.Update(new(RestartTest: 0, error, Move: 1), Plan, _halvingDelay);
            _control = Unpacker.ReadAll<CurvatureControl>(Packer.ToBytes(_control));
            _halvingDelay = Unpacker.ReadAll<CurvatureHalvingDelay>(Packer.ToBytes(_halvingDelay));
            epochs++;
        }

        return epochs;
    }
}
