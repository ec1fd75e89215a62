namespace Dvr.Tests;

/// <summary>Labels that are coded in several ways, or are not classes at all.</summary>
public class LabelTests : ReaderTest
{
    [Theory]
    [InlineData("0", "1")]
    [InlineData("FALSE", "TRUE")]
    public void Spellings_of_yes_and_no_in_different_files_are_two_classes(string no, string yes)
    {
        var result = TrainApart([Coded("no", "yes"), Coded(no, yes)]);

        AssertSameModel(TrainApart([Coded("no", "yes"), Coded("no", "yes")]), result);
        AssertWarns(result, "the two classes no and yes");
        Assert.Equal(Accuracy(result, Coded("no", "yes")), Accuracy(result, Coded(no, yes)));
    }

    [Theory]
    [InlineData("0", "1", "-1", "1")]
    [InlineData("no", "yes", "no", "yes.")]
    [InlineData("well", "ill", "1", "2")]
    public void Other_codings_get_a_warning_and_the_positive_labels_join_them(
        string no,
        string yes,
        string otherNo,
        string otherYes
    )
    {
        string[] files = [Coded(no, yes), Coded(otherNo, otherYes)];
        AssertWarns(TrainApart(files), "part0 has", $"part1 has {otherNo}, {otherYes}", "DataOptions.Positive");

        var joined = TrainApart(files, new() { Positive = [yes, otherYes] });
        AssertSameModel(TrainApart([Coded("0", "1"), Coded("0", "1")]), joined);
        Assert.Empty(joined.Warnings);
        Assert.Equal(Accuracy(joined, files[0]), Accuracy(joined, files[1]));
    }

    [Fact]
    public void LIBSVM_files_follow_the_same_rules()
    {
        string[] files = ["0 1:1\n1 1:2\n", "-1 1:1\n+1 1:3\n"];
        AssertWarns(TrainApart(files), "part0 has 0, 1", "part1 has -1, 1");
        AssertSameModel(TrainApart([files[0], "0 1:1\n1 1:3\n"]), TrainApart(files, new() { Positive = ["+1"] }));
        Refusal.Says("no row has a label", () => TrainApart(files, new() { Positive = ["2"] }));
    }

    [Fact]
    public void Amounts_and_dozens_of_whole_numbers_suggest_the_squared_loss()
    {
        var reading = new DataOptions { Label = "x" };
        AssertRefused(WithColumn(row => $"${row % 30}.50"), 0, "Loss.Squared", reading);

        var wholeNumbers = WithColumn(row => $"{40 + (row % 30)}", rows: 90);
        AssertWarns(Train(wholeNumbers, reading, new() { MaxPasses = 1 }), "30 different numbers", "Loss.Squared");
    }

    [Fact]
    public void A_class_of_one_row_gets_a_warning_with_its_line() =>
        AssertWarns(Train(Coded("no", "yes") + "3,ye"), "line 32", "'ye'");

    [Fact]
    public void A_LIBLINEAR_model_of_one_class_predicts_that_class()
    {
        var file = Scratch.Write("model", "solver_type L2R_LR\nnr_class 1\nlabel 7\nnr_feature 1\nbias -1\nw\n0.5 \n");
        Assert.Equal(["7", "7"], Predict(Model.Load(file), "7 1:1\n7 1:-1\n").Select(row => row.Label));
    }

    private static string Coded(string no, string yes) =>
        "x,y\n" + string.Concat(Enumerable.Range(0, 30).Select(row => $"{row % 9},{(row % 9 > row % 7 ? yes : no)}\n"));

    private double Accuracy(TrainingResult result, string rows) =>
        Assert.NotNull(result.Model.Evaluate(Scratch.Write("new", rows)).Accuracy);
}
