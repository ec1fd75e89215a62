using System.Globalization;
using System.Text;
using Dvr.Datasets;
using Dvr.Files;
using Dvr.Formats.Libsvm;
using Dvr.Terms;

namespace Dvr.Tests;

public class LibsvmTests : ReaderTest
{
    private const string Clean = "1 1:0.5 3:-2\n-1 2:1.25 3:1\n1 1:1 2:-0.75 7:3\n-1 7:-1\n1\n-1 1:-0.25 2:2\n";

    public static TheoryData<string> AllWays => [.. FileEncodings];

    [SkippableTheory]
    [MemberData(nameof(AllWays))]
    public async Task However_it_is_saved_it_gives_the_same_model(string way) =>
        Assert.Equal(
            Train(Clean).Model.WeightsSha256,
            Train(await Encode(way, "# café\n" + Clean)).Model.WeightsSha256
        );

    [Theory]
    [InlineData(" ", "\t")]
    [InlineData(" ", "   ")]
    [InlineData("\n", " \t \n")]
    [InlineData("\n1 ", "\n+1 ")]
    [InlineData("\n1 ", "\n1.0 ")]
    [InlineData("-1 ", "-1e0 ")]
    [InlineData(":0.5", ":+.5e0")]
    [InlineData("\n", " # a comment 9:9, and more\n# another\n")]
    [InlineData("-1 ", "-1 qid:99999999999999999999999 ")]
    [InlineData("1:1 2:-0.75 7:3", "7:3 1:1 2:-0.75")]
    [InlineData("\n1\n", "\n1 3:0 5:0.0\n")]
    [InlineData("7:", "9223372036854775807:")]
    [InlineData("7:", "4000000000:")]
    [InlineData(" 1:", " 0:")]
    public void An_untidy_file_gives_the_same_model(string clean, string untidy) =>
        Assert.Equal(Train(Clean).Model.WeightsSha256, Train(Clean.Replace(clean, untidy)).Model.WeightsSha256);

    [Theory]
    [InlineData("0", "1")]
    [InlineData("1", "2")]
    [InlineData("2", "4")]
    [InlineData("9", "10")]
    [InlineData("Spam", "ham")]
    public void The_larger_or_later_label_is_positive_whichever_comes_first(string negative, string positive)
    {
        var lines = Clean.Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var relabelled = lines.Select(line => line[0] == '-' ? negative + line[2..] : positive + line[1..]);
        var model = Train(string.Join('\n', relabelled)).Model;
        Assert.Equal(Train(Clean).Model.WeightsSha256, model.WeightsSha256);
        Assert.Equal([negative, positive], model.Classes);
    }

    [Theory]
    [InlineData("1 2:1 5:1 2:3", "twice")]
    [InlineData("1 2:nan", "finite")]
    [InlineData("1 2:-inf", "finite")]
    [InlineData("nan 2:1", "finite")]
    [InlineData("1 2:1e200", "1e50")]
    [InlineData("1,3 2:1", "only one label")]
    [InlineData("1 2:1 3:", "cut off")]
    [InlineData("1 2:1 3", "index:value")]
    [InlineData("1 2:1e", "finite number")]
    [InlineData("1 2: 3", "no value")]
    [InlineData("1 2:0,5 3:1", "decimal mark")]
    [InlineData("1 -2:1", "index:value")]
    [InlineData("1 9223372036854775808:1", "at most")]
    [InlineData("1:-0.5 2:1", "start with a label")]
    public void A_broken_line_is_refused_by_its_number(string line, string words) =>
        AssertRefused(Clean + "\r\n" + line, 8, words);

    [Fact]
    public void Files_that_cannot_be_trained_on_are_refused()
    {
        AssertRefused("", 0, "no rows");
        AssertRefused("# nothing\n\n", 0, "no rows");
        AssertRefused("1 1:1\n+1 2:1\n", 0, "two classes");
        AssertRefused(
            string.Concat(Enumerable.Range(0, 300).Select(row => Invariant($"{row / 7.0} 1:1\n"))),
            0,
            "Loss.Squared"
        );
        AssertRefused("1 1:1\nyes 1:2\n", 2, "needs a number", options: new() { Loss = Loss.Squared });
        AssertRefused("PK\u0003\u0004abc", 0, "damaged or cut short");
        AssertRefused(Clean, 0, "no columns", new() { Label = "y" });
    }

    [SkippableTheory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    [InlineData("xz")]
    [InlineData("zstd")]
    public async Task A_compressed_file_that_is_cut_short_anywhere_is_refused(string way)
    {
        var bytes = await Encode(way, Clean);
        Assert.All(Enumerable.Range(6, bytes.Length - 6), length =>
            Refusal.Says("cut short", () => Train(bytes[..length]))
        );
    }

    [Fact]
    public void Index_0_in_any_file_makes_the_run_zero_based_and_files_may_differ_in_width_and_classes()
    {
        var result = TrainApart(["1 1:1\n1 2:2\n", "-1 0:1 9:1\n"]);
        Assert.Equal(TrainingStatus.Converged, result.Status);
        Assert.Equal(0, ((IndexedFeatures)result.Model.Schema.Features).IndexBase);
        Assert.Equal(["0", "1", "2", "9"], result.Model.FeatureNames);
        Assert.Equal(
            result.Objective,
            Train("1 1:1\n1 2:2\n-1 0:1 9:1\n", options: new() { Nodes = 16 }).Objective,
            1e-6
        );
        Assert.Equal(
            result.Model.Vectors[0][1] + result.Model.Vectors[0][4],
            Predict(result.Model, "1 1:1\n")[0].Value
        );
    }

    [Fact]
    public void Rows_are_never_encoded_in_a_dictionary_that_lacks_their_features()
    {
        var data = (LabelledDataset)Dataset.Load(Scratch.Write("data", "1 1:1 5:1\n"));
        Assert.Throws<InputException>(() => data.Encode([0], new IndexedFeatures([1, 2])));
    }

    [Fact]
    public void A_test_file_may_be_wider_or_have_one_class_and_each_gets_one_note()
    {
        var model = Train(Clean).Model;
        var measures = model.Evaluate(Scratch.Write("test", "1 1:1 99:5 100:1\n1 2:3\n"));
        Assert.Equal(2, measures.Rows);
        Assert.Equal(0.5, measures.Accuracy);
        Assert.Null(measures.Auc);
        Assert.Collection(
            measures.Notes,
            note => Assert.Contains("2 entries", note),
            note => Assert.Contains("one class", note)
        );
        Assert.Equal(Predict(model, "1 1:1\n")[0].Value, Predict(model, "1:1 99:5\n")[0].Value);
    }

    [Theory]
    [InlineData("\n")]
    [InlineData("\r\n")]
    [InlineData("\r")]
    public void Lines_are_counted_across_chunks_and_the_first_fault_is_the_one_reported(string end)
    {
        var rows = LineReader.ChunkBytes / 2;
        var text = string.Concat(Enumerable.Repeat("1 1:1" + end, rows));
        Assert.Equal(rows, Dataset.Load(Scratch.Write("long", text)).Count);
        AssertRefused($"{text}1 x{end}{text}1 y", rows + 1, "'x'");
    }

    [Fact]
    public void The_reader_of_short_entries_agrees_with_the_base_library_at_every_length_of_each_part()
    {
        var random = new Random(1);
        var entries = (
            from indexDigits in Enumerable.Range(1, 10)
            from wholeDigits in Enumerable.Range(0, 11)
            from decimals in Enumerable.Range(0, 18)
            from exponent in (string[])["", "e-2"]
            where wholeDigits + decimals > 0
            let fraction = decimals == 0 ? "" : "." + Digits(decimals)
            select (Index: Digits(indexDigits), Value: Digits(wholeDigits) + fraction + exponent)
        ).ToList();
        string[] endings = ["\n", " \n", "\r\n", "\t\n", "#1:2\n"];
        var lines = entries.Select((entry, row) => $"1 {entry.Index}:{entry.Value}{endings[row % endings.Length]}");
        var bytes = Encoding.ASCII.GetBytes(string.Concat(lines));

        var block = LibsvmParser.Parse("entries", new(bytes, 1, entries.Count), needsLabels: true);

        var indices = Enumerable.Range(0, block.EntryCount).Select(block.IndexOf);
        Assert.Equal(entries.Select(entry => long.Parse(entry.Index, CultureInfo.InvariantCulture)), indices);
        Assert.Equal(
            entries.Select(entry => double.Parse(entry.Value, CultureInfo.InvariantCulture)),
            block.Values[..block.EntryCount]
        );

        // The last digit is not 0, since an entry whose value is 0 is dropped.
        string Digits(int count) =>
            count == 0 ? "" : random.GetString("0123456789", count - 1) + random.GetString("123456789", 1);
    }

    [Theory]
    [InlineData("1:2:3")]
    [InlineData("1:2.5.1")]
    [InlineData("1:2,5")]
    [InlineData("1:2x")]
    [InlineData("1.5:2")]
    [InlineData(":2")]
    [InlineData("1:")]
    [InlineData("1:.")]
    public void A_damaged_entry_is_refused_in_the_middle_of_a_file_as_at_its_end(string entry)
    {
        var goodRows = string.Concat(Enumerable.Repeat("1 1:1\n", 10));
        AssertRefused($"{goodRows}1 {entry}\n", 11, $"'{entry}'");
        AssertRefused($"{goodRows}1 {entry}\n{goodRows}", 11, $"'{entry}'");
    }

    [Fact]
    public void Numbers_of_every_length_are_read_to_the_last_bit()
    {
        var random = new Random(1);
        string[] numbers = [.. Enumerable.Range(0, 5000).Select(RandomNumber)];
        var bytes = Encoding.ASCII.GetBytes(string.Concat(numbers.Select(number => $"1 1:{number}\n")));
        var block = LibsvmParser.Parse("numbers", new(bytes, 1, numbers.Length), needsLabels: true);
        Assert.Equal(numbers.Select(number => double.Parse(number, CultureInfo.InvariantCulture)), block.Values);

        string RandomNumber(int row)
        {
            var value = (random.NextDouble() + 0.1) * Math.Pow(-10, random.Next(-5, 6));
            var notation = row % 7 == 6 ? 'E' : 'F';
            var decimals = 7 + (row % 15);
            return value.ToString(Invariant($"{notation}{decimals}"), CultureInfo.InvariantCulture);
        }
    }

    [Fact]
    public void The_machines_locale_changes_nothing()
    {
        var expected = Train(Clean).Model.WeightsSha256;
        var before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = new("")
        {
            NumberFormat =
            {
                NumberDecimalSeparator = ",",
                NumberGroupSeparator = ".",
                NegativeSign = "−",
            },
        };
        try
        {
            Train(Clean).Model.Save(Scratch["model"], ModelFormat.Liblinear);
            Assert.Equal(["-1", "1"], Model.Load(Scratch["model"]).Classes);
            Assert.Equal(expected, Train(Clean).Model.WeightsSha256);
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }
}
