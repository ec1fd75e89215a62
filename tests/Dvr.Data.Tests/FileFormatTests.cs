using System.IO.Compression;
using System.Text;
using Dvr.Files;

namespace Dvr.Tests;

/// <summary>Compressed files, Parquet, Excel, and the formats that are refused.</summary>
public class FileFormatTests : ReaderTest
{
    private static readonly object?[][] Rows =
    [
        ["size", "town", "label"],
        .. Enumerable.Range(0, 20).Select(row => (object?[])[row * 7 % 11 * 1.125, $"t{row % 3}", row % 4 == 0]),
    ];

    [SkippableTheory]
    [InlineData("gzip")]
    [InlineData("bzip2")]
    [InlineData("xz")]
    public async Task A_file_in_several_parts_gives_all_its_rows_or_is_refused(string way)
    {
        var part = await Encode(way, "1 1:1\n-1 1:2\n");
        byte[] damagedPart = [part[0], 0x55, .. part[2..]];
        var zeros = new byte[512];

        Assert.Equal(4, Train([.. part, .. part, .. zeros]).Rows);
        Assert.Equal(4, Train([.. part, .. zeros, .. part]).Rows);
        Refusal.Says("damaged", () => Train([.. part, .. damagedPart]));
        Refusal.Says("damaged", () => Train([.. part, .. "some text\n"u8, .. part]));
        Refusal.Says("damaged", () => Train([.. part, .. part[..^3]]));
        Assert.False(AppContext.TryGetSwitch("System.IO.Compression.UseStrictValidation", out _));
    }

    /// <summary>The zstd format has no padding, so zeros are damage there.</summary>
    [Fact]
    public void A_zstd_file_is_refused_if_anything_but_a_frame_follows_a_frame()
    {
        var frame = TableFiles.Zstd("1 1:1\n-1 1:2\n"u8.ToArray());

        Assert.Equal(4, Train([.. frame, .. frame]).Rows);
        Refusal.Says("damaged", () => Train([.. frame, 0, 0, 0, 0, .. frame]));
        Refusal.Says("damaged", () => Train([.. frame, .. frame[..^3]]));
    }

    [Fact]
    public void A_sheet_is_chosen_by_name_or_number_and_is_the_first_by_default()
    {
        var workbook = TableFiles.Workbook(
            Rows[..9],
            [
                ["A title"],
                [],
                .. Rows,
            ]
        );
        var first = Train(workbook);
        AssertSameModel(Train(TableFiles.Csv(Rows[..9])), first);
        AssertWarns(first, "'S1'", "DataOptions.Sheet");

        AssertSameModel(Train(TableFiles.Csv(Rows)), Train(workbook, new() { Sheet = "s2" }));
        AssertSameModel(Train(TableFiles.Csv(Rows)), Train(workbook, new() { Sheet = "2" }));
        Refusal.Says("S1, S2", () => Train(workbook, new() { Sheet = "S3" }));
    }

    [SkippableFact]
    public void A_real_workbook_is_read()
    {
        var data = Dataset.Load(Needs.Data("tables/datasets.xlsx"), new() { Label = "mag", Sheet = "quakes" });
        var result = LockstepNetwork.Train([data], new() { Loss = Loss.Squared });

        Assert.Equal(1000, result.Rows);
        Assert.Equal(["lat", "long", "depth", "stations"], result.Model.FeatureNames);
    }

    [Fact]
    public void A_Parquet_footer_that_has_no_end_is_refused_and_not_read_for_ever()
    {
        var file = TableFiles.Parquet(Rows);

        // The footer's last byte ends it. In its place, a field begins whose number never comes.
        const int LastOfFooter = 9;
        file[^LastOfFooter] = 0x76;

        Refusal.Says("damaged", () => Train(file));
    }

    [Fact]
    public void A_binary_table_that_is_cut_short_is_refused()
    {
        foreach (var file in (byte[][])[TableFiles.Parquet(Rows), TableFiles.Workbook(Rows)])
        {
            Refusal.Says("cut short", () => Train(file[..^10]));
            Refusal.Says("cut short", () => Train(file[..(file.Length / 2)]));
        }
    }

    [Fact]
    public void A_workbook_or_a_zstd_file_that_expands_without_measure_is_refused()
    {
        var lines = Encoding.ASCII.GetBytes(new string('\n', 64 << 20));
        Refusal.Says("expands to more than", () => Train(TableFiles.Zstd(lines)));

        using var workbook = new MemoryStream();
        using (var zip = new ZipArchive(workbook, ZipArchiveMode.Create))
        {
            using var texts = zip.CreateEntry("xl/sharedStrings.xml").Open();
            texts.Write(lines);
        }

        Refusal.Says("expands to more than", () => Train(workbook.ToArray()));
    }

    [Theory]
    [InlineData("\0\0\0\0\0\0\0\0\0\0\0\0\u00C2\u00EA\u0081\u0060", "SAS, which dvr does not read; export it")]
    [InlineData("HEADER RECORD*******LIBRARY", "SAS, which dvr does not read; export it")]
    [InlineData("n\u0002\u0001\0", "Stata file of format 110")]
    [InlineData("<stata_dta><header><release>120</release><byteorder>", "Stata file of format 120")]
    [InlineData("\u001C\0\0\0\0\0\0\0ENCRYPTEDSAV", "SPSS has a password")]
    [InlineData("<stata_dta><header>", "damaged")]
    [InlineData("$FL2@(#) SPSS DATA FILE", "damaged")]
    public void A_file_of_a_statistics_program_that_cannot_be_read_gets_its_true_cause(string start, string cause) =>
        Refusal.Says(cause, () => Train(Encoding.Latin1.GetBytes(start)));

    [Fact]
    public void Too_little_memory_and_a_missing_feature_are_not_called_damage()
    {
        Assert.Contains("not enough memory", ByteSource.Unreadable("file", new InsufficientMemoryException()).Message);
        Assert.Contains("a feature of its format", ByteSource.Unreadable("file", new NotSupportedException()).Message);
    }
}
