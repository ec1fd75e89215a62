namespace Dvr.Tests;

/// <summary>A guess that drops rows or columns needs strong evidence, and has an option that turns it off.</summary>
public class GuessTests : ReaderTest
{
    private static readonly string Clean = WithColumn(row => $"{20 + (row % 11)}");
    private static readonly TrainingOptions Unpenalised = new() { Lambda = 0 };

    [Theory]
    [InlineData("total", 25)]
    [InlineData("Total", 1)]
    public void A_word_alone_makes_no_row_of_totals(string word, int rows)
    {
        var table = WithColumn(row => $"{(row >= 40 - rows ? word : "partial")}");

        var result = Train(table);

        Assert.Equal(40, result.Rows);
        Assert.Empty(result.Warnings);
        Assert.Equal(40, Predict(result.Model, table).Count);
    }

    [Fact]
    public void The_footer_can_be_given()
    {
        Assert.Equal(41, Train(Clean + "986,115,no\n", new() { FooterRows = 0 }).Rows);
        AssertSameModel(Train(Clean), Train(Clean + "1,2,no\n3,4,yes\n", new() { FooterRows = 2 }));
    }

    [Theory]
    [InlineData("NO")]
    [InlineData("index")]
    [InlineData("row")]
    public void A_name_alone_makes_no_row_number(string name)
    {
        Assert.Equal([name, "z"], Train(WithColumn(row => $"{row * 37 % 29}", name)).Model.FeatureNames);
        Assert.Equal([name, "z"], Train(WithColumn(row => $"{row * 37 % 101}", name)).Model.FeatureNames);
        Assert.Equal(["z"], Train(WithColumn(row => $"{row + 1}", name)).Model.FeatureNames);
    }

    [Fact]
    public void Steps_of_one_are_row_numbers_only_if_they_are_many_and_start_at_one()
    {
        Assert.Empty(Train(WithColumn(row => $"{15 + row}", "temperature")).Warnings);
        AssertWarns(Train(WithColumn(row => $"{1 + row}", "dose", rows: 20)), "is used as a number, though it counts");
        AssertWarns(Train(WithColumn(row => $"{1 + row}", "case")), "is dropped");
    }

    [Theory]
    [InlineData(77, 99)]
    [InlineData(-9, 999)]
    [InlineData(996, 999)]
    public void Two_codes_for_missing_cells_do_not_hide_each_other(int one, int other)
    {
        var table = WithColumn(row => $"{(row % 10 == 0 ? one : row % 10 == 1 ? other : row % 13)}");

        AssertWarns(Train(table), Invariant($"x={one},x={other}"));
        Assert.Equal(32, Train(table, new() { NaValues = [$"x={one}", $"X={other}"] }, Unpenalised).Rows);
    }

    [Fact]
    public void A_mark_for_one_column_leaves_the_others_alone_and_is_kept_in_the_model()
    {
        var result = Train(WithColumn(row => $"{row % 5}"), new() { NaValues = ["x=3"] }, Unpenalised);
        result.Model.Save(Scratch["model"]);

        Assert.Equal(32, result.Rows);
        Assert.Contains(
            "'x', 1 missing cell",
            Assert.Single(Model.Load(Scratch["model"]).Evaluate(Scratch.Write("new", "x,z\n3,3\n")).Notes)
        );
        AssertRefused(Clean, 0, "'drinks', which is not a column", new() { NaValues = ["drinks=3"] });
    }

    [Theory]
    [InlineData(".")]
    [InlineData("#NULL!")]
    [InlineData(".b")]
    public void The_marks_of_statistics_programs_are_missing_among_words_and_numbers(string mark)
    {
        string Words(string missing) =>
            WithColumn(row => $"{(row % 5 == 0 ? missing : row % 2 == 0 ? "never" : "former")}");
        string Counts(string missing) => WithColumn(row => $"{(row % 5 == 0 ? missing : $"{row % 4}")}");

        AssertSameModel(Train(Words("NA")), Train(Words(mark)));
        AssertWarns(Train(Words(mark)), $"8 cell(s) such as '{mark}' count as missing");
        AssertSameModel(Train(Counts("NA")), Train(Counts(mark)));
    }

    [Fact]
    public void None_among_counts_is_named() =>
        AssertWarns(Train(WithColumn(row => $"{(row % 4 == 0 ? "None" : $"{row % 4}")}")), "'None'", "write 0");

    [Theory]
    [InlineData(BelowLimit.Half, "0.05", 3)]
    [InlineData(BelowLimit.Limit, "0.1", 2)]
    [InlineData(BelowLimit.Zero, "0", 13)]
    [InlineData(BelowLimit.Missing, "NA", 3)]
    public void A_measurement_below_a_limit_is_refused_until_the_user_says_what_stands_for_it(
        BelowLimit choice,
        string standIn,
        int every
    )
    {
        string Table(string low) =>
            WithColumn(row => $"{(row % every == 1 ? low : Invariant($"{0.25 * (1 + (row % 5))}"))}");
        var expected = Train(Table(standIn), options: Unpenalised);

        var result = Train(Table("< 0.1"), new() { BelowLimit = choice }, Unpenalised);
        result.Model.Save(Scratch["model"]);

        AssertRefused(Table("<0.1"), 3, "below a detection limit");
        AssertSameModel(expected, result);
        Assert.Equal(
            Predict(expected.Model, Table(standIn))[1].Scores,
            Predict(Model.Load(Scratch["model"]), Table("≤0.1"))[1].Scores
        );
    }

    [Fact]
    public void Groups_such_as_below_25_stay_text() =>
        Assert.Contains("x = <25", Train(WithColumn(row => $"{(row % 2 == 0 ? "<25" : "25-40")}")).Model.FeatureNames);

    [Theory]
    [InlineData(
        "How old are you?,How often?,Would you come again?\n{\"ImportId\":1},{\"ImportId\":2},{\"ImportId\":3}\n",
        2
    )]
    [InlineData("years,per week,\n", 1)]
    public void More_rows_of_a_header_are_skipped(string rows, int count)
    {
        var table = Clean.Insert(Clean.IndexOf('\n', StringComparison.Ordinal) + 1, rows);

        AssertSameModel(Train(Clean), Train(table));
        AssertWarns(Train(table), Invariant($"skipped {count} more row(s)"));
        AssertSameModel(Train(Clean), Train("x,z,y\n" + table, new() { HeaderRow = 2, SkipRows = count }));
        Assert.Throws<InputException>(() => Train(table.Replace("week,", "week,no"), new() { SkipRows = 0 }));
    }

    [Fact]
    public void Rows_without_a_weight_are_left_out_and_counted()
    {
        var result = Train(WithColumn(row => $"{(row == 3 ? "" : row == 4 ? "0" : "2")}"), new() { Weight = "x" });

        Assert.Equal(new SiteRows("data", Used: 38, LeftOut: 2), Assert.Single(result.Sites));
        AssertWarns(result, "left out 1 row(s) whose weight is missing");
    }

    [Fact]
    public void A_file_with_another_coding_or_a_constant_number_is_named()
    {
        static string Coded(string one, string other) => WithColumn(row => $"{(row % 2 == 0 ? one : other)}");

        AssertWarns(
            TrainApart([Coded("female", "male"), Coded("F", "M"), Coded("female", "male")]),
            "part1",
            "'F', 'M'"
        );
        AssertWarns(TrainApart([Clean, Clean, WithColumn(_ => $"0")]), "'x' is always 0 in", "part2");
        Assert.Empty(TrainApart([Coded("a", "b"), Coded("a", "c")]).Warnings);
        Assert.Empty(TrainApart([WithColumn(_ => $"4"), WithColumn(_ => $"5")]).Warnings);
    }

    [Fact]
    public void Characters_of_full_width_are_the_plain_ones()
    {
        AssertSameModel(
            Train(WithColumn(row => $"{1 + (row % 5)}3.1")),
            Train(WithColumn(row => $"{(char)('１' + (row % 5))}３．１"))
        );
        Assert.Equal(["x = A", "x = B", "z"], Train(WithColumn(row => $"{"AＡBＢ"[row % 4]}")).Model.FeatureNames);
    }
}
