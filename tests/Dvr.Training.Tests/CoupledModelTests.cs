using Dvr.Disclosure;
using Dvr.Formulas;
using Dvr.Methods.Tree;
using Dvr.Packing;

namespace Dvr.Tests;

/// <summary>Survival models and random intercepts: their proof, what they send, and what they refuse.</summary>
public class CoupledModelTests
{
    private const string Cox = "Surv(time, event) ~ dose + treated";
    private const string Mixed = "ill ~ dose + treated + (1 | ward)";

    private static readonly TrainingOptions Strict = new() { MinCount = 3, SmallCells = SmallCells.Refuse };

    [Fact]
    public void Every_gap_of_a_Cox_model_covers_its_true_error()
    {
        var tightChecks = 0;
        for (var seed = 0; seed < 200; seed++)
        {
            var random = new Random(seed);
            var times = random.GetItems(["time", "floor(time / 60)", "start, floor(time) + 1"], 1)[0];
            var extra = random.GetItems(["", " + strata(stage)", " + offset(3 * stage)", " + dose:treated"], 1)[0];
            var lambda = random.GetItems([0, 1e-4, 1e-1], 1)[0];
            var options = new TrainingOptions
            {
                Lambda = lambda,
                L1Ratio = lambda == 0 ? 0 : random.Next(3) / 2.0,
                Ties = (Ties)random.Next(2),
                Tolerance = 1e-10,
            };
            var weight = random.Next(2) == 0 ? "share" : null;
            var result = Run(
                Cohort.ThreeSites(seed, wards: 5, rowsInWard: 6),
                $"Surv({times}, event) ~ dose + treated{extra}",
                options,
                weight
            ).Result!;

            Assert.True(result.Status == TrainingStatus.Converged, Invariant($"{seed}: {result.Reason}"));
            var checks = result.Outcome.Fits[0].Trace;
            Assert.All(checks, check => Assert.InRange(check.Objective - result.Objective, -result.Gap, check.Gap));
            tightChecks += checks.Count(check =>
                check.Objective - result.Objective > 1e-12 && check.Gap < 1e-2 * check.Objective
            );
        }

        Assert.InRange(tightChecks, 100, int.MaxValue);
    }

    [Theory]
    [InlineData(Cox, false)]
    [InlineData(Cox, true)]
    [InlineData(Mixed, false)]
    [InlineData(Mixed, true)]
    public void The_preview_lists_every_sum_and_each_site_has_its_own_estimates(string formula, bool isMasked)
    {
        var options = Strict with { Mask = isMasked, BySite = true, TermTests = true, Folds = 2 };
        var cohorts = Cohort.ThreeSites(seed: 1, rowsInWard: 30);
        var run = Run(cohorts, formula, options);
        var schedule = new SumSchedule(
            new(new Formula(formula).Adapt(options), HasTestFiles: false, IsOverNetwork: true),
            isTable: true
        );

        Assert.Null(run.Refusal);
        Assert.Subset(
            schedule.All().SelectMany(sums => sums.Subjects, (_, subject) => subject.Name).ToHashSet(),
            run.Sent.Select(part => part.Subject).ToHashSet()
        );
        Assert.InRange((run.Result!.Validation!.Concordance ?? run.Result.Validation.Auc)!.Value, 0.55, 0.8);
        var alone = Run([cohorts[1]], formula, new() { Nodes = 1 }).Result!.Model.Coefficients[^1];
        var own = run.Result.BySite.Single(estimate => estimate is { Site: "s1", Term: "treated" });
        Assert.Equal(alone.Estimate, own.Estimate, 1e-5);
        Assert.Equal(alone.StdError!.Value, own.StdError, 1e-5);
    }

    [Theory]
    [InlineData("event", 0, 1, "the event sets apart")]
    [InlineData("time", 100, 1e6, "90% of the sum of squares of the time of the event")]
    [InlineData("stage", -1, 0, "among the rows that share a risk set")]
    public void The_gate_refuses_a_survival_model_that_sets_few_rows_apart(
        string column,
        double usual,
        double ofTwoRows,
        string words
    )
    {
        // A negative number stands for a value of its own in each row. Of the two rows, the second has the usual time.
        var cohorts = Cohort.ThreeSites(seed: 1);
        cohorts[2]
            .Change("event", (row, code) => row < 2 ? 1 : code)
            .Change(column, (row, _) => row < (column == "time" ? 1 : 2) ? ofTwoRows
                : usual < 0 ? row
                : usual);
        var run = Run(cohorts, $"{Cox} + strata(stage)", Strict);

        Assert.Contains(words, run.Refusal?.Message);
        Assert.DoesNotContain(run.Sent, part => part.Subject == NewtonSolver.PassSum.Name);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(3, false)]
    public void The_gate_refuses_a_size_of_group_that_few_rows_have(int rowsAlone, bool isRefused)
    {
        var cohorts = Cohort.ThreeSites(seed: 1);
        cohorts[2].Change("ward", (row, ward) => row < rowsAlone ? 100 + row : ward);

        Assert.Equal(isRefused, Run(cohorts, Mixed, Strict).Refusal?.Message.Contains("groups of one size") == true);
    }

    [Theory]
    [InlineData("Surv(time - 5, event) ~ dose", "the time time - 5 is negative")]
    [InlineData("Surv(time, start, event) ~ dose", "the stop start is not after the start time")]
    [InlineData("Surv(time, stage) ~ dose", "the event stage must be 0 or 1, or else 1 or 2")]
    [InlineData("Surv(time, stage - 1) ~ dose", "the event has the value 0 in some rows and 2 in others")]
    [InlineData("Surv(time, event + (site == 's1')) ~ dose", "code it alike at all sites")]
    [InlineData("Surv(time, event > 1) ~ dose", "no row at any site has the event")]
    [InlineData("Surv(time, event) ~ 1", "Cox's model needs a term")]
    [InlineData(
        "Surv(time, event) ~ dose + I(event == 0 & stage == 1)",
        "the coefficient of 'I(event == 0 & stage == 1) = TRUE' is infinite"
    )]
    [InlineData("Surv(time, event) ~ dose + log(time)", "is infinite")]
    [InlineData("ill ~ I(ill == 0 & stage == 1) + (1 | ward)", "there is separation")]
    [InlineData("stage ~ dose + (1 | ward)", "takes two classes at most")]
    [InlineData("ill ~ treated + (1 | dose)", "each group has one row")]
    public void What_cannot_be_fitted_gets_a_clear_message(string formula, string words)
    {
        var run = Run(Cohort.ThreeSites(seed: 1), formula, new());

        Assert.Contains(words, run.Refusal?.Message ?? run.Result!.Reason);
        Assert.True(run.Result is null or { Status: TrainingStatus.Failed, HasUsableModel: false });
    }

    [Theory]
    [InlineData("Surv(time, event) ~ dose + site", "left out 'site = s1', 'site = s2' as collinear")]
    [InlineData("score ~ dose + site + (1 | site)", "the Hessian is not definite")]
    [InlineData("score ~ dose + I(2 * dose) + (1 | ward)", "left out 'I(2 * dose)' as collinear")]
    public void What_the_rows_do_not_determine_draws_a_warning(string formula, string words)
    {
        var result = Run(
            Cohort.ThreeSites(seed: 1),
            formula,
            new() { Loss = formula.Contains('|') ? Loss.Squared : Loss.Logistic }
        ).Result!;

        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.Contains(result.Warnings, warning => warning.Contains(words));
    }

    [Fact]
    public void Groups_that_do_not_differ_have_a_variance_of_exactly_zero()
    {
        var cohorts = Array.ConvertAll(Cohort.ThreeSites(seed: 1), cohort => cohort.Change("ill", (row, _) => row % 2));
        var random = Run(cohorts, "ill ~ 1 + (1 | ward)", new()).Result!.Model.Statistics!.RandomIntercept!;

        Assert.Equal((0, 0, 30, true), (random.Variance, random.Icc, random.Groups, random.IsHessianDefinite));
    }

    /// <summary>A time may lie in a message at any byte, and as itself or as its negative.</summary>
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void No_message_of_a_survival_study_holds_a_time_or_the_name_of_a_group(bool isMasked)
    {
        var cohorts = Array.ConvertAll(Cohort.ThreeSites(seed: 1), cohort =>
            cohort.Change("ward", (_, ward) => 987_654_320 + ward)
        );
        var study = StudyOf(
            cohorts,
            isMasked,
            minCount: 3,
            $"k {{ curves = \"Surv(time, event) ~ treated\", step = 10 }}, "
                + $"c {{ formula = \"{Cox} + strata(ward)\" }}, m {{ formula = \"{Mixed}\" }}",
            out var plan
        );
        var answers = plan.Steps.ConvertAll(study.Run);
        var messages = study
            .Sent.Select(part => part.Bytes)
            .Concat(answers.Select(answer => Packer.ToBytes(answer).ToArray()))
            .ToList();
        var secrets = cohorts.SelectMany(cohort => cohort["time"].Concat(cohort["ward"])).ToHashSet();

        Assert.All(answers, answer => Assert.Equal(AnalysisStatus.Done, answer.Status));
        var numbers = messages.SelectMany(bytes =>
            Enumerable.Range(0, Math.Max(0, bytes.Length - 7)).Select(at => Math.Abs(BitConverter.ToDouble(bytes, at)))
        );
        Assert.DoesNotContain(numbers, secrets.Contains);
        Assert.DoesNotContain(messages, bytes => bytes.AsSpan().IndexOf("98765432"u8) >= 0);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void No_interval_of_a_curve_has_few_events_or_few_censored_rows(bool isMasked)
    {
        var shown = 0;
        for (var seed = 0; seed < 60; seed++)
        {
            var (cohorts, minCount) = (Cohort.ThreeSites(seed, wards: 1, rowsInWard: 12 + (2 * seed)), 2 + (seed % 5));
            var study = StudyOf(
                cohorts,
                isMasked,
                minCount,
                "k { curves = \"Surv(time, event) ~ treated\", step = 7 }",
                out var plan
            );
            var curves = study.Run(plan.Analyses[0]).Curves!;
            foreach (var group in curves.Groups.Where(group => group.Table is not null))
            {
                shown++;
                Assert.DoesNotContain(
                    group.Table!.SelectMany(interval => new[] { interval.Events, interval.Censored }),
                    rows => rows > 0 && rows < minCount
                );

                // Under masks, the counts are those of the times themselves, rounded up to the ends that are shown.
                var rows = cohorts
                    .SelectMany(cohort => cohort["time"].Zip(cohort["event"], cohort["treated"]))
                    .Where(row => Invariant($"{row.Third}") == group.Name)
                    .ToList();
                var points = group.Points(curves.Step);
                Assert.Equal(rows.Count, points[0].AtRisk);
                foreach (
                    var (start, point) in points
                        .Select(point => point.Time)
                        .Prepend(-1)
                        .Zip(points)
                        .Where(_ => isMasked)
                )
                {
                    var followed = rows.FindAll(row => row.First > start);
                    Assert.Equal(
                        (followed.Count, followed.Count(row => row.First <= point.Time && row.Second == 1)),
                        (point.AtRisk, point.Events)
                    );
                }
            }
        }

        Assert.InRange(shown, 80, 120);
    }

    private static RecordedRun Run(Cohort[] cohorts, string formula, TrainingOptions options, string? weight = null) =>
        new(cohorts.Select(cohort => cohort.Read(formula, weight)), new Formula(formula).Adapt(options));

    private static RecordedStudy StudyOf(
        Cohort[] cohorts,
        bool isMasked,
        int minCount,
        string analyses,
        out StudyPlan plan
    )
    {
        const string Variables =
            "time {}, event {}, dose {}, treated { levels = [0, 1] }, ill { levels = [0, 1] }, ward { type = id }";
        plan = StudyPlan.Parse(
            $"study {{ name = s, mask = {isMasked}, variables {{ {Variables} }}, analyses {{ {analyses} }} }}"
        );
        return new(
            plan,
            [.. cohorts.Select((cohort, site) => StudySite.FromColumns(Invariant($"s{site}"), cohort.Columns))],
            new() { MinCount = minCount }
        );
    }
}
