using System.IO.Compression;
using Dvr.Formats;
using Dvr.Formats.Excel;

namespace Dvr.Tests;

public class WorkbookTests : ReaderTest
{
    private static readonly DateTime Start = new(2021, 3, 1);

    private static object?[][] Rows => RowsWith(row => (double)(row * 7 % 23));

    [Theory]
    [InlineData("<xf numFmtId='31'/>", "", 0)]
    [InlineData("<xf numFmtId='57'/>", "", 0)]
    [InlineData("<xf numFmtId='14'/>", "<workbookPr date1904='true'/>", 1462)]
    [InlineData("<xf numFmtId='14'/>", "<workbookPr date1904='1'/>", 1462)]
    public void Dates_are_those_that_Excel_shows(string style, string properties, int daysLater)
    {
        var workbook = TableFiles.Workbook(
            xml => xml.Replace("<xf numFmtId='14'/>", style).Replace("<sheets>", properties + "<sheets>"),
            RowsWith(row => Start.AddDays(row * 7 % 23))
        );

        var expected = Train(TableFiles.Csv(RowsWith(row => Start.AddDays(daysLater + (row * 7 % 23)))));
        Assert.Equal(EstimateOf(expected, "(intercept)"), EstimateOf(Train(workbook), "(intercept)"));
    }

    [Theory]
    [InlineData("0.0%", 0.125, "12.5E0%")]
    [InlineData(@"0.0%_);\(0.0%\)", 0.125, "12.5E0%")]
    [InlineData("[Red]0% ", 0.25, "25%")]
    [InlineData("0\"%\"", 12, "12%")]
    [InlineData(@"0.0\%", 12, "12%")]
    [InlineData("0.0 \"days\"", 12, "12")]
    [InlineData("General", 12, "12")]
    [InlineData("0.00E+00", 12, "12")]
    [InlineData("[$€-407] #,##0", 12, "12")]
    [InlineData("00000", 7330, "07330")]
    [InlineData("h:mm AM/PM", 0.25, "0.25E0")]
    [InlineData("[h]:mm", 400, "400")]
    [InlineData("[$-409]mmm-yy;@", 44256, "2021-03-01T00:00:00")]
    public void A_format_says_what_a_number_means(string code, double number, string cell) =>
        Assert.Equal(cell, TypedCells.Of(new NumberFormat(id: 164, code).Apply(number, countsFrom1904: false)));

    [Fact]
    public void The_value_of_merged_cells_holds_for_all_their_rows()
    {
        var workbook = TableFiles.Workbook(
            xml =>
                xml.Replace(
                    "</sheetData>",
                    "</sheetData><mergeCells><mergeCell ref='A2:A16'/><mergeCell ref='A17:A31'/></mergeCells>"
                ),
            RowsWith(row => row % 15 == 0 ? $"ward {row / 15}" : null)
        );

        AssertSameModel(Train(TableFiles.Csv(RowsWith(row => $"ward {row / 15}"))), Train(workbook));
    }

    [Fact]
    public void Notes_beside_and_above_the_table_are_left_out_in_a_CSV_file_too()
    {
        object?[][] rows =
        [
            ["Report", null, "printed today", null, null],
            ["by the", "second", "ward", null, null],
            .. Rows.Select((row, line) => (object?[])[.. row, null, line is 0 or 3 ? "checked" : null]),
        ];

        var expected = Train(TableFiles.Csv(Rows));
        Assert.All([Train(TableFiles.Workbook(rows)), Train(TableFiles.Csv(rows))], result =>
        {
            AssertSameModel(expected, result);
            Assert.Equal(2, result.Warnings.Count);
        });
    }

    [Theory]
    [InlineData("<c><f>1+2</f></c>", "")]
    [InlineData("<c><f>1+2</f><v/></c>", "")]
    [InlineData("<c><f>1+2</f><v>0</v></c>", "<calcPr fullCalcOnLoad='1'/>")]
    public void Formulas_without_their_results_are_refused(string cell, string calculation)
    {
        var workbook = TableFiles.Workbook(
            xml => xml.Replace("<c><v>999</v></c>", cell).Replace("</sheets>", "</sheets>" + calculation),
            RowsWith(_ => 999.0)
        );

        Refusal.Says("open the workbook", () => Train(workbook));
    }

    [Fact]
    public void The_strict_form_and_a_formatted_cell_in_the_last_column_change_nothing()
    {
        var workbook = TableFiles.Workbook(
            xml =>
                xml.Replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
                    .Replace("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument")
                    .Replace("<sheetData>", "<cols><col min='1' max='2'/></cols><sheetData>")
                    .Replace("</sheetData>", "<row r='100000'><c r='XFD100000' s='1'/></row></sheetData>"),
            Rows
        );
        var path = Scratch.Write("strict", workbook);

        var before = GC.GetAllocatedBytesForCurrentThread();
        var data = Dataset.Load(path);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 5_000_000);
        AssertSameModel(Train(TableFiles.Csv(Rows)), LockstepNetwork.Train([data], new()));
    }

    [Theory]
    [InlineData("xl/workbook.bin", ".xlsb")]
    [InlineData("content.xml", ".ods")]
    public void Other_kinds_of_workbook_are_refused_by_name(string part, string kind)
    {
        using var file = new MemoryStream();
        using (var zip = new ZipArchive(file, ZipArchiveMode.Create))
        {
            zip.CreateEntry(part);
        }

        Refusal.Says(kind, () => Train(file.ToArray()));
    }

    private static object?[][] RowsWith(Func<int, object?> cellOf) =>
        [
            ["x", "z", "y"],
            .. Enumerable.Range(0, 30).Select(row => (object?[])[cellOf(row), row % 7 * 1.5, row % 3 == 0]),
        ];
}
