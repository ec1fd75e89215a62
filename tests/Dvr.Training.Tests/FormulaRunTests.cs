using Dvr.Disclosure;
using Dvr.Methods.Tree;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Terms;

namespace Dvr.Tests;

/// <summary>What the sites of a run with a formula send each other, and how it resumes.</summary>
public class FormulaRunTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(5)]
    public void Default_knots_are_quantiles_and_no_count_sets_few_rows_apart(int minCount)
    {
        var run = new RecordedRun(Sites("y ~ ns(x, 3)"), new() { MinCount = minCount, Lambda = 0 });

        var numbers = Enumerable.Range(0, 3).SelectMany(Numbers).Order().ToList();
        var knots = ((FormulaFeatures)run.Result!.Model.Schema.Features).Knots.Single().Knots;
        foreach (var (knot, share) in knots.Zip([0.05, 0.35, 0.65, 0.95]))
        {
            Assert.Equal(share * numbers.Count, numbers.Count(number => number <= knot), tolerance: 3 * minCount);
            Assert.Equal(Invariant($"{knot:G3}"), Invariant($"{knot:R}"));
        }

        var counts = run.SentAs(QuantileSearch.Sum).SelectMany(part => part.Sums).Distinct().Order().ToList();
        Assert.Equal(minCount, counts.Zip(counts.Skip(1), (below, above) => above - below).Min());
    }

    [Theory]
    [InlineData("count ~ ns(x, 2) + g", true)]
    [InlineData("y ~ x + I(x > 150) + cluster(count)", false)]
    public void The_preview_lists_every_sum_and_masks_change_no_coefficient(string formula, bool hasCounts)
    {
        var options = new TrainingOptions
        {
            Loss = hasCounts ? Loss.NegativeBinomial : Loss.Logistic,
            MinCount = 3,
            TermTests = true,
            BySite = true,
            FoldsBySite = true,
        };
        options = RunPreparation.AdaptOptions(options, Sites(formula)[0]);

        RecordedRun[] runs = [new(Sites(formula), options), new(Sites(formula), options with { Mask = true })];

        foreach (var (run, isMasked) in runs.Zip([false, true]))
        {
            var schedule = new SumSchedule(
                new(options with { Mask = isMasked }, HasTestFiles: false, IsOverNetwork: true),
                isTable: true
            )
            {
                HasFormula = true,
                NeedsKnots = hasCounts,
            };
            var listed = schedule.All().SelectMany(entry => entry.Subjects).Select(subject => subject.Name);
            Assert.Empty(run.Sent.Select(part => part.Subject).Except(listed));
            Assert.Equal(hasCounts, run.Result!.Outcome.Fits[0].Limit is null);
        }

        Assert.Equal(
            runs[0].Result!.Model.Coefficients.Select(term => term.Estimate),
            runs[1].Result!.Model.Coefficients.Select(term => term.Estimate),
            (plain, masked) => plain == masked || Math.Abs(plain - masked) < 1e-9
        );
    }

    [Theory]
    [InlineData("y ~ group")]
    [InlineData("y ~ factor(group, levels = c('rare', 'a', 'b'))")]
    [InlineData("y ~ cut(x, c(-1, 3, 30, 100))")]
    [InlineData("y ~ I(x > 3)")]
    public void Under_masks_a_declared_level_that_is_rare_at_every_site_keeps_its_term(string formula)
    {
        var unguarded = RunWithRareLevel(formula, minCount: 1);

        var guarded = RunWithRareLevel(formula, minCount: 12);

        Assert.Equal(unguarded.Result!.Model.Coefficients, guarded.Result!.Model.Coefficients);
        Assert.Contains(guarded.Sent, part => part.Subject == DeclaredLevels.Sum.Name);
        Assert.DoesNotContain(unguarded.Sent, part => part.Subject == DeclaredLevels.Sum.Name);
    }

    [Theory]
    [InlineData(13, true, "(intercept), group=b, group=(other)")]
    [InlineData(12, false, "(intercept), group=b, group=(other)")]
    [InlineData(12, true, "(intercept), group=a, group=b")]
    public void A_declared_level_needs_masks_and_enough_rows_of_all_sites(int minCount, bool mask, string terms)
    {
        var run = RunWithRareLevel("y ~ group", minCount, mask);

        Assert.Equal(terms, string.Join(", ", run.Result!.Model.Coefficients.Select(term => term.Term)));
        Assert.Equal(mask, run.Sent.Any(part => part.Subject == DeclaredLevels.Sum.Name));
    }

    /// <summary>
    /// Two rows of one group have no event. No term or pair of terms sets them apart, but the proof would.
    /// </summary>
    [Fact]
    public void Few_separated_rows_are_a_small_cell()
    {
        var rows = Enumerable.Range(0, 60).ToList();
        TableColumn[] columns =
        [
            TableColumn.OfNumbers("a", rows.Select(row => (double)row)),
            TableColumn.OfNumbers("b", rows.Select(row => row is 20 or 40 ? row + 1.0 : row)),
            TableColumn.OfNumbers("y", rows.Select(row => row is 20 or 40 ? 0.0 : row % 3 / 2)),
        ];
        var site = Dataset.FromColumns("own", columns, new() { Formula = "y ~ a + b" });
        var options = RunPreparation.AdaptOptions(new() { MinCount = 3 }, site);

        var refused = new RecordedRun([site, site], options with { SmallCells = SmallCells.Refuse });

        Assert.Contains("the proof of separation sets apart fewer than 3 rows", refused.Refusal?.Message);
        Assert.Empty(refused.SentAs(RowSeparationProof.Products));
        Assert.NotEmpty(new RecordedRun([site, site], options).SentAs(RowSeparationProof.Products));
    }

    [Theory]
    [InlineData("count ~ ns(x, 2) + g + site", true, false)]
    [InlineData("count ~ x * g", true, true)]
    [InlineData("y ~ x + I(x > 150)", false, false)]
    public void Every_checkpoint_gives_the_bytes_of_the_whole_outcome(
        string formula,
        bool hasCounts,
        bool choosesLambda
    )
    {
        var sites = Sites(formula);
        var options = new TrainingOptions
        {
            Loss = hasCounts ? Loss.NegativeBinomial : Loss.Logistic,
            ChooseLambda = choosesLambda,
            Method = "newton",
        };
        var run = new LockstepRun(sites, RunPreparation.AdaptOptions(options, sites[0]));

        var undisturbed = Packer.ToBytes(run.Run()[0]).ToArray();

        var checkpoints = run.Checkpoints;
        Assert.True(checkpoints.Count > 8);
        Assert.All(checkpoints, checkpoint =>
            Assert.Equal(undisturbed, Packer.ToBytes(run.Run(checkpoint)[0]).ToArray())
        );
    }

    /// <summary>Three sites each have four rows of the first declared level, and none of the last.</summary>
    private static RecordedRun RunWithRareLevel(string formula, int minCount, bool mask = true)
    {
        var rows = Enumerable.Range(0, 64).ToList();
        TableColumn[] columns =
        [
            TableColumn.OfNumbers("x", rows.Select(row => (double)row)),
            TableColumn.OfTexts("group", rows.Select(row => row < 4 ? "rare" : $"{"ab"[row % 2]}")),
            TableColumn.OfNumbers("y", rows.Select(row => row % 3 == 0 ? 1.0 : 0)),
        ];
        var site = Dataset.FromColumns("own", columns, new() { Formula = formula });
        var options = new TrainingOptions
        {
            MinCount = minCount,
            Mask = mask,
            Levels = new Dictionary<string, List<string>> { ["group"] = ["rare", "a", "b", "absent"] },
        };
        return new([site, site, site], RunPreparation.AdaptOptions(options, site));
    }

    private static IEnumerable<double> Numbers(int site)
    {
        var random = new Random(site);
        return [.. Enumerable.Range(0, 150).Select(_ => 100 * Math.Exp(2 * (random.NextDouble() - 0.7)))];
    }

    /// <summary>Every row with an x above 150 has the label 1.</summary>
    private static Dataset[] Sites(string formula) =>
        [
            .. Enumerable
                .Range(0, 3)
                .Select(site =>
                {
                    var random = new Random(10 + site);
                    TableColumn[] columns =
                    [
                        TableColumn.OfNumbers("x", Numbers(site)),
                        TableColumn.OfTexts("g", Numbers(site).Select(_ => "uv"[random.Next(2)].ToString())),
                        TableColumn.OfNumbers("y", Numbers(site).Select(x => x > 150 ? 1.0 : random.Next(2))),
                        TableColumn.OfNumbers(
                            "count",
                            Numbers(site).Select(x => Math.Floor(-x / 10 * Math.Log(random.NextDouble())))
                        ),
                    ];
                    return Dataset.FromColumns(Invariant($"s{site}"), columns, new() { Formula = formula });
                }),
        ];
}
