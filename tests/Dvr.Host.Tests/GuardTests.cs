using System.Text.Json;
using Dvr.Disclosure;
using Dvr.Packing;
using Dvr.Preparation;

namespace Dvr.Tests;

/// <summary>The rules of --min-count and --min-rows, with a file for each node of one process.</summary>
public class GuardTests : ToolTest
{
    private const string Header = "kind,x,label\n";

    private static readonly string Common = Header + Rows(60, row => $"{"ab"[row % 2]},{row * 7 % 11},{row % 3 % 2}");

    [Fact]
    public void No_message_of_the_set_up_holds_a_planted_value_in_100_random_tables()
    {
        for (var seed = 0; seed < 100; seed++)
        {
            var table = new PlantedTable(seed);
            var options = new TrainingOptions { MinCount = 3 + (seed % 3) };
            var data = RunPreparation.Guarded(
                Dataset.Load(Scratch.Write("planted", TableFiles.Csv(table.Planted))),
                options
            );

            var preview = SetUpPreview.Of(Partition.OfSite(data, "b"), node: 1, options, hasTestFile: false);

            Assert.NotEmpty(preview.Messages);
            Assert.Empty(
                table.FindIn([
                    .. preview.Messages.SelectMany(message => Packer.ToBytes((IPackable)message.Content).ToArray()),
                ])
            );
        }
    }

    [Fact]
    public void A_rare_value_is_used_if_another_site_names_it_and_otherwise_counts_as_other_also_in_predict()
    {
        var named = Train(Common + Rows(3, row => $"c,{row},1"), Common + "c,2,0\n");
        Assert.Equal(["kind=a", "kind=b", "kind=c"], TermsOfKind(named));

        var unnamed = Train(Common + "c,1,1\nc,4,1\n", Common + "c,2,1\nd,2,1\n");
        Assert.Equal(["kind=a", "kind=b", "kind=(other)"], TermsOfKind(unnamed));
        Assert.Equal(Train(Common + "(other),1,1\n(other),4,1\n", Common + "p,2,1\nq,2,1\n").Hash, unnamed.Hash);

        var predicted = Tool.Run(
            "predict",
            Scratch["model"],
            Scratch.Write("new", "kind,x\n(other),1\nunseen,1\na,1\n"),
            "--probabilities"
        );
        var lines = predicted.Output.Split('\n');
        Assert.Equal(lines[0], lines[1]);
        Assert.NotEqual(lines[0], lines[2]);
        Assert.Contains("1 cell(s) count as (other)", predicted.Error);
    }

    [Fact]
    public void A_column_with_too_few_numbers_counts_as_missing_at_that_site()
    {
        var empty = Header + Rows(20, row => $"a,,{row % 2}");

        var withheld = Train(Common, empty + "a,1234.5,1\na,99,0\n");

        Assert.Equal(Train(Common, empty + "a,,1\na,,0\n").Hash, withheld.Hash);
        Assert.Contains("withheld the column 'x'", withheld.Error);
        Assert.NotEqual(withheld.Hash, Train(Common, empty + "a,1234.5,1\na,99,0\n", "--min-count 2").Hash);
    }

    [Theory]
    [InlineData("newton")]
    [InlineData("dvr-auto")]
    public void The_rows_of_a_site_with_too_few_are_not_used_and_not_counted(string method)
    {
        var ended = Train(Common, Header + "rare,77.25,ill\n", $"--min-count 3 --method {method}");

        var site = ended.Json.GetProperty("sites")[1];
        Assert.Equal((0, 60), (ended.Status, ended.Number("rows")));
        Assert.Equal("0 null", $"{site.GetProperty("rows").GetRawText()} {site.GetProperty("left_out").GetRawText()}");
        Assert.Contains("fewer than 3 usable rows", ended.Error);
        Assert.DoesNotMatch(@"rare|77\.25|""ill""", File.ReadAllText(Scratch["model"]));
        Assert.Null(Model.Load(Scratch["model"]).Training!.Sites[1].LeftOut);
        Assert.Equal(
            1000,
            Tool.Run("train", Small, Scratch.Write("one", "5 999:1\n"), "--json --min-count 3").Number("rows")
        );
    }

    [Fact]
    public void A_row_that_is_left_out_cannot_be_found_from_two_means()
    {
        var preview = Tool.Run("site", Scratch.Write("own", Common + ",987.5,1\n"), "--preview --lambda 0");

        Assert.Single(preview.Output.Split('\n'), line => line.Contains("      mean "));
        Assert.Contains("60 rows are used, and a few left out", preview.Output);

        var sorted = Header + Rows(30, row => $"{(row == 7 ? "" : "a")},{1000 + (row * row)},{row % 2}");
        Assert.Single(
            Tool.Run("site", Scratch.Write("sorted", sorted), "--preview --lambda 0").Output.Split('\n'),
            line => line.Contains("      mean ")
        );
    }

    [Fact]
    public void Names_with_several_rows_each_are_dropped_or_draw_a_loud_warning()
    {
        var rows = Rows(100, row => $"person {(char)('a' + (row / 4))},{row * 7 % 11},{row % 2}");
        var others = Rows(300, row => $"REDACTED,{row % 13},{row % 2}");

        var named = Train("patient,x,label\n" + others, "patient,x,label\n" + rows);
        Assert.Contains("the column 'patient' is dropped", named.Error);
        Assert.DoesNotContain("person", File.ReadAllText(Scratch["model"]));

        Assert.Contains("'kind' MAY IDENTIFY PEOPLE", Train(Header + others, Header + rows).Error);
        Assert.DoesNotContain("warning", Train(Common, Common).Error);
    }

    [Fact]
    public void A_site_with_few_rows_is_warned_or_refuses()
    {
        var few = Header + Rows(8, row => $"a,{row * 3 % 5},{row % 2}");
        var wide = "a,b,c,d,label\n" + Rows(12, row => $"{row % 5},{row % 4},{row * 5 % 7},{row % 3},{row % 2}");

        Assert.Contains("it has only 8 row(s)", Tool.Run("site", Scratch.Write("few", few), "--preview").Output);
        Assert.Contains(
            "only 12 row(s) for 5 terms",
            Tool.Run("site", Scratch.Write("wide", wide), "--preview --lambda 0").Output
        );
        Assert.DoesNotContain("it has only", Tool.Run("site", Scratch["few"], "--preview --min-rows 8").Output);
        AssertAllEnd(
            [Train(Common, few, "--min-rows 9")],
            2,
            "fewer usable rows than the 9 that its --min-rows asks for"
        );
        AssertAllEnd([Train(Common, few + "a,,1\n", "--min-rows 9 --missing drop")], 2, "fewer usable rows than the 9");
    }

    [Fact]
    public async Task Real_sites_may_differ_in_their_guards_and_a_small_test_file_is_not_measured_for_others()
    {
        string[] files =
        [
            Scratch.Write("large", Common + "c,1,1\n"),
            Scratch.Write("small", Header + Rows(8, row => $"a,{row * 3 % 5},{row % 2}")),
        ];
        using var sites = new SiteCluster(files, "");
        sites.StartWith(0, "--min-count", "1", "--test", files[0]);
        sites.StartWith(1, "--test", Scratch.Write("test", Header + "a,1,1\na,2,0\n"));

        var ends = await sites.End(0, 1);

        Assert.Contains("kind=c", TermsOfKind(ends[1]));
        Assert.Equal(61, ends[0].Json.GetProperty("test").GetProperty("rows").GetInt32());
        AssertAllEnd(ends[1..], 0, "withheld the measures of its test file");
        AssertAllEnd(ends[1..], 0, "it has only 8 row(s)");
    }

    [Fact]
    public void A_short_list_of_codes_stays_text_however_many_sites_have_it()
    {
        var codes =
            Header
            + Rows(70, row =>
                $"{(row % 7 == 0 || row == 1 ? "10+" : Invariant($"{row % 10}"))},{row % 11},{row % 3 % 2}"
            );

        var ended = Tool.Run([
            "train",
            .. "abcdef".Select(name => Scratch.Write($"{name}", codes)),
            "--json --min-count 3",
        ]);

        Assert.Contains("kind=10+", TermsOfKind(ended));
    }

    [Fact]
    public void The_shared_file_cannot_make_a_site_send_a_column_of_names()
    {
        var own = Scratch.Write("own", "patient,x,label\n" + Rows(32, row => $"person {row / 4},{row % 5},{row % 2}"));

        var shared = Tool.Run(
            "site",
            own,
            "--preview --json --config",
            Scratch.Write("conf", "dvr.categorical = [patient]")
        );
        var chosen = Tool.Run("site", own, "--preview --json --categorical patient");

        Assert.DoesNotContain("person", shared.Json.GetProperty("set_up").GetRawText());
        Assert.Contains("person 7", chosen.Json.GetProperty("set_up").GetRawText());
        Assert.Contains("MAY IDENTIFY PEOPLE", chosen.Output);
    }

    [Fact]
    public void An_outcome_that_is_rare_everywhere_has_a_way_forward_and_no_site_shows_its_own_AUC()
    {
        var rare = Header + Rows(30, row => $"a,{row * 7 % 11},{(row < 2 ? "died" : "alive")}");

        var refused = Train(rare, rare);
        AssertAllEnd([refused], 2, "name it in --positive at all sites");
        Assert.Contains("withheld the class 'died'", refused.Error);

        var validation = Train(rare, rare, "--min-count 3 --positive died --folds 3").Json.GetProperty("validation");
        var unguarded = Train(rare, rare, "--min-count 1 --positive died --folds 3").Json.GetProperty("validation");
        Assert.Equal(
            unguarded.GetProperty("auc").GetDouble(),
            validation.GetProperty("auc").GetDouble(),
            validation.GetProperty("auc_error").GetDouble()
        );
        Assert.Equal([JsonValueKind.Null, JsonValueKind.Null], KindsOfAuc(validation));
        Assert.Equal([JsonValueKind.Number, JsonValueKind.Number], KindsOfAuc(unguarded));

        static IEnumerable<JsonValueKind> KindsOfAuc(JsonElement measures) =>
            measures.GetProperty("sites").EnumerateArray().Select(site => site.GetProperty("auc").ValueKind);
    }

    [Fact]
    public void A_reference_that_every_site_withholds_is_put_down_to_that() =>
        AssertAllEnd(
            [Train(Common + "c,1,1\n", Common + "c,2,0\n", "--min-count 3 --reference kind=c")],
            2,
            "fewer than its --min-count"
        );

    [SkippableFact]
    public void The_guards_change_no_coefficient_of_the_heart_fit()
    {
        string[] command =
        [
            "train",
            .. Directory.GetFiles(Path.GetDirectoryName(Needs.Data("tables/fits.tsv"))!, "heart_*.csv").Order(),
            "--json --label disease --ignore slope,ca,thal,chol --categorical cp --lambda 0",
        ];

        var guarded = Tool.Run([.. command, "--min-count 3"]);

        Assert.Contains("heart_switzerland.csv: withheld", guarded.Error);
        Assert.Equal(
            Tool.Run(command).Json.GetProperty("coefficients").GetRawText(),
            guarded.Json.GetProperty("coefficients").GetRawText()
        );
    }

    private static string Rows(int count, Func<int, FormattableString> row) =>
        string.Concat(Enumerable.Range(0, count).Select(number => Invariant(row(number)) + "\n"));

    private static IEnumerable<string> TermsOfKind(ProcessResult ended) =>
        ended
            .Json.GetProperty("coefficients")
            .EnumerateArray()
            .Select(term => term.GetProperty("term").GetString()!)
            .Where(term => term.StartsWith("kind", StringComparison.Ordinal));

    private ProcessResult Train(string first, string second, string options = "--min-count 3") =>
        Tool.Run(
            "train",
            Scratch.Write("first", first),
            Scratch.Write("second", second),
            "--json --model",
            Scratch["model"],
            options
        );
}
