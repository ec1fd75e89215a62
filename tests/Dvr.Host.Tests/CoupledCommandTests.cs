using System.Globalization;
using System.Xml.Linq;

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
    public void The_event_may_be_the_second_of_any_two_levels()
    {
        var plan = Scratch.Write(
            "plan",
            """
            study {
              name = s
              variables { time {}, dose {}, event { levels = [lives, dies] } }
              analyses { m { formula = "Surv(time, event) ~ dose" } }
            }
            """
        );
        Scratch.Write("north.map", "map { event { values { 0 = lives, 1 = dies } } }");

        var study = Tool.Run("study run --json", plan, _table, "--out", Scratch["out"]).Json;

        Assert.Equal(
            Tool.Run("train", _table, "--json --formula Surv(time,event)~dose").Hash,
            study
                .GetProperty("analyses")
                .GetProperty("m")
                .GetProperty("result")
                .GetProperty("weights_sha256")
                .GetString()
        );
    }

    /// <summary>Under the policy, the events at 1 to 3 and those at 4 to 6 are merged.</summary>
    [Theory]
    [InlineData(1, "6 6 5 4 3 2 1")]
    [InlineData(3, "6 ≤6 ≤6 ≤6 3 ≤3 ≤3")]
    public void A_number_at_risk_within_merged_steps_is_shown_as_a_bound(int minCount, string expected)
    {
        var plan = Scratch.Write(
            "plan",
            """
            study { name = s, variables { t {}, e {} }, analyses { k { curves = "Surv(t, e) ~ 1", step = 1 } } }
            """
        );
        var table = Scratch.Write("six.csv", "t,e\n1,1\n2,1\n3,1\n4,1\n5,1\n6,1\n");
        var policy = Scratch.Write("policy", $"policy {{ min-count = {minCount} }}");

        var ended = Tool.Run("study run", plan, table, "--policy", policy, "--out", Scratch["out"]);

        var texts = XDocument.Load(Scratch["out/k.svg"]).Descendants().Where(part => part.Name.LocalName == "text");
        Assert.Contains($"Number at risk {expected}", string.Join(' ', texts.Select(text => text.Value)));
        Assert.Equal(minCount > 1, ended.Error.Contains("are merged into later ones"));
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
