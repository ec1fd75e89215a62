using Dvr.Options;

namespace Dvr.Tests;

public class CommandTests : ToolTest
{
    [Fact]
    public void Train_and_predict_agree_and_print_the_promised_keys()
    {
        var trained = Tool.Run(
            "train",
            Small,
            "--json --test",
            Small,
            "--model",
            Scratch["model"],
            "--trace",
            Scratch["trace"]
        );
        string[] keys =
        [
            "status",
            "objective",
            "gap",
            "passes",
            "rounds",
            "simulated_time",
            "seconds",
            "rows",
            "features",
            "nodes",
            "lambda",
            "weights_sha256",
            "test",
        ];
        Assert.Empty(keys.Except(trained.Json.EnumerateObject().Select(property => property.Name)));
        Assert.Equal(0, trained.Status);
        Assert.Equal("converged", trained.Json.GetProperty("status").GetString());
        Assert.Equal(1000, trained.Number("rows"));
        Assert.Equal(4, trained.Number("nodes"));
        Assert.Equal(0.001, trained.Number("lambda"));
        Assert.Contains(
            Invariant($",{trained.Number("objective"):R},{trained.Number("gap"):R},"),
            File.ReadLines(Scratch["trace"]).Last()
        );

        var predicted = Tool.Run("predict", Scratch["model"], Small, "--json --output", Scratch["out"]);
        Assert.All(["accuracy", "log_loss", "auc"], key =>
            Assert.Equal(trained.Json.GetProperty("test").GetProperty(key).GetDouble(), predicted.Number(key))
        );
        var predictedNegative = File.ReadLines(Scratch["out"]).Select(line => line.StartsWith('-')).ToArray();
        var trulyNegative = File.ReadLines(Small).Select(line => line.StartsWith('-')).ToArray();
        Assert.Equal(trulyNegative.Length, predictedNegative.Length);
        var rightRows = predictedNegative.Zip(trulyNegative).Count(pair => pair.First == pair.Second);
        Assert.Equal(rightRows / 1000.0, predicted.Number("accuracy"));
        Assert.Equal(File.ReadAllText(Scratch["out"]), Tool.Run("predict", Scratch["model"], Small).Output);
    }

    [Theory]
    [InlineData("--lambda -1", "lambda must be 0 or above")]
    [InlineData("--lambda abc", "--lambda must be a number")]
    [InlineData("--lambda 1 -C 1", "one of them")]
    [InlineData("--lamda 1", "did you mean --lambda?")]
    [InlineData("--nodes 5000", "from 1 to 4096")]
    [InlineData("--mode async", "one of sync, edge-async")]
    [InlineData("--method extra --mode edge-async", "no edge-asynchronous form")]
    [InlineData("--topology erdos-renyi:0.001", "disconnected")]
    [InlineData("--topology torus", "one of grid")]
    [InlineData("--model no/such/folder/model", "folder does not exist")]
    [InlineData("--test no-such-file", "no such file")]
    [InlineData("no-such-file", "no-such-file: there is no such file")]
    [InlineData("--class-weight 1", "LABEL=WEIGHT")]
    [InlineData("--time-limit soon", "a time")]
    public void Bad_usage_gets_one_sentence(string options, string words) =>
        AssertRefused(Tool.Run("train", Small, options), words);

    [Fact]
    public void A_missing_operand_is_named() =>
        AssertRefused(Tool.Run("predict model"), "DATA is missing; the usage is dvr predict MODEL DATA");

    [Fact]
    public void Bad_input_touches_no_file()
    {
        var model = Scratch.Write("model", "precious");
        var data = Scratch.Write("data", "1 1:1\n-1 2:\u001b[2J\n");
        AssertRefused(Tool.Run("train", data, "--model", model), $"{data}, line 2, at '2:\uFFFD[2J'");
        AssertRefused(Tool.Run("train", Small, "--test", data, "--model", model), "line 2");
        AssertRefused(Tool.Run("train", data, "--model", data), "the same file");
        AssertRefused(
            Tool.Run("train", Small, "--topology", Scratch.Write("edges", "0 1\n2 3\n"), "--model", model),
            "disconnected"
        );
        AssertRefused(
            Tool.Run("train", Scratch.Write("words", "yes 1:1\nno 2:1\n"), "--model-format liblinear --model", model),
            "whole numbers"
        );
        AssertRefused(
            Tool.Run("train", Scratch.Write("table", "x,y\n1,0\n2,1\n"), "--model-format liblinear --model", model),
            "columns"
        );
        AssertRefused(
            Tool.Run("train", Scratch["table"], "--test", Scratch.Write("other", "z,y\n1,0\n"), "--model", model),
            "no column 'x'"
        );
        Assert.Equal("precious", File.ReadAllText(model));
    }

    [Fact]
    public void A_limit_gives_status_3_and_saves_the_model_so_far()
    {
        var ended = Tool.Run("train", Small, "--max-passes 2 --json --model", Scratch["model"]);
        Assert.Equal(3, ended.Status);
        Assert.Equal("limit", ended.Json.GetProperty("status").GetString());
        Assert.Equal(2, ended.Number("passes"));
        Assert.Equal(ended.Hash, Model.Load(Scratch["model"]).WeightsSha256);
    }

    [Fact]
    public void Labels_that_look_like_formulas_stay_text()
    {
        var data = Scratch.Write("data", "x,y\n1,=1+1\n9,\"a,b\"\n");
        Assert.Contains(
            "column 'x': number, standardised",
            Tool.Run("train", data, "--verbose --model", Scratch["model"]).Error
        );
        Assert.Matches(
            "^'=1\\+1,0\\.\\d+,0\\.\\d+\n\"a,b\",0\\.\\d+,0\\.\\d+\n$",
            Tool.Run("predict", Scratch["model"], data, "--probabilities").Output
        );
    }

    [Fact]
    public void Values_that_look_like_slips_get_a_warning()
    {
        string[] labels = [.. Enumerable.Range(0, 60).Select(row => row % 2 == 0 ? "pear" : "apple")];
        labels[9] = "Pear.";
        var rows = string.Concat(labels.Select((label, row) => Invariant($"{row % 25}-{(row % 25) + 1} g,{label}\n")));
        var warnings = Tool.Run("train", Scratch.Write("data", "weight,y\n" + rows), "--quiet").Error;
        Assert.Contains("the labels 'Pear.' and 'pear' differ only in case or punctuation", warnings);
        Assert.Contains("column 'weight' is read as text", warnings);
        Assert.Equal("", Tool.Run("train", Small, "--quiet").Error);
    }

    [Fact]
    public void The_example_file_is_generated_and_help_has_examples()
    {
        var generated = Tool.Run("generate - --rows 10 --features 60 --entries 6 --skip 990").Output.Split('\n')[..^1];
        var stored = File.ReadLines(Small).Skip(990);
        Assert.Equal(stored.Select(line => line.Split(':')[0]), generated.Select(line => line.Split(':')[0]));
        Assert.All(["train", "predict", "compare", "site", "certs", "generate"], verb =>
            Assert.Contains($"Examples:\n  dvr {verb} ", Tool.Run(verb, "--help").Output)
        );
    }

    [SkippableTheory]
    [InlineData(2, "logistic", 0, false)]
    [InlineData(2, "squared-hinge", 2, true)]
    [InlineData(3, "logistic", 0, true)]
    [InlineData(3, "squared-hinge", 2, false)]
    [InlineData(0, "squared", 11, false)]
    [InlineData(0, "squared", 11, true)]
    public async Task Models_go_both_ways_between_dvr_and_LIBLINEAR_and_C_means_the_same(
        int classes,
        string loss,
        int solver,
        bool intercept
    )
    {
        var train = Needs.Program("liblinear-train");
        var predict = Needs.Program("liblinear-predict");
        var data = Scratch.Generate("data", new(300, 200, 5, classes));
        var test = Scratch.Generate("test", new(300, 200, 5, classes, Skip: 300));
        var ourOptions = $"--loss {loss} -C 3 --tolerance 1e-12 {(intercept ? "" : "--no-intercept")}";
        var theirOptions = Invariant($"-s {solver} -c 3 -p 0 -e 1e-8 -B {(intercept ? 1 : -1)}");
        Tool.Run("train", data, ourOptions, "--model-format liblinear --model", Scratch["ours"]);
        await ToolProcess.Run([train, .. theirOptions.Split(' '), data, Scratch["theirs"]]);
        var answers = new List<double[]>();
        foreach (var model in (string[])[Scratch["ours"], Scratch["theirs"]])
        {
            await ToolProcess.Run([predict, test, model, Scratch["out"]]);
            answers.Add(Numbers(File.ReadAllText(Scratch["out"])));
            Assert.Equal(answers[^1], Numbers(Tool.Run("predict", model, test).Output), (theirs, ours) =>
                Math.Abs(theirs - ours) < 1e-12
            );
        }

        Assert.Equal([300, 300], answers.Select(answer => answer.Length));
        Assert.InRange(answers[0].Zip(answers[1]).Count(pair => Math.Abs(pair.First - pair.Second) > 1e-3), 0, 1);

        static double[] Numbers(string lines) =>
            [.. lines.Split('\n')[..^1].Select(line => SettingValue.ParseNumber(line)!.Value)];
    }

    [SkippableFact]
    public void Three_real_classes_converge_to_Newtons_optimum_with_no_option()
    {
        var file = Needs.Data("dna.scale");
        var lines = Array.ConvertAll(File.ReadAllLines(file), line => line.Split(' ').ToHashSet());
        var rows = Array.ConvertAll(lines, DenseRow);
        var optimum = OptimumOf("1") + OptimumOf("2") + OptimumOf("3");
        Assert.Equal(optimum, Tool.Run("train", file, "--json").Number("objective"), 1e-6 * optimum);

        static double[] DenseRow(HashSet<string> words) =>
            [.. Enumerable.Range(1, 180).Select(index => words.Contains(Invariant($"{index}:1")) ? 1.0 : 0)];

        double OptimumOf(string label)
        {
            var targets = Array.ConvertAll(lines, words => words.Contains(label) ? 1.0 : -1);
            return new DenseProblem(rows, targets, "logistic", 1.0 / rows.Length).WithIntercept().Optimum();
        }
    }
}
