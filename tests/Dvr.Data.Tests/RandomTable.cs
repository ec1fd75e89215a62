using System.Globalization;
using System.Text;

namespace Dvr.Tests;

/// <summary>A random table with a column of each kind. It can write any of its rows in a random way.</summary>
internal sealed class RandomTable(Random random)
{
    private static readonly object?[] Names = ["price", "count", "day", "member", "town", "zip", "label"];
    private static readonly string[] Towns = ["Åre", "Bonn", "Cádiz", "São Paulo"];
    private static readonly string[] Postcodes = ["01234", "07330", "10115"];
    private static readonly string[] MissingMarks = ["", "NA", ".", "-", "None", @"\N", "<NA>"];
    private static readonly string[] TruthWords = ["false true", "FALSE TRUE", "False True", "no yes"];
    private static readonly string[] AmountFormats = ["0.00", "#,0.00", "#,0.00 €", "€#,0.00;(€#,0.00)"];
    private static readonly string[] DateFormats = ["yyyy-MM-dd", "d MMM yyyy", "MMMM d, yyyy", "yyyy/MM/dd HH:mm"];

    public object?[][] Rows { get; } = [.. Enumerable.Range(0, random.Next(60, 120)).Select(_ => RandomRow(random))];

    public static string Plain(object?[][] rows) => TableFiles.Csv([Names, .. rows]);

    /// <summary>The rows in one to four parts of at least eight rows each.</summary>
    public object?[][][] Split()
    {
        var cuts = Enumerable.Range(0, random.Next(4)).Select(_ => 8 * random.Next(1, Rows.Length / 8));
        int[] bounds = [0, .. cuts.Distinct().Order(), Rows.Length];
        return [.. bounds.Zip(bounds[1..], (start, end) => Rows[start..end])];
    }

    public async Task<byte[]> Write(object?[][] rows, bool mayMoveColumns)
    {
        int[] order = [.. Enumerable.Range(0, Names.Length)];
        if (mayMoveColumns)
        {
            random.Shuffle(order);
        }

        List<object?[]> table = [.. rows.Prepend(Names).Select(row => Array.ConvertAll(order, column => row[column]))];
        return random.Next(6) switch
        {
            0 => TableFiles.Parquet(table, rowsPerGroup: random.Next(1, 50)),
            1 => TableFiles.Workbook(table),
            2 => TableFiles.Zstd(Encoding.UTF8.GetBytes(Spell(table))),
            3 => Fuzzer.Gzip(Spell(table)),
            4 => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Spell(table))],
            _ => Encoding.UTF8.GetBytes(Spell(table)),
        };
    }

    private static object?[] RandomRow(Random random) =>
        [
            random.Next(10) == 0 ? null : random.Next(-100_000, 900_000) / 100.0,
            random.Next(10) == 0 ? null : (double)random.Next(12),
            new DateTime(2020, 1, 1).AddDays(random.Next(1500)),
            random.Next(2) == 0,
            Towns[random.Next(Towns.Length)],
            Postcodes[random.Next(Postcodes.Length)],
            random.Next(2) == 0,
        ];

    private string Spell(List<object?[]> table)
    {
        var separator = Pick([",", ";", "\t", "|"]);
        var lineEnd = Pick(["\n", "\r\n"]);
        var missing = Pick(MissingMarks);
        var truthWords = Pick(TruthWords).Split(' ');
        var amountFormat = Pick(AmountFormats);
        var dateFormat = Pick(DateFormats);
        var decomposesAccents = random.Next(2) == 0;
        var marks = Pick([
            NumberFormatInfo.InvariantInfo,
            new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." },
        ]);

        var lines = table.Select(row => string.Join(separator, row.Select(Cell).Select(Quoted)) + lineEnd);
        return Pick(["", $"Sales by town{lineEnd}"]) + string.Concat(lines) + Pick(["", "Source: our own records"]);

        string Cell(object? cell, int column) =>
            cell switch
            {
                null => missing,
                double price when table[0][column] is "price" => price.ToString(amountFormat, marks),
                bool truth => truthWords[truth ? 1 : 0],
                DateTime day => day.ToString(dateFormat, CultureInfo.InvariantCulture),
                string text when decomposesAccents => text.Replace("á", "a\u0301").Replace("Å", "A\u030A"),
                _ => TableFiles.PlainText(cell),
            };

        string Quoted(string cell) => cell.Contains(separator) || random.Next(5) == 0 ? $"\"{cell}\"" : cell;
    }

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
