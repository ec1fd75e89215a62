namespace Dvr.Bench;

/// <summary>
/// Times the reading of a CSV file of 30 columns: against another build of the tool, and at three sizes.
/// </summary>
internal static class TableReading
{
    private const int StoppedByLimit = 3;

    public static async Task<int> Run(string otherTool)
    {
        using var scratch = new ScratchFolder();
        var small = Write(scratch["small.csv"], rows: 100_000);
        var medium = Write(scratch["medium.csv"], rows: 1_000_000);

        var seconds = await Timing.Medians(
            turns: 5,
            StoppedByLimit,
            [.. ToolProcess.Dvr, .. Reading(small)],
            [.. ToolProcess.Dvr, .. Reading(medium)],
            [otherTool, .. Reading(medium)]
        );
        Report("A million rows, against the other build", seconds[1], seconds[2]);
        Report("A million rows, against 100,000", seconds[1], seconds[0]);

        var large = Write(scratch["large.csv"], rows: 10_000_000);
        var ofLarge = await Timing.Medians(turns: 1, StoppedByLimit, [.. ToolProcess.Dvr, .. Reading(large)]);
        Report("Ten million rows, against a million", ofLarge[0], seconds[1]);
        return 0;
    }

    /// <summary>
    /// With a single pass, nearly all the time goes to reading, deciding the columns and encoding the rows.
    /// </summary>
    private static string[] Reading(string file) =>
        ["train", file, "--nodes", "2", "--mode", "edge-async", "--max-passes", "1"];

    private static void Report(string what, double seconds, double otherSeconds) =>
        Console.WriteLine($"{what}: {seconds:F2} s over {otherSeconds:F2} s, ratio {seconds / otherSeconds:F2}");

    /// <summary>Twenty columns of fractions, five of whole numbers, four of words, and a label.</summary>
    private static string Write(string path, int rows)
    {
        var random = new Random(1);
        using var file = new StreamWriter(path);
        file.WriteLine(string.Concat(Enumerable.Range(0, 29).Select(column => $"c{column},")) + "label");
        for (var row = 0; row < rows; row++)
        {
            for (var column = 0; column < 29; column++)
            {
                file.Write(
                    column switch
                    {
                        < 20 => $"{random.Next(100)}.{random.Next(100):00},",
                        < 25 => $"{random.Next(1000)},",
                        _ => $"kind {(char)('a' + random.Next(8))},",
                    }
                );
            }

            file.WriteLine(random.Next(2) == 0 ? "no" : "yes");
        }

        return path;
    }
}
