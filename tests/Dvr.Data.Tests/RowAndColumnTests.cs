namespace Dvr.Tests;

/// <summary>Rows that are not data, columns that are not features, and files that disagree.</summary>
public class RowAndColumnTests : ReaderTest
{
    private static readonly string Clean = WithColumn(row => $"{20 + (row % 11)}");

    [Theory]
    [InlineData("Total,115,no\n", "line 42")]
    [InlineData("986,115,\n", "line 42")]
    [InlineData("Grand Total,115,\nAverage,2.9,\n", "line 42 to line 43")]
    [InlineData("\nSource: the survey of 2020\n* provisional\n", "line 43 to line 44")]
    public void Totals_and_notes_below_the_table_are_skipped_with_a_note(string footer, string lines)
    {
        var result = Train(Clean + footer);

        AssertSameModel(Train(Clean), result);
        AssertWarns(result, $"skipped {lines}");
        Assert.Equal(40, Predict(result.Model, Clean + footer).Count);
    }

    [Theory]
    [InlineData("customer_id")]
    [InlineData("CustomerId")]
    [InlineData("PatientNo")]
    public void Different_numbers_under_the_name_of_an_id_are_dropped_unless_declared_numeric(string name)
    {
        var table = WithColumn(row => $"{1000 + (row * 37 % 101)}", name);
        var dropped = Train(table);

        Assert.Equal(["z"], dropped.Model.FeatureNames);
        AssertWarns(dropped, $"'{name}'", "DataOptions.Numeric");
        Assert.Equal([name, "z"], Train(table, new() { Numeric = [name] }).Model.FeatureNames);
    }

    [Fact]
    public void Years_and_months_that_count_upwards_are_kept()
    {
        Assert.Equal(["year", "z"], Train(WithColumn(row => $"{1990 + row}", "year")).Model.FeatureNames);

        var months = WithColumn(row => $"{row + 1}", "month", rows: 12);
        Assert.Equal(["month", "z"], TrainApart([months, months, months, months]).Model.FeatureNames);
    }

    [Fact]
    public void Splitting_a_file_changes_no_decision()
    {
        // In each part the words are all different, as those of an id would be.
        var lines = WithColumn(row => $"town{row % 10}").Split('\n');
        var parts = lines[1..^1].Chunk(10).Select(rows => string.Join('\n', rows.Prepend(lines[0])));

        Assert.Equal(Train(string.Join('\n', lines)).Model.FeatureNames, TrainApart(parts).Model.FeatureNames);
        Assert.Equal(11, TrainApart(parts).Model.FeatureNames.Count);
    }

    [Theory]
    [InlineData(' ')]
    [InlineData(',')]
    public void A_table_with_the_row_names_of_R_is_read(char separator)
    {
        var lines = Clean.Split('\n')[..^1].Select((line, row) => row == 0 ? line : Invariant($"\"{row}\",{line}"));
        var result = Train(string.Join('\n', lines).Replace(',', separator));

        AssertSameModel(Train(Clean), result);
        AssertWarns(result, "as R writes it");
    }

    [Fact]
    public void A_column_that_is_empty_or_in_another_unit_in_one_file_gets_a_warning()
    {
        var empty = WithColumn(_ => $"");
        var cents = WithColumn(row => $"{100 * (20 + (row % 11))}");
        AssertWarns(TrainApart([Clean, empty, Clean]), "'x' is empty in", "part1");
        AssertWarns(TrainApart([Clean, Clean, cents]), "'x' has the mean 2465 in", "part2");
        Assert.Empty(TrainApart([Clean, WithColumn(row => $"{24 + (row % 11)}")]).Warnings);

        var model = Train(Clean).Model;
        Assert.Contains("'x' is empty", NoteOn(model, empty));
        Assert.Contains("'x' has the mean 2465", NoteOn(model, cents));
    }

    [Fact]
    public void Messages_name_the_column_and_a_value()
    {
        var model = Train(WithColumn(row => $"{(row % 2 == 0 ? "red" : "blue")}")).Model;
        Assert.Matches("'x'.*'green'", NoteOn(model, "x,z\ngreen,1\n"));
        Assert.Matches("'maybe'.*no, yes", NoteOn(model, "x,z,y\nred,1,yes\nred,1,no\nred,1,maybe\n"));

        var onlyIds = WithColumn(row => $"{row}", "id");
        AssertRefused(onlyIds, 0, "'id': dropped, since it looks like an id; 'z': ignored", new() { Ignore = ["z"] });
    }

    [SkippableTheory]
    [InlineData("autoclaims.csv", "PAID")]
    [InlineData("insurance.csv", "Claims")]
    [InlineData("ohlsson.csv", "antskad")]
    [InlineData("heart_cleveland.csv heart_hungarian.csv heart_va.csv", "disease")]
    [InlineData("penguins.parquet", "body_mass")]
    public void Clean_real_tables_get_no_warning(string files, string label)
    {
        var data = files.Split(' ').Select(file => Dataset.Load(Needs.Data($"tables/{file}"), new() { Label = label }));
        Assert.Empty(LockstepNetwork.Train([.. data], new() { Loss = Loss.Squared, MaxPasses = 1 }).Warnings);
    }

    private string NoteOn(Model model, string rows) => Assert.Single(model.Evaluate(Scratch.Write("new", rows)).Notes);
}
