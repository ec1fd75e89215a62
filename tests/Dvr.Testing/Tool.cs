using Akka.Actor;
using Dvr.Commands;
using Dvr.Nodes;
using Dvr.Terminal;

namespace Dvr.Testing;

/// <summary>Runs the tool's command line in this process, which is much quicker than starting it.</summary>
internal static class Tool
{
    public static ActorSystem System { get; } = LocalSystem.Start();

    /// <summary>Words in an argument that is not a path are split at spaces.</summary>
    public static ProcessResult Run(params string[] arguments)
    {
        using var cancellation = new CancellationTokenSource();
        return Run(cancellation, _ => { }, arguments);
    }

    public static ProcessResult Run(
        CancellationTokenSource cancellation,
        Action<string> warned,
        params string[] arguments
    )
    {
        using StringWriter output = new() { NewLine = "\n" };
        using StringWriter error = new() { NewLine = "\n" };
        var invocation = new Invocation([.. arguments.SelectMany(Words)], output, error, false, cancellation)
        {
            ActorSystem = Task.FromResult(System),
            WriteErrorLine = line =>
            {
                error.WriteLine(line);
                warned(line);
            },
        };
        return new(CommandLine.Run(invocation), output.ToString(), error.ToString());
    }

    private static string[] Words(string argument) =>
        Path.IsPathRooted(argument) ? [argument] : argument.Split(' ', StringSplitOptions.RemoveEmptyEntries);
}
