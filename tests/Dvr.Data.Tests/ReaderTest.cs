using System.Text;

namespace Dvr.Tests;

/// <summary>A test of a reader compares a file's model with that of a clean copy, or checks the refusal.</summary>
public abstract class ReaderTest : IDisposable
{
    internal ScratchFolder Scratch { get; } = new();

    public void Dispose()
    {
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>The ways in which any text file gets saved.</summary>
    internal static async Task<byte[]> Encode(string way, string text) =>
        way switch
        {
            "utf-8 with a mark" => [.. Encoding.UTF8.Preamble, .. Encoding.UTF8.GetBytes(text)],
            "utf-16" => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)],
            "utf-16 big-endian" => [.. Encoding.BigEndianUnicode.Preamble, .. Encoding.BigEndianUnicode.GetBytes(text)],
            "utf-16 without a mark" => Encoding.Unicode.GetBytes(text),
            "windows-1252" => CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetBytes(text),
            "crlf" => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r\n")),
            "cr" => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r")),
            "no final newline" => Encoding.UTF8.GetBytes(text.TrimEnd()),
            "blank lines" => Encoding.UTF8.GetBytes("\n" + text.ReplaceLineEndings("\n \n")),
            "gzip" => Fuzzer.Gzip(text),
            "zstd" => TableFiles.Zstd(Encoding.UTF8.GetBytes(text)),
            _ when way.EndsWith(" in two parts", StringComparison.Ordinal) => await CompressInTwoParts(
                way.Split(' ')[0],
                text
            ),
            _ => await Compress(way, text),
        };

    internal static string[] FileEncodings =>
        [
            "utf-8 with a mark",
            "utf-16",
            "utf-16 big-endian",
            "utf-16 without a mark",
            "windows-1252",
            "crlf",
            "cr",
            "no final newline",
            "blank lines",
            "gzip",
            "bzip2",
            "xz",
            "gzip in two parts",
            "bzip2 in two parts",
            "xz in two parts",
            "zstd",
            "zstd in two parts",
        ];

    internal TrainingResult Train(string text, DataOptions? reading = null, TrainingOptions? options = null) =>
        Train(Encoding.UTF8.GetBytes(text), reading, options);

    internal TrainingResult Train(byte[] bytes, DataOptions? reading = null, TrainingOptions? options = null) =>
        LockstepNetwork.Train([Dataset.Load(Scratch.Write("data", bytes), reading)], options ?? new());

    internal TrainingResult TrainApart(
        IEnumerable<string> texts,
        DataOptions? reading = null,
        TrainingOptions? options = null
    ) =>
        LockstepNetwork.Train(
            [.. texts.Select((text, part) => Dataset.Load(Scratch.Write(Invariant($"part{part}"), text), reading))],
            options ?? new()
        );

    internal List<Prediction> Predict(Model model, string text)
    {
        var predictions = new List<Prediction>();
        model.Evaluate(Scratch.Write("rows", text), predictions.Add);
        Assert.NotEmpty(predictions);
        return predictions;
    }

    internal void AssertRefused(
        string text,
        long line,
        string words,
        DataOptions? reading = null,
        TrainingOptions? options = null
    )
    {
        var error = Assert.Throws<InputException>(() => Train(text, reading, options));
        Assert.Contains(words, error.Message);
        Assert.Equal(line, error.Line);
        if (line > 0)
        {
            Assert.StartsWith(Invariant($"{Scratch["data"]}, line {line}"), error.Message);
        }
        else
        {
            Assert.DoesNotContain(", line ", error.Message);
        }
    }

    /// <summary>A table of 40 rows. The column x has these cells, and the label y follows the row's number.</summary>
    internal static string WithColumn(Func<int, FormattableString> cellOfRow, string name = "x", int rows = 40)
    {
        var lines = Enumerable.Range(0, rows).Select(Line);
        return $"{name},z,y\n{string.Concat(lines)}";

        string Line(int row) =>
            Invariant($"\"{Invariant(cellOfRow(row))}\",{row % 7},{(row % 3 == 0 ? "yes" : "no")}\n");
    }

    internal static void AssertSameModel(TrainingResult expected, TrainingResult actual) =>
        Assert.Equal(expected.Model.WeightsSha256, actual.Model.WeightsSha256);

    /// <summary>The run has exactly one warning, and that has all these words.</summary>
    internal static double EstimateOf(TrainingResult result, string term) =>
        result.Model.Coefficients.Single(coefficient => coefficient.Term == term).Estimate;

    internal static void AssertWarns(TrainingResult result, params string[] words)
    {
        var warning = Assert.Single(result.Warnings);
        Assert.All(words, part => Assert.Contains(part, warning));
    }

    private static async Task<byte[]> Compress(string program, string text)
    {
        using var scratch = new ScratchFolder();
        await ToolProcess.Run([Needs.Program(program), scratch.Write("text", text)]);
        return File.ReadAllBytes(Directory.GetFiles(scratch.Folder).Single());
    }

    private static async Task<byte[]> CompressInTwoParts(string program, string text) =>
        [.. await Encode(program, text[..40]), .. await Encode(program, text[40..])];
}
