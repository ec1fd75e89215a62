using Dvr.Analyses;
using Dvr.Collectives;
using Dvr.Defaults;
using Dvr.Disclosure;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Studies;

namespace Dvr.Tests;

/// <summary>What a site's sums hold, and that the preview lists them all.</summary>
public class SentSumsTests
{
    public static TheoryData<string> Methods => [.. MethodCatalog.Names];

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_preview_lists_every_sum_of_each_method(string method) =>
        AssertListed(
            new()
            {
                Method = method,
                Lambda = 1e-2,
                MaxPasses = 30,
            }
        );

    [Fact]
    public void The_preview_lists_every_sum_of_each_analysis()
    {
        AssertListed(
            new()
            {
                Lambda = 0,
                Errors = StandardErrors.Robust,
                Folds = 3,
            }
        );
        AssertListed(
            new()
            {
                ChooseLambda = true,
                L1Ratio = 1,
                BalanceClasses = true,
                Method = "dvr-auto",
            }
        );
        AssertListed(
            new()
            {
                ChooseLambda = true,
                Folds = 2,
                Loss = Loss.Multinomial,
            }
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_review_lists_every_sum_of_a_study_and_masks_leave_only_names_and_profiles(bool isMasked)
    {
        var folder = Path.Combine(RealData.Repository, "examples", "study");
        var plan = StudyPlan.Parse(
            File.ReadAllText(Path.Combine(folder, "plan.conf")).Replace("include =", $"mask = {isMasked}, include =")
        );
        var study = new RecordedStudy(
            plan,
            [.. Directory.GetFiles(folder, "*.csv").Select(file => StudySite.FromFile(file))],
            new()
        );
        Subject[] unmasked = [.. SumSchedule.Unmasked, SiteComparison.Merge, SiteProfiles.Merge];
        foreach (var step in plan.Steps)
        {
            study.Sent.Clear();
            Assert.Equal(AnalysisStatus.Done, study.Run(step).Status);
            Assert.Subset(
                StudySchedule.Of(step, isMasked).Select(subject => subject.Name).ToHashSet(),
                study.Sent.Select(part => part.Subject).ToHashSet()
            );
            var ofRows = study.Sent.Where(part =>
                isMasked && !Array.Exists(unmasked, subject => subject.Name == part.Subject)
            );
            Assert.All(ofRows, part => Assert.NotEqual(1UL, Unpacker.ReadAll<MaskedPart>(part.Bytes).Nodes.Words[0]));
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(10)]
    public void No_bin_of_a_histogram_has_few_rows_and_AUC_stays_within_its_bound(int minCount)
    {
        for (var seed = 0; seed < 20; seed++)
        {
            Dataset[] sites = [Site(seed, 300), Site(seed + 100, 100)];
            var options = new TrainingOptions
            {
                Lambda = 1e-2,
                Method = "newton",
                Folds = 2,
            };
            var exact = new RecordedRun(sites, options).Result!.Validation!;
            var run = new RecordedRun(sites, options with { MinCount = minCount });

            var bins = run.SentAs(MeasurePooling.Histograms)
                .SelectMany(part => part.Sums.Chunk(2))
                .Select(bin => bin.Sum());
            var groups = run.SentAs(MeasurePooling.Groups).Single().Sums.Chunk(3).Select(group => group[0]);
            Assert.InRange(bins.Concat(groups).Where(rows => rows > 0).Min(), minCount, 2 * minCount);

            var merged = run.Result!.Validation!;
            Assert.Equal(exact.Auc!.Value, merged.Auc!.Value, merged.AucError!.Value + exact.AucError!.Value);
            Assert.Equal(exact.Auc!.Value, merged.Auc!.Value, minCount * 1e-3);
            Assert.InRange(merged.AucError.Value, 0, minCount * 1e-2);
        }
    }

    [Fact]
    public void Only_the_rule_is_sent_of_a_label_that_one_row_has()
    {
        var options = new TrainingOptions { Loss = Loss.Squared, MinCount = 10 };
        var runs = Array.ConvertAll([1, 9], rows => new RecordedRun([WithOnes(0), WithOnes(rows)], options));

        Assert.All(runs, run => Assert.Contains("singles out fewer than 10 rows over all sites", run.Refusal?.Cause));
        Assert.Equal(runs[0].Sent[^1].ToString(), runs[1].Sent[^1].ToString());
        Assert.Equal(LabelCheck.LargeCells.Name, runs[0].Sent[^1].Subject);
    }

    [Theory]
    [InlineData(4, 5, true)]
    [InlineData(5, 5, false)]
    [InlineData(10, 1, false)]
    [InlineData(0, 10, false)]
    public void The_rows_of_a_label_count_over_all_sites(int atFirst, int atSecond, bool isRefused)
    {
        var run = new RecordedRun(
            [WithOnes(atFirst), WithOnes(atSecond)],
            new() { Loss = Loss.Squared, MinCount = 10 }
        );

        Assert.Equal(isRefused, run.Refusal is not null);
    }

    private static Dataset WithOnes(int count) =>
        Dataset.FromRows(
            Enumerable.Range(0, 50).Select(row => new[] { row + 1.0 }),
            Enumerable.Range(0, 50).Select(row => row < count ? 1.0 : 0)
        );

    private static Dataset Site(int seed, int rows)
    {
        var random = new Random(seed);
        double[][] features =
        [
            .. Enumerable.Range(0, rows).Select(_ => new[] { random.NextDouble(), random.NextDouble() }),
        ];
        return Dataset.FromRows(features, features.Select(row => random.NextDouble() < row[0] ? 1.0 : 0));
    }

    private static void AssertListed(TrainingOptions options)
    {
        var run = new RecordedRun([Site(1, 60), Site(2, 60)], options with { MinCount = 3 });
        var schedule = new SumSchedule(new(options, HasTestFiles: false, IsOverNetwork: true), isTable: false);

        Assert.Null(run.Refusal);
        var listed = schedule.All().SelectMany(entry => entry.Subjects).Select(subject => subject.Name);
        Assert.Empty(run.Sent.Select(part => part.Subject).Except(listed));
    }
}
