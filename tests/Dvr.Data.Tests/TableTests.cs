using Dvr.Columns;
using Dvr.Packing;
using Dvr.Terms;

namespace Dvr.Tests;

public class TableTests : ReaderTest
{
    private static readonly string Clean = SampleTable.Clean;

    private static readonly Dictionary<string, Func<string, string>> Dialects = new()
    {
        ["semicolons"] = text => text.Replace(',', ';'),
        ["tabs"] = text => text.Replace(',', '\t'),
        ["bars"] = text => text.Replace(',', '|'),
        ["quotes"] = text => Cells(text, cell => $"\"{cell}\""),
        ["decimal commas"] = text => text.Replace(',', ';').Replace('.', ','),
        ["quoted decimal commas"] = text => Cells(text, cell => $"\"{cell.Replace('.', ',')}\""),
        ["spaces"] = text => Cells(text, cell => $" {cell}  "),
        ["titles"] = text => $"Survey, spring 2020\nDraft,,,\n\n{text}",
        ["empty rows"] = text => text.Replace("\n", "\n,,,\n"),
        ["sep line"] = text => "sep=;\n" + text.Replace(',', ';'),
        ["trailing separators"] = text => text.Replace("\n", ",\n"),
        ["capitals in the header"] = text => text.Split('\n', 2)[0].ToUpperInvariant() + "\n" + text.Split('\n', 2)[1],
        ["empty for missing"] = text => text.Replace("NA", ""),
    };

    public static TheoryData<string> AllWays => [.. FileEncodings, .. Dialects.Keys];

    [SkippableTheory]
    [MemberData(nameof(AllWays))]
    public async Task However_it_is_saved_it_gives_the_same_model_and_predictions(string way) =>
        await SameAsClean(way, Clean, new(), new());

    [SkippableTheory]
    [InlineData("penguins.csv", "species", "logistic")]
    [InlineData("winequality-red.csv", "quality", "squared")]
    public async Task A_real_table_gives_the_same_however_it_is_saved_or_split(string file, string label, string loss)
    {
        var lines = File.ReadAllLines(Needs.Data(file))
            .Select(line => line.Replace(';', ',').Replace("\"", ""))
            .ToArray();
        var text = string.Join('\n', lines) + "\n";
        var reading = new DataOptions { Label = label };
        var options = new TrainingOptions { Loss = Loss.BuiltIn.Single(known => known.Name == loss) };
        foreach (var way in FileEncodings.Concat(Dialects.Keys))
        {
            await SameAsClean(way, text, reading, options with { MaxPasses = 3 });
        }

        // In file order, the last third of the penguins lacks a species and an island.
        var thirds = lines[1..].Chunk((lines.Length + 1) / 3).Select(rows => rows.Prepend(lines[0]));
        var parts = thirds.Select((third, part) => string.Join('\n', third.Select(line => Rotated(line, 2 * part))));
        var whole = Train(File.ReadAllBytes(RealData.Path(file)), reading, options);
        Assert.Equal(whole.Objective, TrainApart(parts, reading, options).Objective, 1e-6 * whole.Objective);
        Assert.Equal(ReferenceTable.Optimum(lines, label, loss), whole.Objective, 1e-6 * whole.Objective);
    }

    [Fact]
    public void Numbers_are_standardised_text_becomes_features_and_missing_cells_have_their_meaning()
    {
        var result = Train(Clean);
        Assert.Equal(
            ["size", "town = (missing)", "town = Bonn", "town = Cádiz", "town = Åre", "count"],
            result.Model.FeatureNames
        );
        Assert.Equal(ReferenceTable.Optimum(Clean.Split('\n')[..^1], "label", "logistic"), result.Objective, 1e-6);
        var unscaled = (TableFeatures)Train(Clean, options: new() { Standardize = false }).Model.Schema.Features;
        Assert.Equal([(0, 1), (0, 1), (0, 1)], unscaled.Terms.Select(term => term.Scaling));
        Assert.All(["", "N/A", "?", "null", "NaN"], mark =>
            Assert.Equal(result.Model.WeightsSha256, Train(Clean.Replace("NA", mark)).Model.WeightsSha256)
        );
    }

    [Fact]
    public void The_label_goes_by_name_in_any_case_or_by_number_and_a_header_is_not_needed()
    {
        var expected = Train(Clean).Model;
        var headless = Clean.Split('\n', 2)[1];
        Assert.Equal(
            expected.WeightsSha256,
            Train(Clean.Replace("label", "Outcome"), new() { Label = "OUTCOME" }).Model.WeightsSha256
        );
        Assert.Equal(expected.WeightsSha256, Train(headless, new() { Label = "4" }).Model.WeightsSha256);
        Assert.Equal(
            Predict(expected, Clean).Select(row => row.Value),
            Predict(expected, headless).Select(row => row.Value)
        );
        AssertRefused(Clean.Replace("label", "outcome"), 0, "DataOptions.Label from size, town, count, outcome");
        Assert.DoesNotContain(
            "town",
            Assert.Throws<InputException>(() => Train(Clean.Replace("label", "outcome"))).Cause
        );
        AssertRefused(Clean.Replace("count", "y"), 0, "more than one");
        AssertRefused(Clean, 0, "DataOptions.Ignore names 'twon'", new() { Ignore = ["twon"] });
    }

    [Fact]
    public void Ids_and_ignored_columns_are_dropped_and_rows_without_a_label_are_counted()
    {
        var lines = Clean.Split('\n')[..^1];
        lines[0] = $"n,who,noise,{lines[0]}";
        for (var row = 1; row < lines.Length; row++)
        {
            lines[row] = Invariant($"{row + 99},secret{row * 7},{row % 3},{lines[row]}");
        }

        var wider = string.Join('\n', lines);
        var model = Train(wider, new() { Ignore = ["Noise"] }).Model;
        Assert.Equal(Train(Clean).Model.WeightsSha256, model.WeightsSha256);
        Assert.Equal(
            [ColumnRole.Id, ColumnRole.Id, ColumnRole.Ignored],
            ((TableFeatures)model.Schema.Features).Columns[..3].Select(column => column.Role)
        );
        var sharedProfile = Packer.ToBytes(Dataset.Load(Scratch["data"]).Profile(new(0, "data"), Loss.Logistic));
        Assert.Equal(-1, sharedProfile.Span.IndexOf("secret"u8));
        Assert.Equal(model.WeightsSha256, Train(Clean + "1,Bonn,2,\n3,Bonn,2,NA\n").Model.WeightsSha256);
        Assert.Contains("2 row(s) with no label", Assert.Single(Dataset.Load(Scratch["data"]).Notes));
    }

    [Fact]
    public void A_weight_of_two_counts_a_row_twice()
    {
        var options = new TrainingOptions { Standardize = false, C = 1 };
        var weighted = Train("x,w,y\n1,2,a\n2,1,b\n3,0,a\n4,1,b\n", new() { Weight = "w" }, options);
        Assert.Equal(Train("x,y\n1,a\n1,a\n2,b\n4,b\n", options: options).Objective, weighted.Objective, 1e-6);
        AssertRefused("x,w,y\n1,2,a\n2,-1,b\n", 3, "weight from 0 up", new() { Weight = "w" });
    }

    [Theory]
    [InlineData("twelve,Bonn,1,no", "at 'twelve': the column 'size' holds mostly numbers")]
    [InlineData("1,Bonn,no", "3 cells")]
    [InlineData("1,Bonn,1,no,extra", "5 cells")]
    [InlineData("1,\"Bonn,1,no\n2,Bonn,1,no", "quote is not closed")]
    [InlineData("1e200,Bonn,1,no", "1e50")]
    [InlineData("size,town,count,label", "header is repeated")]
    public void A_broken_row_is_refused_by_its_line(string row, string words) => AssertRefused(Clean + row, 32, words);

    [Fact]
    public void A_number_that_can_be_read_two_ways_is_never_guessed()
    {
        const string Grouped = "x,y\n\"1,234\",a\n\"2,500\",b\n7,a\n";
        AssertRefused(Grouped, 2, "DecimalMark.Point or DecimalMark.Comma");
        Assert.Equal(
            Train("x,y\n1234,a\n2500,b\n7,a\n").Model.WeightsSha256,
            Train(Grouped, new() { DecimalMark = DecimalMark.Point }).Model.WeightsSha256
        );
        Assert.Equal(
            Train("x,y\n1234,a\n2.5,b\n7,a\n").Model.WeightsSha256,
            Train("x;y\n1.234;a\n2,5;b\n7;a\n").Model.WeightsSha256
        );
    }

    [Fact]
    public void Predict_finds_columns_by_name_and_needs_no_label()
    {
        var model = Train(Clean).Model;
        var expected = Predict(model, "size,town,count,label\n2.5,Bonn,3,no\n")[0];
        Assert.Equal(expected.Value, Predict(model, "Count;extra;TOWN;size\n3;x;Bonn;2,5\n")[0].Value);
        var cells = new Dictionary<string, string>
        {
            ["count"] = "3",
            ["town"] = "Bonn",
            ["size"] = "2.5",
        };
        Assert.Equal(expected.Value, model.Predict(cells).Value);
        // In the clean table, the larger sizes have the label "sí".
        Assert.Equal(["no", "sí"], Predict(model, "size,town,count\n0,Bonn,3\n12.5,Bonn,3\n").Select(row => row.Label));
        Refusal.Says("no column 'town'", () => Predict(model, "size,count\n1,2\n"));
        Refusal.Says("part1 has no column 'town'", () => TrainApart([Clean, "size,count,label\n1,2,no\n"]));
    }

    [Fact]
    public void Predict_loses_no_row_and_misreads_no_cell_in_silence()
    {
        var words = Train("red,big,0\nblue,small,1\nred,small,1\n", new() { Label = "3" }).Model;
        Assert.Equal(2, Predict(words, "red,big\nblue,small\n").Count);
        Assert.Equal(3, Predict(words, "red,\nblue,big\nred,big\n").Count);
        var labelFirst = Scratch.Write("moved", "0,red,big\n1,blue,small\n1,red,small\n");
        var withLabelFirst = words.Evaluate(labelFirst, options: new() { Label = "1" });
        Assert.Equal(Assert.NotNull(words.Evaluate(Scratch["data"]).LogLoss), withLabelFirst.LogLoss);
        Refusal.Says("not a column", () => words.Evaluate(Scratch["data"], options: new() { Label = "typo" }));

        var numbers = Train("x;y\n1,5;1\n2,5;3\n", options: new() { Loss = Loss.Squared }).Model;
        Refusal.Says("2 cells", () => Predict(numbers, "x\n1,5\n2,5\n"));
        Assert.Equal(Predict(numbers, "x;y\n1234;3\n")[0].Value, Predict(numbers, "x;y\n1.234;3\n")[0].Value);
        Assert.Contains(
            "1 row(s) have only empty cells",
            Assert.Single(numbers.Evaluate(Scratch.Write("gap", "x,y\n1,2\n,\n3,4\n")).Notes)
        );
    }

    [Fact]
    public void Times_of_day_padded_labels_mixed_encodings_and_counters_with_gaps_keep_their_meaning()
    {
        Assert.Equal(
            ["09", "10"],
            Train("label,x,time\n10,2.5,2024-01-01 12:30\n09,3.5,2024-01-02 13:45\n").Model.Classes
        );
        Assert.Equal(["t = Zürich"], Train([.. "t,y\nZürich,a\nZ"u8, 0xFC, .. "rich,b\n"u8]).Model.FeatureNames);
        // The row without a label leaves a gap in the counter.
        var rows = Enumerable.Range(1, 20).Select(row => Invariant($"{row},{row % 3},{(row == 7 ? "" : row % 2)}\n"));
        Assert.Equal(["x"], Train("Passenger,x,y\n" + string.Concat(rows)).Model.FeatureNames);
    }

    private static string Cells(string text, Func<string, string> change) =>
        string.Concat(text.Split('\n')[..^1].Select(line => string.Join(',', line.Split(',').Select(change)) + "\n"));

    private static string Rotated(string line, int by) =>
        string.Join(',', [.. line.Split(',')[by..], .. line.Split(',')[..by]]);

    private async Task SameAsClean(string way, string text, DataOptions reading, TrainingOptions options)
    {
        var expected = Train(text, reading, options).Model;
        var bytes = Dialects.TryGetValue(way, out var change)
            ? System.Text.Encoding.UTF8.GetBytes(change(text))
            : await Encode(way, text);

        Assert.Equal(expected.WeightsSha256, Train(bytes, reading, options).Model.WeightsSha256);
        var predicted = new List<Prediction>();
        expected.Evaluate(Scratch["data"], predicted.Add);
        Assert.Equal(
            Predict(expected, text).Select(row => (row.Label, row.Value)),
            predicted.Select(row => (row.Label, row.Value))
        );
    }
}
