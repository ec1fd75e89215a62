using Dvr.Costs;
using Dvr.Defaults;
using Dvr.Methods;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Problems;
using Dvr.Terms;

namespace Dvr.Results;

/// <summary>What a node's program ends with. It is the same at every node.</summary>
/// <param name="Schema">The features and classes.</param>
/// <param name="Problem">The numbers of rows, λ and τ.</param>
/// <param name="Fits">One for each weight vector, or a single one for all vectors of a multinomial model.</param>
/// <param name="LambdaTrials">The values of λ that were tried, if it was chosen.</param>
/// <param name="TrialCost">What trying them cost, with the folds and the sums that agree the schema and assess the
/// model.</param>
/// <param name="Defaults">The method that ran, and the kind of intercept.</param>
internal sealed record RunOutcome(
    Schema Schema,
    GlobalProblem Problem,
    List<FitResult> Fits,
    List<LambdaTrial> LambdaTrials,
    RunCost TrialCost,
    ResolvedDefaults Defaults
) : IPackable<RunOutcome>
{
    public const string StatisticsKey = "statistics";
    public const string LimitKey = "separation";
    public const string TermTestsKey = "term_tests";
    public const string ProportionalHazardsKey = "proportional_hazards";
    public const string BySiteKey = "by_site";
    public const string ValidationKey = "validation";
    public const string TestKey = "test";
    public const string TrainingKey = "training";

    public SiteCensus Census { get; init; } = SiteCensus.Empty;

    public int UnconvergedFolds { get; init; }

    /// <summary>The results of the analyses that have followed the model, each under its key.</summary>
    public Sections Results { get; init; } = new();

    public FitStatistics? Statistics => Results.Find<FitStatistics>(StatisticsKey);

    public StopReason StopReason => Fits.Max(fit => fit.StopReason);

    public RunCost Cost => Fits.Aggregate(TrialCost, (total, fit) => total + fit.Cost);

    public static RunOutcome Unpack(Unpacker from) =>
        new(
            Schema.Unpack(from),
            new GlobalProblem(Rows: from.Long(), MaxNodeRows: from.Int(), Lambda: from.Number(), Tau: from.Number()),
            from.List<FitResult>(),
            LambdaTrial.UnpackList(from),
            RunCost.Unpack(from),
            ResolvedDefaults.Unpack(from)
        )
        {
            Census = SiteCensus.Unpack(from),
            UnconvergedFolds = from.Int(),
            Results = Sections.Unpack(from),
        };

    public void Pack(Packer to)
    {
        to.Item(Schema);
        to.Long(Problem.Rows).Int(Problem.MaxNodeRows).Number(Problem.Lambda).Number(Problem.Tau);
        to.List(Fits);
        LambdaTrial.PackList(to, LambdaTrials);
        to.Item(TrialCost).Item(Defaults).Item(Census).Int(UnconvergedFolds).Item(Results);
    }
}
