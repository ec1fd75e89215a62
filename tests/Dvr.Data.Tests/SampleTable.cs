namespace Dvr.Tests;

/// <summary>A clean table of 30 rows, with numbers, text, and a missing cell of each kind.</summary>
internal static class SampleTable
{
    private static readonly string[] Towns = ["Åre", "Bonn", "Cádiz", "NA"];

    public static string Clean { get; } =
        "size,town,count,label\n" + string.Concat(Enumerable.Range(0, 30).Select(Line));

    private static string Line(int row)
    {
        var sizeRank = row * 7 % 11;
        var size = row == 4 ? "NA" : Invariant($"{1.25 * sizeRank}");
        var town = Towns[row * 5 % 13 % 4];
        var label = sizeRank > row % 8 ? "sí" : "no";
        return Invariant($"{size},{town},{row * 3 % 7},{label}\n");
    }
}
