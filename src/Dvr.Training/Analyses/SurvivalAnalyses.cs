using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Inference;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Numerics;
using Dvr.Problems;
using Dvr.Results;
using Dvr.Survival;
using Dvr.Terms;

namespace Dvr.Analyses;

/// <summary>Harrell's concordance of a Cox model. Only rows of one site, stratum and fold are paired.</summary>
internal sealed class Concordance(Func<PreparedData, IEnumerable<RowsAndWeights>> divide) : IAnalysis<Measures?>
{
    private static readonly Subject Sum = new("concordant pairs")
    {
        Content = "how many pairs of rows can be compared, and how many the model puts in the right order",
    };

    public static FollowUp OfTrainingRows { get; } =
        new FollowUp<Measures>(RunOutcome.TrainingKey, [Sum], model => new Concordance(data =>
            [new(data.Rows, model.Weights)]
        ))
        {
            IsWanted = run => run.Options.IsSurvival,
        };

    public static FollowUp OfFolds { get; } =
        new FollowUp<Measures>(RunOutcome.ValidationKey, [Sum], model =>
            model.Folds is { } folds ? new Concordance(data => CrossValidation.HeldOut(data, folds)) : null
        )
        {
            IsWanted = run => run.Options is { IsSurvival: true, HasFolds: true },
        };

    public async Routine<Measures?> Run(Federation federation, PreparedData data)
    {
        var own = new double[3];
        foreach (var (rows, weights) in divide(data))
        {
            var (concordant, all) = new CoxInference((CoxProblem)rows.ProblemFor(0), weights[0]).Pairs();
            VectorMath.AddScaled(own, 1, [rows.WeightedRowCount, concordant, all]);
        }

        return await federation.Gate.AllReduce(Sum, new Totals(own), all => new Measures
        {
            Rows = (long)all.Sums[0],
            Concordance = all.Sums[2] > 0 ? all.Sums[1] / all.Sums[2] : null,
        });
    }
}

/// <summary>
/// The score test of whether a term's effect changes in a straight line with time. It is R's <c>cox.zph</c> with
/// <c>transform = "identity"</c>.
/// </summary>
internal sealed class ProportionalHazards(FitResult fit) : IAnalysis<TermTestList?>
{
    public const string AllTerms = "(global)";

    private static readonly Subject Sum = new("gradient and Hessian in time")
    {
        Content = "the sums of Newton's method, with each event times its time and the square of that",
    };

    public static FollowUp FollowUp { get; } =
        new FollowUp<TermTestList>(RunOutcome.ProportionalHazardsKey, [Sum], model =>
            model.Outcome.StopReason == StopReason.Converged ? new ProportionalHazards(model.Outcome.Fits[0]) : null
        )
        {
            IsWanted = run => run.Options is { IsSurvival: true, Lambda: 0 },
        };

    public async Routine<TermTestList?> Run(Federation federation, PreparedData data)
    {
        var width = fit.Best.Weights.Length;
        var inference = new CoxInference((CoxProblem)data.Rows.ProblemFor(0), fit.Best.Weights);
        var own = new Totals([.. Enumerable.Range(0, 3).SelectMany(power => inference.Derivatives(power).Numbers)]);
        return await federation.Gate.AllReduce(Sum, own, all =>
            Test(
                [.. all.Sums.Chunk(SecondOrderSums.Length(width)).Select(sums => new SecondOrderSums(width, sums))],
                data.Schema
            )
        );
    }

    /// <summary>The larger model has the features, and then each of them times the time.</summary>
    private TermTestList Test(SecondOrderSums[] ofPowers, Schema schema)
    {
        var width = fit.Best.Weights.Length;
        int[] all = [.. Enumerable.Range(0, 2 * width)];
        int[] estimated = [.. all[..width].Except(fit.Collinear)];
        var information = Array.ConvertAll(all, row =>
            Array.ConvertAll(all, column =>
                ofPowers[(row / width) + (column / width)].Hessian(row % width, column % width)
            )
        );
        double[] score = [.. ofPowers[0].Gradient, .. ofPowers[1].Gradient];
        return new([
            .. schema.PlacedTerms.Select(placed => TestOf(placed.Term.Name, placed.Slots)),
            TestOf(AllTerms, estimated),
        ]);

        TermTest TestOf(string name, int[] slots)
        {
            int[] added = [.. slots.Intersect(estimated).Select(slot => width + slot)];
            var system = new LinearSystem(information, [.. estimated, .. added]);
            return TermTest.ByChiSquared(
                name,
                added.Length,
                system.IsSingular ? double.NaN : VectorMath.Dot(score, system.Solve(score))
            );
        }
    }
}
