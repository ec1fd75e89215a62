using Dvr.Analyses;
using Dvr.Certificates;
using Dvr.Collectives;
using Dvr.Defaults;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Methods.Baselines;
using Dvr.Methods.Dvr;
using Dvr.Methods.Mixed;
using Dvr.Methods.Tree;
using Dvr.Preparation;
using Dvr.Problems;

namespace Dvr.Disclosure;

/// <summary>Some kinds of sum, and how often each goes.</summary>
internal sealed record ScheduledSums(string HowOften, IReadOnlyList<Subject> Subjects);

/// <summary>Lists every kind of sum that a run can send. A test holds it to what runs do send.</summary>
internal sealed class SumSchedule(RunRequest run, bool isTable)
{
    /// <summary>It is no sum over all sites, but goes to the neighbours.</summary>
    private static readonly Subject Vector = new("vector")
    {
        Content = "to each neighbour, one number for each feature, which is a weighted sum of the rows",
    };

    private readonly TrainingOptions _options = run.Options;

    /// <summary>The method, or those that <c>auto</c> chooses from.</summary>
    public List<MethodEntry> Methods =>
        _options.Method == MethodCatalog.Auto
            ? [.. MethodChoice.Candidates.Where(method => method.Can(ProblemRequirements.Of(_options)))]
            : [MethodCatalog.Find(_options.Method)];

    /// <summary>What a masked run cannot add, and so sends as it is.</summary>
    public static Subject[] Unmasked =>
        [SchemaAgreement.DeclarationsMerge, MaskedAgreement.NamesMerge, SiteCensus.Subject];

    public bool HasFormula { get; init; }

    /// <summary>Whether the formula has a spline without all of its knots.</summary>
    public bool NeedsKnots { get; init; }

    public bool IsMasked(Subject subject)
    {
        var isBySite = subject == SiteComparison.Merge || (_options.FoldsBySite && subject == MeasurePooling.Summaries);
        return _options.Mask && !isBySite && !Unmasked.Contains(subject);
    }

    public IEnumerable<ScheduledSums> All() =>
        Entries()
            .SelectMany(entry => entry.Subjects, (entry, subject) => (entry.HowOften, Subject: subject))
            .GroupBy(
                each => each.HowOften,
                each => each.Subject,
                (howOften, subjects) => new ScheduledSums(howOften, [.. subjects])
            );

    private static Subject[] If(bool applies, params Subject[] subjects) => applies ? subjects : [];

    private Subject[] OfPlan(MethodEntry method) =>
        method.Name switch
        {
            "newton" when _options.CouplesRows => [],
            "newton" =>
            [
                NewtonSolver.ProductsSum,
                .. If(
                    _options is { Lambda: 0, Loss.Family.CanSeparate: true },
                    RowSeparationProof.Counts,
                    RowSeparationProof.Products
                ),
            ],
            "dvr-auto" => [AutoPlanner.FeatureSum, AutoPlanner.SmoothnessSum, DualMethod.ResidualSum],
            "dvr" or "dvr-chebyshev" or "dvr-catalyst" => [PaperMethod.PlanSum, DualMethod.ResidualSum],
            _ => If(method.Gossips, BaselineMethod.PlanSum, BaselineMethod.TrialMeanSum, BaselineMethod.TrialScoreSum),
        };

    private Subject OfPass(MethodEntry method) =>
        method.Name switch
        {
            "newton" => _options.IsMixed ? MixedSolver.PassSum : NewtonSolver.PassSum,
            "subspace" => SubspaceSolver.Sum,
            "lbfgs" => LbfgsSolver.Sum,
            _ => EpochTotals.Sum,
        };

    private Subject[] OfSetUp() =>
        [
            SchemaAgreement.ProfileMerge,
            .. If(isTable, SchemaAgreement.StatisticsMerge, SchemaAgreement.OtherValuesSum),
            LabelCheck.LargeCells,
            LabelCheck.SmallCells,
        ];

    private Subject[] OfMaskedSetUp() =>
        [
            .. If(isTable, EvidencePooling.Counts, EvidencePooling.RowNumbers, MaskedAgreement.Counts),
            MaskedAgreement.NamesMerge,
            .. If(HasFormula, DeclaredLevels.Sum),
            MaskedAgreement.Means,
            MaskedAgreement.Flags,
        ];

    private IEnumerable<ScheduledSums> Entries()
    {
        yield return new(
            "once",
            [
                SchemaAgreement.DeclarationsMerge,
                .. _options.Mask ? OfMaskedSetUp() : OfSetUp(),
                .. If(_options.BalanceClasses, ClassWeights.Sum),
                .. If(_options.IsSurvival, EventCodes.Sum, CouplingCheck.Events),
                .. If(_options.IsMixed, CouplingCheck.Groups),
                SiteCensus.Subject,
                .. If(_options.ChooseLambda, LambdaSearch.SizesSum),
                .. If(_options is { ChooseLambda: true, L1Ratio: > 0 }, LambdaSearch.SlopeSum),
            ]
        );
        yield return new(
            "a few times before training",
            [.. If(_options.Mask, MaskCheck.Sum, CellPool.Sum), .. If(NeedsKnots, QuantileSearch.Sum)]
        );
        yield return new("a few times after each fit for θ", If(_options.Loss.Family.HasTheta, ThetaFit.Sum));
        yield return new("in each fit", [DataPreparation.Sum, .. If(!_options.IsSurvival, NullModel.Sum)]);
        yield return new("once for each λ that is tried", If(_options.ChooseLambda, LambdaSearch.LossSum));

        foreach (var method in Methods)
        {
            var condition = Methods.Count == 1 ? "" : $", if {method.Name} is quickest";
            var refines = method.Gossips && _options.L1Ratio > Certifier.NearlyPureL1;
            yield return new(
                $"in each fit{condition}",
                [.. OfPlan(method), .. If(method.Gossips, GossipSolver.LoadSum)]
            );
            yield return new($"in each pass{condition}", [OfPass(method)]);
            yield return new($"in each round{condition}", If(method.Gossips, Vector));
            yield return new(
                $"in each check of the gap{condition}",
                [.. If(method.Gossips, Certifier.MeanSum, Certifier.GapSum), .. If(refines, SupportRefinement.Sum)]
            );
        }

        var followUps = NodeProgram.FollowUps.Where(followUp => followUp.IsWanted(run));
        yield return new(
            "a few times after training",
            [.. followUps.SelectMany(followUp => followUp.Sends).Distinct()]
        );
        yield return new("after a site is lost", If(!_options.Mask, WarmStart.Merge));
    }
}
