using Dvr.Text;

namespace Dvr.Tests;

/// <summary>Results that would be right by their formulas, and still mislead.</summary>
public class MisleadingResultTests : ToolTest
{
    private const string Frequencies = "smoker,y,n\nno,0,80\nno,1,10\nyes,0,2\nyes,1,8\n";

    [Fact]
    public void Fractional_weights_get_a_warning_unless_the_errors_are_robust()
    {
        var file = Table("age,y,w", row => $"{row % 17},{row % 3 / 2},{100.5 + row}");

        Assert.Contains("--errors robust", Tool.Run("train", file, "--lambda 0 --weight w --quiet").Error);
        Assert.DoesNotContain(
            "weights",
            Tool.Run("train", file, "--lambda 0 --weight w --errors robust --quiet").Error
        );
    }

    [Fact]
    public void Weighted_measures_are_those_of_the_repeated_rows()
    {
        var file = Scratch.Write("counts", Frequencies);

        var test = Tool.Run("train", file, "--lambda 0 --weight n --json --test", file).Json.GetProperty("test");

        // Of the 18 · 82 pairs, 8 · 80 are in order, and 10 · 80 + 8 · 2 are tied.
        Assert.Equal(0.5, test.GetProperty("auc").GetDouble());
        Assert.Equal(0.88, test.GetProperty("weighted").GetProperty("accuracy").GetDouble(), 1e-12);
        Assert.Equal((640 + 408.0) / 1476, test.GetProperty("weighted").GetProperty("auc").GetDouble(), 1e-12);
    }

    [Theory]
    [InlineData(1, true)]
    [InlineData(5, false)]
    public void Robust_errors_warn_of_a_category_of_one_row(int rows, bool warns)
    {
        var file = Table("centre,y", row => $"{(row < rows ? "Z" : "A")},{row * 7 % 11}");

        Assert.Equal(
            warns,
            Tool.Run("train", file, "--lambda 0 --loss squared --errors robust").Error.Contains("leverage")
        );
    }

    [Theory]
    [InlineData(",1")]
    [InlineData("25,0")]
    public void The_reference_site_has_rows(string cellsOfFirst)
    {
        string Site(string name, Func<int, string> cells) =>
            Table("bmi,w,y", row => $"{cells(row)},{row % 3 / 2}", name);
        string[] files =
        [
            Site("a", _ => cellsOfFirst),
            Site("b", row => $"{20 + (row % 7)},1"),
            Site("c", row => $"{20 + (row % 5)},1"),
        ];

        var ended = Tool.Run(["train", .. files, "--lambda 0 --weight w --site-effects"]);

        Assert.Contains("Measured against site=b.", ended.Output);
        Assert.DoesNotContain("site=a", ended.Output);
    }

    [Fact]
    public void Shares_are_no_classes() =>
        AssertRefused(
            Tool.Run("train", Table("dose,y", row => $"{row % 7},{row % 5 / 4.0}"), "--quiet"),
            "shares of trials"
        );

    [Fact]
    public void The_ratios_of_a_penalised_fit_are_against_a_reference()
    {
        var ended = Tool.Run(
            "train",
            Scratch.Write("counts", Frequencies),
            "--weight n --lambda 1e-9 --tolerance 1e-12"
        );

        Assert.Matches(@"smoker=no +\S+ +1\.000\n", ended.Output);
        Assert.Matches(@"smoker=yes +\S+ +32\.0\n", ended.Output);
        Assert.Contains("Ratios are against smoker=no.", ended.Output);
    }

    [Fact]
    public void A_fit_at_the_rounding_limit_has_no_p_values()
    {
        var ended = Tool.Run("train", Clinics[0], "--label readmitted --lambda 0 --tolerance 1e-30");

        Assert.Equal(3, ended.Status);
        Assert.Contains("rounding errors", ended.Output);
        Assert.Contains("There are no standard errors", ended.Output);
    }

    [Fact]
    public void Predicting_counts_blank_and_far_cells_in_one_warning_and_needs_no_column_without_weight()
    {
        var file = Table("age,dose,noise,y", row =>
            $"{40 + (row % 20)},{row % 7},{row * row % 3},{(row % 20) + (3 * (row % 7))}"
        );
        Tool.Run("train", file, "--loss squared --l1-ratio 1 --lambda 0.5 --no-standardize --model", Scratch["model"]);

        var ended = Tool.Run(
            "predict",
            Scratch["model"],
            Scratch.Write("new", "age,dose\n,1\n50,\n650,2\n50,3\n"),
            "--quiet"
        );

        Assert.Equal(0, ended.Status);
        Assert.Matches(
            "^[^\n]* 2 missing cell[^\n]*'age', 1 number\\(s\\) lie over 8 deviations[^\n]*\n$",
            ended.Error
        );
    }

    [Fact]
    public void A_model_for_one_site_is_saved_as_that()
    {
        Tool.Run(["train", .. Clinics, "--label readmitted --site-effects --model", Scratch["model"]]);
        var forSite = Model.Load(Scratch["model"]).ForSite("north");

        forSite.Save(Scratch["north"]);

        Assert.Equal(forSite.Evaluate(Clinics[0]).LogLoss, Model.Load(Scratch["north"]).Evaluate(Clinics[0]).LogLoss);
        Assert.NotEqual(
            forSite.Evaluate(Clinics[0]).LogLoss,
            Model.Load(Scratch["model"]).Evaluate(Clinics[0]).LogLoss
        );
    }

    [Fact]
    public void A_character_that_reverses_text_is_not_printed() =>
        Assert.Equal("a\uFFFDb", TextFormat.Printable("a\u202Eb"));

    private string Table(string header, Func<int, FormattableString> line, string name = "table") =>
        Scratch.Write(
            name,
            string.Join('\n', Enumerable.Range(0, 60).Select(row => Invariant(line(row))).Prepend(header))
        );
}
