using Dvr.Analyses;
using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Methods;
using Dvr.Methods.Tree;
using Dvr.Packing;
using Dvr.Results;

namespace Dvr.Tests;

/// <summary>The analyses that follow a model, against cases that can be worked out by hand.</summary>
public class AssessmentTests
{
    /// <summary>Of the exposed, 6 are ill and 4 are not. Of the others, 3 are ill and 9 are not.</summary>
    private static readonly Dataset[] Sites =
    [
        Site((Exposed: 1, Ill: 1, Rows: 5), (1, 0, 1), (0, 1, 1), (0, 0, 2)),
        Site((Exposed: 1, Ill: 1, Rows: 1), (1, 0, 3), (0, 1, 2), (0, 0, 7)),
    ];

    private static readonly TrainingOptions Unpenalised = new() { Lambda = 0, Tolerance = 1e-12 };

    [Theory]
    [InlineData(StandardErrors.Model)]
    [InlineData(StandardErrors.Robust)]
    public void A_two_by_two_table_has_its_log_odds_ratio_with_the_standard_error_of_Woolf(StandardErrors errors)
    {
        var model = LockstepNetwork.Train(Sites, Unpenalised with { Errors = errors }).Model;
        var deviance = -2 * ((6 * Math.Log(0.6)) + (4 * Math.Log(0.4)) + (3 * Math.Log(0.25)) + (9 * Math.Log(0.75)));

        Assert.Equal(Math.Log(6.0 * 9 / (4 * 3)), model.Coefficients[1].Estimate, 1e-9);
        Assert.Equal(
            Math.Sqrt((1 / 6.0) + (1 / 4.0) + (1 / 3.0) + (1 / 9.0)),
            model.Coefficients[1].StdError!.Value,
            1e-9
        );
        Assert.Equal(deviance, model.Statistics!.Deviance!.Value, 1e-9);
        Assert.Equal(deviance + 4, model.Statistics.Aic!.Value, 1e-9);
        Assert.Equal(
            -2 * ((9 * Math.Log(9 / 22.0)) + (13 * Math.Log(13 / 22.0))),
            model.Statistics.NullDeviance!.Value,
            1e-9
        );
        Assert.Equal(20, model.Statistics.ResidualDegreesOfFreedom);
    }

    [Fact]
    public void Two_groups_of_counts_have_their_log_rate_ratio()
    {
        var model = LockstepNetwork.Train(Sites, Unpenalised with { Loss = Loss.Poisson }).Model;

        Assert.Equal(Math.Log(6 / 10.0 / (3 / 12.0)), model.Coefficients[1].Estimate, 1e-9);
        Assert.Equal(Math.Sqrt((1 / 6.0) + (1 / 3.0)), model.Coefficients[1].StdError!.Value, 1e-9);
    }

    [Fact]
    public void Measures_are_those_of_all_rows_together_and_of_each_site()
    {
        var outcome = LockstepNetwork.Train(Sites, Unpenalised with { MeasuresTrainingRows = true }).Outcome;
        var measures = outcome.Results.Read<Measures>(RunOutcome.TrainingKey);

        // An ill row outranks a healthy one in 6·9 pairs, and ties with it in 6·4 + 3·9.
        Assert.Equal(((6 * 9) + (((6 * 4) + (3 * 9)) / 2.0)) / (9 * 13), measures.Auc!.Value, 1e-12);
        Assert.Equal(15 / 22.0, measures.Accuracy);
        Assert.Equal([7 / 9.0, 8 / 13.0], measures.Sites.Values.Select(site => site.Accuracy));
    }

    [Fact]
    public void A_penalised_fit_has_no_statistics()
    {
        Assert.Null(LockstepNetwork.Train(Sites, new() { Lambda = 0.1 }).Model.Statistics);
    }

    [Fact]
    public void Any_number_of_analyses_follow_a_model_and_none_of_them_spoils_its_checkpoints()
    {
        var run = new LockstepRun(Sites, new() { Lambda = 1e-2, Method = "newton" });
        var alone = run.Run(followUps: [])[0];
        var checkpoints = run.Checkpoints;
        FollowUp[] followUps =
        [
            new FollowUp<Totals>("rows", [RowCount.Sum], _ => new RowCount()),
            new FollowUp<Totals>("unwanted", [RowCount.Sum], _ => new RowCount()) { IsWanted = _ => false },
            new FollowUp<FitResult>("strong", [NewtonSolver.PassSum], _ => new Refit(lambda: 10)),
            new FollowUp<FitResult>("same", [NewtonSolver.PassSum], _ => new Refit(lambda: 1e-2)),
        ];
        var outcomes = run.Run(followUps: followUps);

        Assert.Equal([22, 22], outcomes.Select(outcome => outcome.Results.Read<Totals>("rows").Sums[0]));
        var results = Unpacker.ReadAll<RunOutcome>(Packer.ToBytes(outcomes[1])).Results;
        Assert.False(results.Has("unwanted"));
        Assert.Equal(alone.Fits[0].Best.Weights, results.Read<FitResult>("same").Best.Weights);
        Assert.InRange(results.Read<FitResult>("strong").Best.Weights[0], 0, alone.Fits[0].Best.Weights[0] / 10);
        Assert.Equal(checkpoints, run.Checkpoints);
    }

    [Fact]
    public void A_cross_validation_that_follows_a_model_is_its_own_and_not_that_of_the_model()
    {
        var run = new LockstepRun(
            Sites,
            new()
            {
                Lambda = 1e-2,
                Method = "newton",
                Folds = 2,
            }
        );
        var outcome = run.Run(
            followUps: [new FollowUp<FoldProgress>("folds", [NewtonSolver.PassSum], _ => new Refold())]
        )[0];

        var folds = outcome.Results.Read<FoldProgress>("folds").Weights;
        Assert.Equal(2, folds.Count);
        Assert.All(folds, fold => Assert.InRange(fold[0][0], -1e-3, 1e-3));
    }

    private static Dataset Site(params (double Exposed, double Ill, int Rows)[] cells)
    {
        var rows = cells.SelectMany(cell => Enumerable.Repeat(cell, cell.Rows)).ToList();
        return Dataset.FromRows(rows.Select(row => new[] { row.Exposed }), rows.Select(row => row.Ill));
    }

    private sealed class RowCount : IAnalysis<Totals?>
    {
        public static Subject Sum { get; } = new("number of rows");

        public async Routine<Totals?> Run(Federation federation, PreparedData data) =>
            await federation.Gate.AllReduce(Sum, new Totals([data.Rows.RowCount]));
    }

    /// <summary>Its penalty leaves the weights almost at 0.</summary>
    private sealed class Refold : IAnalysis<FoldProgress?>
    {
        public async Routine<FoldProgress?> Run(Federation federation, PreparedData data) =>
            await new CrossValidation(federation.Options).Run(federation, data.At(lambda: 1e3));
    }

    private sealed class Refit(double lambda) : IAnalysis<FitResult?>
    {
        public async Routine<FitResult?> Run(Federation federation, PreparedData data) =>
            (await new ModelFit(federation.Options, start: []).Run(federation, data.At(lambda)))[0];
    }
}
