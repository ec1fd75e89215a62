using System.Globalization;
using System.Text;
using Dvr.Cells;

namespace Dvr.Tests;

/// <summary>Numbers, dates, codes, missing cells and categories, in the ways that people write them.</summary>
public class CellTests : ReaderTest
{
    private static readonly TrainingOptions Regression = new() { Loss = Loss.Squared };

    [Theory]
    [InlineData("$#,0.00", ".")]
    [InlineData("$#,0.00;($#,0.00)", ".")]
    [InlineData("#,0.00;(#,0.00)", ".")]
    [InlineData("£#,0.00;-£#,0.00", ".")]
    [InlineData("#,0.00 €", ",")]
    [InlineData("'CHF' 0.00;'CHF' -0.00", ".")]
    [InlineData("#,0.00 'zł'", ",")]
    [InlineData("'R$' #,0.00", ",")]
    [InlineData("0.00'%'", ".")]
    [InlineData("0.00 'kg'", ".")]
    [InlineData("0.00'mmHg'", ",")]
    public void Amounts_are_numbers(string format, string decimalMark)
    {
        var marks = new NumberFormatInfo
        {
            NumberDecimalSeparator = decimalMark,
            NumberGroupSeparator = decimalMark == "." ? "," : ".",
        };
        var written = Train(WithColumn(row => $"{Amount(row).ToString(format, marks)}"));

        AssertSameModel(Train(WithColumn(row => $"{Amount(row)}")), written);
        Assert.Empty(written.Warnings);
    }

    [Theory]
    [InlineData("$", "€")]
    [InlineData(" kg", " lb")]
    public void Mixed_currencies_or_units_are_refused(string usual, string odd) =>
        AssertRefused(WithColumn(row => $"{row + 1}{(row == 9 ? odd : usual)}"), 11, "another currency or unit");

    [Theory]
    [InlineData("1-1.5l", "1.5-2l", ">2l")]
    [InlineData("<25", "25-29", ">35")]
    [InlineData("01234", "07330", "10115")]
    [InlineData("2WD", "4WD", "AWD")]
    public void Ranges_and_codes_stay_text(params string[] values)
    {
        var model = Train(WithColumn(row => $"{values[row % 3]}")).Model;
        Assert.Equal(values.Select(value => $"x = {value}").Order(), model.FeatureNames.SkipLast(1).Order());
    }

    [Theory]
    [InlineData("yyyy-MM-dd")]
    [InlineData("yyyy/MM/dd")]
    [InlineData("dd/MM/yyyy")]
    [InlineData("M/d/yyyy")]
    [InlineData("dd.MM.yyyy")]
    [InlineData("d MMM yyyy")]
    [InlineData("dd-MMM-yyyy")]
    [InlineData("dddd, MMMM d, yyyy")]
    [InlineData("yyyy-MM-dd HH:mm:ss")]
    [InlineData("yyyy-MM-ddTHH:mm:ss.fffZ")]
    [InlineData("M/d/yyyy h:mm tt")]
    public void Dates_are_days_since_1970(string format)
    {
        var dated = Train(WithColumn(row => $"{Day(row).ToString(format, CultureInfo.InvariantCulture)}"));

        AssertSameModel(Train(WithColumn(row => $"{(Day(row) - DateTime.UnixEpoch).Days}", "days")), dated);
        Assert.Empty(dated.Warnings);
    }

    [Theory]
    [InlineData("1970-01-02 06:00", 1.25)]
    [InlineData("1970-01-02T06:00:00+06:00", 1)]
    [InlineData("2 Jan 1970 6:00 PM", 1.75)]
    public void A_time_is_a_fraction_of_its_day_in_UTC(string text, double days)
    {
        Assert.True(DateText.TryParse(text, out var date));
        Assert.Equal(days, date.Under(DateOrder.Unknown));
    }

    [Fact]
    public void Day_and_month_are_settled_by_any_file_or_by_the_option_and_the_model_keeps_the_order()
    {
        var open = WithColumn(row => $"{1 + (row % 12):00}/03/2024");
        var clean = WithColumn(row => $"2024-03-{1 + (row % 12):00}");
        AssertRefused(open, 2, "DataOptions.DateFormat");

        var declared = Train(open, new() { DateFormat = "dd/MM/yyyy" });
        AssertSameModel(Train(clean), declared);
        AssertSamePredictions(declared.Model, clean, open);

        AssertSameModel(
            TrainApart([clean, WithColumn(_ => $"2024-03-25")]),
            TrainApart([open, WithColumn(_ => $"25/03/2024")])
        );
    }

    [Fact]
    public void The_decimal_mark_is_settled_over_all_files_and_a_new_file_may_still_show_the_other()
    {
        string[] files = ["x\ty\n1.234\t1\n2.500\t2\n", "x\ty\n7,5\t4\n1.100\t3\n"];
        var result = TrainApart(files, options: Regression);
        AssertSameModel(TrainApart(["x,y\n1234,1\n2500,2\n", "x,y\n7.5,4\n1100,3\n"], options: Regression), result);
        AssertWarns(result, "part0", "1.234 is read as 1234", "DecimalMark.Point");

        result.Model.Save(Scratch["model"]);
        var model = Model.Load(Scratch["model"]);
        AssertSamePredictions(model, "x\n1234\n", "x\n1.234\n");
        AssertSamePredictions(model, "x\n1.2340\n2.5\n", "x\n1.234\n2.5\n");
        Assert.Equal(
            Predict(model, "x\n1234\n")[0].Value,
            model.Predict(new Dictionary<string, string> { ["x"] = "1.234" }).Value
        );
    }

    [Theory]
    [InlineData(".")]
    [InlineData("-")]
    [InlineData("None")]
    [InlineData(@"\N")]
    [InlineData("<NA>")]
    [InlineData("#DIV/0!")]
    public void A_placeholder_among_numbers_is_missing_however_often_it_comes(string mark)
    {
        foreach (var isMissing in (Predicate<int>[])[row => row == 5, row => row % 4 > 0])
        {
            AssertSameModel(Train(WithMissing("NA", isMissing)), Train(WithMissing(mark, isMissing)));
        }
    }

    [Fact]
    public void A_repeated_outlier_gets_a_warning_and_the_model_keeps_the_mark_that_the_user_names()
    {
        var clean = WithMissing("NA", row => row % 9 == 0);
        var marked = WithMissing("-999", row => row % 9 == 0);
        AssertWarns(Train(marked), "'x'", "-999", "DataOptions.NaValues");

        var declared = Train(marked, new() { NaValues = ["-999.0"] });
        AssertSameModel(Train(clean), declared);
        Assert.Empty(declared.Warnings);
        declared.Model.Save(Scratch["model"]);
        AssertSamePredictions(Model.Load(Scratch["model"]), clean, marked);
    }

    [Theory]
    [InlineData("False,True", "FALSE,TRUE")]
    [InlineData("False,True", "no,yes")]
    [InlineData("False,True", "0,1")]
    [InlineData("1,2", "1.0,2.0")]
    [InlineData("Z\u00FCrich,\u00C5re", "Zu\u0308rich,A\u030Are")]
    public void Two_spellings_of_a_category_are_one_value(string spelling, string otherSpelling)
    {
        var first = WithColumn(row => $"{spelling.Split(',')[row % 2]}");
        var second = WithColumn(row => $"{otherSpelling.Split(',')[row % 2]}");
        var asText = new DataOptions { Categorical = ["x"] };

        AssertSameModel(TrainApart([first, first], asText), TrainApart([first, second], asText));
        AssertSamePredictions(Train(first, asText).Model, first, second);
    }

    [Fact]
    public void An_inch_mark_in_an_unquoted_cell_is_read_as_it_stands() =>
        Assert.Equal(
            ["x = 24\" monitor", "x = 27\" monitor", "x = mouse"],
            Train(Encoding.UTF8.GetBytes("x,y\n24\" monitor,a\nmouse,b\n27\" monitor,a\n")).Model.FeatureNames
        );

    private static double Amount(int row) => (row * 17 % 40 * 123.25) - 900;

    private static DateTime Day(int row) => new DateTime(2023, 11, 20).AddDays(row * 17 % 40 * 5);

    private static string WithMissing(string mark, Predicate<int> isMissing) =>
        WithColumn(row => $"{(isMissing(row) ? mark : 20 + (row % 13))}");

    private void AssertSamePredictions(Model model, string clean, string other) =>
        Assert.Equal(Predict(model, clean).Select(row => row.Value), Predict(model, other).Select(row => row.Value));
}
