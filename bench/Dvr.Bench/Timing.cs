using System.Diagnostics;

namespace Dvr.Bench;

/// <summary>Times whole processes.</summary>
internal static class Timing
{
    /// <summary>Runs the commands in turns, and gives each one's median in seconds.</summary>
    /// <param name="turns">How often each is run.</param>
    /// <param name="status">The exit status that each must end with.</param>
    /// <param name="commands">The commands.</param>
    public static async Task<double[]> Medians(int turns, int status, params string[][] commands)
    {
        var seconds = Array.ConvertAll(commands, _ => new List<double>());
        for (var turn = 0; turn < turns; turn++)
        {
            foreach (var (number, command) in commands.Index())
            {
                seconds[number].Add(await Seconds(command, status));
            }
        }

        return Array.ConvertAll(seconds, times => times.Order().ElementAt(turns / 2));
    }

    private static async Task<double> Seconds(string[] command, int status)
    {
        var clock = Stopwatch.StartNew();
        var ended = await ToolProcess.Run(command);
        if (ended.Status != status)
        {
            throw new InvalidOperationException($"The run ended with status {ended.Status}: {ended.Error}");
        }

        return clock.Elapsed.TotalSeconds;
    }
}
