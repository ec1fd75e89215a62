using Dvr.Files;

namespace Dvr.Tests;

public class ModelTests : ReaderTest
{
    private const string Table = "x,<b>,y\n1,\"a\"\"\",=cmd\n2,é,no\n4,,maybe\n";

    public static TheoryData<string> Readers => [.. Fuzzer.Readers];

    [Theory]
    [InlineData("1 1:1 9223372036854775807:2\n0 0:3\n")]
    [InlineData(Table)]
    public void A_saved_model_loads_as_it_was_also_with_other_line_ends(string data)
    {
        var model = Train(data).Model;
        model.Save(Scratch["model"]);
        var loaded = Model.Load(Scratch.Write("crlf", File.ReadAllText(Scratch["model"]).ReplaceLineEndings("\r\n")));
        Assert.Equal(model.WeightsSha256, loaded.WeightsSha256);
        Assert.Equivalent(model.Training, loaded.Training, strict: true);
        Assert.Equal(
            Predict(model, data).Select(row => (row.Label, row.Value)),
            Predict(loaded, data).Select(row => (row.Label, row.Value))
        );
    }

    [Fact]
    public void A_damaged_model_or_a_newer_one_gets_a_clear_error()
    {
        Train(Table).Model.Save(Scratch["model"]);
        var text = File.ReadAllText(Scratch["model"]);
        Assert.Contains("checksum", MessageFor(text.Replace("\"intercept\": true", "\"intercept\": false")));
        Assert.Contains("cut short", MessageFor(text[..^40]));
        Assert.Contains("upgrade dvr", MessageFor(text.Replace("\"version\": 3", "\"version\": 4")));
        Assert.Contains("not a model", MessageFor(Table));

        string MessageFor(string damaged) =>
            Assert.Throws<InputException>(() => Model.Load(Scratch.Write("damaged", damaged))).Message;
    }

    [Fact]
    public void Measures_have_their_textbook_values()
    {
        const string Header = "nr_feature 1\nbias -1\nw\n1\n";
        var classes = Model
            .Load(Scratch.Write("a", $"solver_type L2R_LR\nnr_class 2\nlabel 1 0\n{Header}"))
            .Evaluate(Scratch.Write("rows", "1 1:2\n1 1:-1\n0 1:-1\n0 1:-3\n"));
        Assert.Equal(0.75, classes.Accuracy);
        Assert.Equal(0.875, classes.Auc);
        Assert.Equal(
            ((double[])[2, -1, 1, 3]).Average(margin => Math.Log(1 + Math.Exp(-margin))),
            classes.LogLoss!.Value,
            1e-14
        );
        var numbers = Model
            .Load(Scratch.Write("b", $"solver_type L2R_L2LOSS_SVR\nnr_class 2\n{Header}"))
            .Evaluate(Scratch.Write("rows", "1 1:2\n5 1:4\n"));
        Assert.Equal(1, numbers.Rmse);
        Assert.Equal(0.75, numbers.R2);
    }

    [Fact]
    public void A_write_that_fails_leaves_the_old_file_and_no_other()
    {
        var path = Scratch.Write("model", "old");
        Assert.Throws<IOException>(() => AtomicFile.Write(path, _ => throw new IOException()));
        Assert.Equal("old", File.ReadAllText(path));
        Assert.Single(Directory.GetFiles(Scratch.Folder));
    }

    [Theory]
    [MemberData(nameof(Readers))]
    public void Damaged_input_gives_only_results_and_clean_refusals(string reader)
    {
        using var fuzzer = new Fuzzer();
        Assert.True(fuzzer.AcceptsSoundInputs(reader));

        // Some damage must get through, or it would never reach the code behind the first check.
        Assert.InRange(fuzzer.Run(reader, 500, seed: 1), 50, 499);
    }
}
