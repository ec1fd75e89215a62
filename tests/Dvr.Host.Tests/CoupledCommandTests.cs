using System.Globalization;

namespace Dvr.Tests;

/// <summary>Cox's model and random intercepts on the command line: checkpoints, model files and options.</summary>
public class CoupledCommandTests : ToolTest
{
    private const string Cox = "Surv(time,event)~dose*treated+strata(stage)";
    private const string Mixed = "ill~dose+treated+(1|ward)";

    private readonly string _table;

    public CoupledCommandTests() => _table = Scratch.Write("north.csv", Cohort.ThreeSites(seed: 1)[0].Csv);

    [Theory]
    [InlineData(Cox, "Concordance")]
    [InlineData(Mixed, "this fit has no certificate")]
    [InlineData("score~dose+(1|ward) --loss squared", "by REML")]
    public void A_fit_goes_on_from_its_checkpoint_and_its_file_keeps_its_figures(string model, string words)
    {
        var whole = Tool.Run("train", _table, "--json --formula", model, "--report", Scratch["report.html"]);
        string[] command =
        [
            "train",
            _table,
            "--json --formula",
            model,
            "--checkpoint",
            Scratch["state"],
            "--model",
            Scratch["model"],
        ];

        Assert.Equal(3, Tool.Run([.. command, "--max-passes 2"]).Status);
        var resumed = Tool.Run(command);
        Assert.Contains("resum", resumed.Error);
        Assert.Equal((whole.Hash, whole.Number("passes")), (resumed.Hash, resumed.Number("passes")));
        Assert.Equal(
            $"{whole.Json.GetProperty("statistics")}",
            $"{Tool.Run("show --json", Scratch["model"]).Json.GetProperty("statistics")}"
        );
        Assert.All([Tool.Run("show", Scratch["model"]).Output, File.ReadAllText(Scratch["report.html"])], text =>
            Assert.Contains(words, text)
        );
    }

    [Fact]
    public void A_hazard_is_relative_to_a_row_of_zeros_and_needs_no_time_or_stratum()
    {
        var trained = Tool.Run("train", _table, "--json --formula", Cox, "--model", Scratch["model"]);
        var sum = trained
            .Json.GetProperty("coefficients")
            .EnumerateArray()
            .Sum(term => term.GetProperty("estimate").GetDouble());
        var lines = Tool.Run("predict", Scratch["model"], Scratch.Write("new.csv", "dose,treated\n0,0\n1,1\n"))
            .Output.Split('\n');

        Assert.Equal("1", lines[0]);
        Assert.Equal(Math.Exp(sum), double.Parse(lines[1], CultureInfo.InvariantCulture), 1e-9);
        Assert.Equal(0, Tool.Run("predict --interval", Scratch["model"], _table).Status);
    }

    [Fact]
    public void The_risk_sets_of_a_file_are_never_split_over_nodes() =>
        Assert.Equal(
            Tool.Run("train", _table, "--json --formula", Cox).Hash,
            Tool.Run("train", _table, "--json --nodes 5 --formula", Cox).Hash
        );

    [Theory]
    [InlineData(Cox, "--loss poisson", "Surv makes Cox's model")]
    [InlineData(Cox, "--lambda 1 --method lbfgs", "cannot fit a model with risk sets; use the method newton")]
    [InlineData("ill~dose", "--ties breslow", "ties is for Cox's model")]
    [InlineData(Mixed, "--lambda 1", "takes no penalty")]
    [InlineData(Mixed, "--loss gamma", "needs the squared, logistic or poisson loss")]
    [InlineData("ill~dose+(1|site)", "", "needs two groups")]
    public void An_option_that_does_not_fit_is_refused(string formula, string options, string words) =>
        AssertRefused(Tool.Run("train", _table, "--quiet --formula", formula, options), words);
}
