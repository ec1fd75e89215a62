using Dvr.Cells;
using Dvr.Formats;

namespace Dvr.Tests;

/// <summary>A table holds plain numbers as digits, and loses nothing by that.</summary>
public class RowBlockTests
{
    [Fact]
    public void Every_cell_keeps_its_text_and_the_readings_of_that_text()
    {
        var random = new Random(1);
        string[] odd =
        [
            "",
            "-",
            ".",
            "-0",
            "-0.000",
            "007",
            "0.",
            ".5",
            "1.234",
            "-999.999",
            "1e5",
            "67108863",
            "67108864",
        ];
        var cells = odd.Concat(Enumerable.Range(0, 20_000).Select(_ => RandomCell(random))).ToList();
        var block = new RowBlock();
        cells.ForEach(cell => block.AddCell(cell));
        block.KeepRow(line: 1);
        var row = block[0];

        Assert.Equal(cells, row.ToArray());
        var plain = cells.Index().Where(cell => row.TryPlainNumber(cell.Index, out _)).ToList();
        Assert.InRange(plain.Count, 5000, 19_000);
        Assert.All(plain, cell =>
        {
            row.TryPlainNumber(cell.Index, out var held);
            Assert.True(NumberText.TryParse(cell.Item, out var parsed));
            Assert.Equal(parsed, held);
            Assert.Contains(
                row.ClearNumber(cell.Index, out _),
                held.IsAmbiguous ? [double.NaN] : new[] { double.NaN, held.WithPoint }
            );
        });
    }

    [Fact]
    public void A_short_number_takes_four_bytes()
    {
        var block = new RowBlock();
        for (var cell = 0; cell < 1000; cell++)
        {
            block.AddCell("-12.34567");
        }

        block.KeepRow(line: 1);
        Assert.InRange(block[0].Bytes, 4000, 4100);
    }

    private static string RandomCell(Random random)
    {
        var digits = random.GetString("00123456789", random.Next(1, 27));
        var withPoint = random.Next(4) == 0 ? digits : digits.Insert(random.Next(Math.Min(5, digits.Length + 1)), ".");
        return random.Next(2) == 0 ? withPoint : "-" + withPoint;
    }
}
