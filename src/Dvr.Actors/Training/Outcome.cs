namespace Dvr.Training;

/// <summary>What a run ends with, the same at every node.</summary>
/// <param name="Schema">The features and classes.</param>
/// <param name="Problem">N, m, λ and τ.</param>
/// <param name="Fits">One for each weight vector.</param>
/// <param name="Path">The values of λ that were tried, if it was chosen.</param>
/// <param name="PathCost">What trying them cost.</param>
internal sealed record Outcome(Schema Schema, Problem Problem, List<Fit> Fits, List<LambdaTrial> Path, Cost PathCost) : IPackable<Outcome>
{
    public Ending Ending => Fits.Max(fit => fit.Ending);

    public Cost Cost => Fits.Aggregate(PathCost, (total, fit) => total + fit.Cost);

    public static Outcome Unpack(Unpacker from) =>
        new(Schema.Unpack(from), new(from.Long(), from.Int(), from.Number(), from.Number()), from.List<Fit>(), from.List(() => LambdaPath.Unpack(from)),
            Cost.Unpack(from));

    public void Pack(Packer to) => to.Item(Schema).Long(Problem.Rows).Int(Problem.LargestShard).Number(Problem.Regularization).Number(Problem.Tau)
        .List(Fits).List(Path, trial => LambdaPath.Pack(to, trial)).Item(PathCost);
}
