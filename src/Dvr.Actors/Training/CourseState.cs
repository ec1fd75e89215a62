namespace Dvr.Training;

/// <summary>How far a node has got in the sequence of fits. With the solver's own state, this is a checkpoint.</summary>
internal sealed class CourseState(Heritage heritage) : IPackable<CourseState>
{
    /// <summary>The schema, λ once it is known, and the weights that the present round of fits starts from.</summary>
    public Heritage Heritage { get; set; } = heritage;

    /// <summary>The fits that have ended, on the path and after it.</summary>
    public int Stage { get; set; }

    /// <summary>The fits that have ended at the present λ.</summary>
    public List<Fit> Fits { get; set; } = [];

    /// <summary>The best weights so far of the fit under way.</summary>
    public Certified? Underway { get; set; }

    public List<LambdaTrial> Path { get; private init; } = [];

    /// <summary>The weights of the best λ on the path so far.</summary>
    public List<double[]> BestOnPath { get; set; } = [];

    public Cost PathCost { get; set; } = Cost.None;

    /// <summary>What a run without some sites would start from. Weights whose gap exceeds their objective are no better than none.</summary>
    public Heritage Bequest => Heritage.Lambda == 0
        ? Heritage with { Starts = [] }
        : Heritage with
        {
            Starts = [.. Fits.Select(fit => fit.Best).Append(Underway).TakeWhile(best => best?.Check.Gap < best?.Check.Objective)
                .Select(best => best!.Weights)],
        };

    public static CourseState Unpack(Unpacker from) => new(Heritage.Unpack(from))
    {
        Stage = from.Int(),
        Fits = from.List<Fit>(),
        Underway = from.Optional<Certified>(),
        Path = from.List(() => LambdaPath.Unpack(from)),
        BestOnPath = from.List(from.Array<double>),
        PathCost = Cost.Unpack(from),
    };

    public void Pack(Packer to) => to.Item(Heritage).Int(Stage).List(Fits).Optional(Underway)
        .List(Path, trial => LambdaPath.Pack(to, trial)).List(BestOnPath, weights => to.Array(weights)).Item(PathCost);
}
