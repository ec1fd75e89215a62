namespace Dvr.Tests;

/// <summary>One table as other programs have saved it. The scripts beside the samples write them.</summary>
public class OtherProgramsTests : ReaderTest
{
    private static readonly TrainingOptions Regression = new() { Loss = Loss.Squared };

    [Theory]
    [InlineData("openpyxl.xlsx")]
    [InlineData("pyarrow.parquet")]
    [InlineData("polars.parquet")]
    [InlineData("duckdb.parquet")]
    [InlineData("pandas-114-without-note.dta", "note")]
    [InlineData("haven-115-numbers.dta", "note", "ward")]
    [InlineData("pandas-117.dta")]
    [InlineData("pandas-118.dta")]
    [InlineData("pandas-119.dta")]
    [InlineData("haven-118.dta")]
    [InlineData("readstat.dta", "visit_day_of_patient")]
    [InlineData("haven-none.sav")]
    [InlineData("haven-byte.sav")]
    [InlineData("haven-zsav.sav")]
    [InlineData("readstat.sav", "visit_day_of_patient")]
    public void Every_format_gives_the_model_of_the_CSV_file_also_beside_it(string file, params string[] lacking)
    {
        var csv = Load("table.csv", new() { Ignore = lacking });
        var expected = LockstepNetwork.Train([csv, csv], Regression);

        var result = LockstepNetwork.Train([Load(file), csv], Regression);

        AssertSameModel(expected, result);
        Assert.Equal(expected.Model.FeatureNames, result.Model.FeatureNames);
        Assert.Empty(result.Warnings);
        Assert.Equal(expected.Model.Evaluate(Sample("table.csv")).Rmse, expected.Model.Evaluate(Sample(file)).Rmse);
    }

    [Theory]
    [InlineData("haven-118.dta")]
    [InlineData("haven-byte.sav")]
    public void Labelled_numbers_are_numbers_on_request_in_prediction_too(string file)
    {
        var ofLabels = LockstepNetwork.Train(
            [Load(file)],
            Regression with
            {
                Lambda = 0,
                Missing = MissingCells.Impute,
            }
        );
        var ofCodes = LockstepNetwork.Train(
            [Load(file, new() { Numeric = ["sex"] })],
            Regression with
            {
                Lambda = 0,
                Missing = MissingCells.Impute,
            }
        );

        // The code of "female" is one more than that of "male".
        Assert.Equal(-EstimateOf(ofLabels, "sex=male"), EstimateOf(ofCodes, "sex"), 1e-9);
        Assert.Equal(
            ofLabels.Model.Evaluate(Sample(file)).Rmse!.Value,
            ofCodes.Model.Evaluate(Sample(file)).Rmse!.Value,
            1e-9
        );
    }

    [Theory]
    [InlineData("haven-118.dta")]
    [InlineData("haven-115-numbers.dta")]
    [InlineData("haven-none.sav")]
    [InlineData("haven-byte.sav")]
    [InlineData("haven-zsav.sav")]
    public void A_file_that_is_cut_short_is_refused(string file)
    {
        var bytes = File.ReadAllBytes(Sample(file));
        foreach (var length in (int[])[200, bytes.Length / 2, bytes.Length - 40])
        {
            Refusal.Says("cut short", () => Train(bytes[..length], options: Regression));
        }
    }

    [Fact]
    public void Truth_values_in_run_length_encoding_are_read() =>
        Assert.Contains(
            "member = true",
            LockstepNetwork.Train([Load("run-length-booleans.parquet")], Regression).Model.FeatureNames
        );

    private static string Sample(string file) =>
        Path.Combine(RealData.Repository, "tests/Dvr.Data.Tests/Samples", file);

    private static Dataset Load(string file, DataOptions? options = null) => Dataset.Load(Sample(file), options);
}
