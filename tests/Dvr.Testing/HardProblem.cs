namespace Dvr.Testing;

/// <summary>
/// A public data set on which the worst curvature is far from the real one, with the passes allowed for it.
/// </summary>
internal sealed record HardProblem(string File, TrainingOptions Options, int MaxPasses)
{
    private static readonly TrainingOptions OnGrid = new()
    {
        Method = "dvr-auto",
        Nodes = 16,
        Tau = 250,
        Intercept = false,
    };
    private static readonly TrainingOptions OverSlowLinks = new()
    {
        Method = "dvr-auto",
        Nodes = 4,
        Topology = Topology.Complete,
        Tau = 1e6,
        Intercept = false,
    };

    public static HardProblem[] All { get; } =
    [
        new(RealData.Rcv1, OnGrid with { Lambda = 1e-7 }, 260),
        new("mushrooms", OnGrid with { Lambda = 1e-5 }, 120),
        new("a9a.gz", OnGrid with { Lambda = 3e-5 }, 110),
        new("mushrooms", OnGrid with { Lambda = 1e-4, Loss = Loss.SquaredHinge }, 300),
        new(RealData.Rcv1, OnGrid with { Lambda = 1e-5 }, 42),
        new(RealData.Rcv1, OverSlowLinks with { Lambda = 1e-7 }, 110),
        new("mushrooms", OverSlowLinks with { Lambda = 1e-5 }, 100),
    ];
}
