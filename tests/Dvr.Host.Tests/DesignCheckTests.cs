using Dvr.Preparation;

namespace Dvr.Tests;

/// <summary>Shared settings that would set a few rows apart, as an operator meets them.</summary>
public class DesignCheckTests : ToolTest
{
    private const string Guards = "--min-count 10 --min-rows 50";

    [Fact]
    public void A_site_with_small_folds_is_never_held_out_and_its_preview_says_so()
    {
        const string Model = "--label ill --ignore patient,only,ward --lambda 1 --folds 40";
        var ended = Tool.Run("train", Table("large", 800), Table("small", 100), "--json", Guards, Model);

        AssertAllEnd([ended], 0, "small: a fold would have fewer than 10 rows here");
        Assert.Equal(
            (900, 800),
            (ended.Number("rows"), ended.Json.GetProperty("validation").GetProperty("rows").GetInt32())
        );
        Assert.Contains("never held out", Tool.Run("site", Scratch["small"], "--preview", Guards, Model).Output);
    }

    [Theory]
    [InlineData("--label patient --positive small-7 --ignore only")]
    [InlineData("--label only --positive 1 --ignore patient")]
    [InlineData("--label only --loss squared --ignore patient")]
    [InlineData("--label only --loss poisson --ignore patient")]
    public void A_label_that_one_person_has_is_refused(string label)
    {
        string[] options = [Guards, "--lambda 1e6 --quiet", label];
        var small = Table("small", 100, only: 7);

        AssertAllEnd([Tool.Run(["train", Table("large", 200), small, .. options])], 2, "small: the label singles out");
        AssertAllEnd([Tool.Run(["train", small, "--nodes 7", .. options])], 2, "small: the label singles out");
    }

    [Fact]
    public void Rows_count_by_their_weights()
    {
        const string Model = "--label ill --weight only --ignore patient";
        var small = Table("small", 100, only: 7);

        AssertAllEnd(
            [Tool.Run("site", small, "--preview", Guards, Model)],
            2,
            "under their weights, it has fewer usable rows than the 50"
        );
        Assert.Contains("0 rows are used, and 100 left out", Tool.Run("site", small, "--preview", Model).Output);
        AssertAllEnd(
            [
                Tool.Run(
                    "train",
                    small,
                    Table("other", 99, only: 7),
                    Guards,
                    "--label only --positive 1 --ignore patient --class-weight 1=1000"
                ),
            ],
            2,
            "under their weights"
        );
    }

    [Fact]
    public void A_reference_level_that_another_site_names_can_be_a_small_cell()
    {
        var rare = Scratch.Write("rare", File.ReadAllText(Table("rare", 90)) + "extra,a,5,0,1\n");
        var common = Scratch.Write("common", File.ReadAllText(Table("common", 90)).Replace(",b,", ",a,"));
        string[] command = ["train", common, rare, "--label ill --ignore patient,only --lambda 0 --min-count 3"];

        AssertAllEnd([Tool.Run(command)], 0, "rare: the reference level 'ward=a' sets apart fewer than 3 rows");
        AssertAllEnd([Tool.Run([.. command, "--small-cells refuse"])], 2, "--small-cells refuses small cells");
    }

    [Fact]
    public void One_file_counts_as_one_site_however_it_is_divided()
    {
        string[] command =
        [
            "train",
            Table("one", 200, only: 7),
            "--label ill --nodes 64 --min-count 5 --small-cells refuse",
        ];

        AssertAllEnd([Tool.Run([.. command, "--ignore patient"])], 2, "the term 'only' sets apart fewer than 5 rows");
        Assert.Equal(0, Tool.Run([.. command, "--ignore patient,only"]).Status);
    }

    [Fact]
    public void A_rare_index_of_a_LIBSVM_file_is_a_small_cell()
    {
        var rows = string.Concat(Enumerable.Range(0, 40).Select(row => Invariant($"{row % 2} 1:{row + 1}\n")));
        var preview = Tool.Run("site", Scratch.Write("own", rows + "1 1:4 77:1\n"), "--preview");

        Assert.Contains("the feature '77' sets apart fewer than 3 rows", preview.Output);
    }

    [Fact]
    public void The_preview_states_the_model_the_sums_and_the_paths_that_stay_open()
    {
        var own = Scratch.Write("own", File.ReadAllText(Table("own", 90)) + "p,b,,0,1\nq,b,3,0,2\nr,c,4,0,2\n");
        var preview = Tool.Run("site", own, "--preview --label ill --ignore patient,only --lambda 0 --folds 2").Output;

        Assert.Contains("The model: loss = logistic, lambda = 0", preview);
        Assert.Contains("the terms are 'ward', 'age'", preview);
        Assert.Contains("in each pass:\n      loss, gradient and Hessian", preview);
        Assert.Contains("the counts still show their number", preview);
        Assert.Contains("the class '2' sets apart fewer than 3 rows", preview);
        Assert.Contains("How many rows are left out follows from the counts of cells", preview);
    }

    [Fact]
    public void A_site_adds_to_the_shared_list_of_ignored_columns()
    {
        var shared = Scratch.Write("conf", "dvr { label = ill, ignore = [age, elsewhere] }");
        var preview = Tool.Run("site", Table("own", 90), "--preview --ignore patient --config", shared).Output;

        Assert.Contains("'age' (ignored): its name only", preview);
        Assert.Contains("'patient' (ignored): its name only", preview);
    }

    [Fact]
    public async Task Sites_that_read_differently_stop_before_any_profile_is_sent()
    {
        using var sites = new SiteCluster([Table("first", 90), Table("second", 90)], "label = ill, ignore = [patient]");
        sites.StartWith(0, "--audit", Scratch["audit0"]);
        sites.StartWith(1, "--audit", Scratch["audit1"], "--ignore", "age");

        AssertAllEnd(
            await sites.End(0, 1),
            2,
            "'age' has different roles in site s0 and site s1, which differ in --ignore"
        );
        var sent = File.ReadAllText(Scratch["audit0"]) + File.ReadAllText(Scratch["audit1"]);
        Assert.Contains(SchemaAgreement.DeclarationsMerge.Name, sent);
        Assert.DoesNotContain(SchemaAgreement.ProfileMerge.Name, sent);
    }

    [Fact]
    public async Task The_others_learn_the_rule_and_the_site_but_not_the_term()
    {
        using var sites = new SiteCluster(
            [Table("first", 90), Table("second", 90, only: 3)],
            "label = ill, ignore = [patient]"
        );
        sites.Start(0);
        sites.StartWith(1, "--small-cells", "refuse");
        var ends = await sites.End(0, 1);

        AssertAllEnd(ends[..1], 2, "site s1 has bad input: a sum would set a few of its rows apart");
        AssertAllEnd(ends[1..], 2, "the term 'only' sets apart");
        Assert.DoesNotContain("the term 'only'", ends[0].Error);
    }

    /// <summary>The column "only" is 1 in the row with that number, and 0 in all others.</summary>
    private string Table(string name, int rows, int only = -1)
    {
        var random = new Random(rows);
        var lines = Enumerable
            .Range(0, rows)
            .Select(row =>
                Invariant(
                    $"{name}-{row},{"bcd"[row % 3]},{random.Next(20, 90)},{(row == only ? 1 : 0)},{random.Next(2)}\n"
                )
            );
        return Scratch.Write(name, "patient,ward,age,only,ill\n" + string.Concat(lines));
    }
}
