using System.Security.Cryptography;
using System.Text;
using Dvr.Columns;

namespace Dvr.Testing;

/// <summary>Random tables for two sites, of which the second has values that must not leave it.</summary>
internal sealed class PlantedTable
{
    private const int RowsAtEach = 60;

    private readonly Random _random;

    public PlantedTable(int seed)
    {
        _random = new(seed);
        Ordinary = [.. Rows()];
        Planted = [.. Rows()];
        var places = Enumerable.Range(1, RowsAtEach).OrderBy(_ => _random.Next()).ToArray();
        Planted.Skip(1).ToList().ForEach(row => row[0] = Plant());
        Planted.Skip(1).ToList().ForEach(row => row[2] = null);

        var twice = Plant();
        Planted[places[0]][1] = Plant();
        Planted[places[1]][1] = twice;
        Planted[places[2]][1] = twice;

        // One is the only number of its column. The other is the only one among words.
        LoneNumber = 1000 + Math.Round(_random.NextDouble(), 6);
        NumberAmongWords = 2000 + Math.Round(_random.NextDouble(), 6);
        Planted[places[3]][2] = LoneNumber;
        Planted[places[4]][1] = TableFiles.PlainText(NumberAmongWords);
    }

    public List<object?[]> Ordinary { get; }

    public List<object?[]> Planted { get; }

    public List<string> Names { get; } = [];

    public double LoneNumber { get; }

    public double NumberAmongWords { get; }

    /// <summary>The secrets that some bytes hold: as text, as the bits of a number, or as the hash of a name.</summary>
    public List<string> FindIn(byte[] bytes)
    {
        return
        [
            .. Forms().Where(form => bytes.AsSpan().IndexOf(form.Bytes) >= 0).Select(form => form.Secret).Distinct(),
        ];

        IEnumerable<(string Secret, byte[] Bytes)> Forms()
        {
            foreach (var name in Names)
            {
                yield return (name, Encoding.UTF8.GetBytes(name));
                yield return (name, SHA256.HashData(Encoding.UTF8.GetBytes(name)));
            }

            foreach (var number in (double[])[LoneNumber, NumberAmongWords])
            {
                var text = TableFiles.PlainText(number);
                yield return (text, Encoding.UTF8.GetBytes(text));
                yield return (text, BitConverter.GetBytes(number));
            }

            var digest = Names.Take(RowsAtEach).Sum(name => (long)DistinctValues.Hash(name));
            yield return ("the digest of the names", BitConverter.GetBytes(digest));
        }
    }

    private string Plant()
    {
        Names.Add(string.Concat(Enumerable.Range(0, 12).Select(_ => (char)('g' + _random.Next(20)))));
        return Names[^1];
    }

    private IEnumerable<object?[]> Rows()
    {
        string[] wards = ["north", "south", "east"];
        yield return ["who", "ward", "lab", "age", "label"];
        for (var row = 0; row < RowsAtEach; row++)
        {
            var age = 20.0 + _random.Next(60);
            var isIll = _random.Next(100) < age;
            yield return
            [
                "REDACTED",
                wards[row % wards.Length],
                Math.Round(_random.NextDouble(), 3),
                age,
                isIll ? "ill" : "well",
            ];
        }
    }
}
