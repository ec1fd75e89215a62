using Akka.Actor;
using Dvr.Nodes;

namespace Dvr;

internal enum ExitStatus
{
    Done = 0,
    Failed = 1,
    BadInput = 2,
    Stopped = 3,
}

/// <summary>One invocation of the tool: its arguments, its two streams, and its Ctrl-C.</summary>
internal sealed class Session(string[] arguments, TextWriter output, TextWriter error, bool isTerminal, CancellationTokenSource cancellation)
{
    private int _interrupts;

    public string[] Arguments => arguments;

    /// <summary>For results.</summary>
    public TextWriter Output => output;

    /// <summary>For progress, warnings and errors.</summary>
    public TextWriter Error => error;

    /// <summary>Whether <see cref="Error"/> is a terminal.</summary>
    public bool IsTerminal => isTerminal;

    /// <summary>Writes a line to <see cref="Error"/>. A live display puts its own way here.</summary>
    public Action<string> Aside { get; set; } = error.WriteLine;

    public CancellationToken Cancellation => cancellation.Token;

    /// <summary>The actor system for runs in this process. It ends with the process.</summary>
    public Task<ActorSystem> System { get => field ??= Task.Factory.StartNew(LocalSystem.Start, TaskCreationOptions.LongRunning); init; }

    /// <summary>The command as a shell would take it.</summary>
    public string Command => "dvr " + string.Join(' ', arguments.Select(word =>
        word.Length > 0 && word.All(letter => char.IsAsciiLetterOrDigit(letter) || "-_./:,=+".Contains(letter, StringComparison.Ordinal))
            ? word
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'"));

    /// <summary>Asks the run to stop. Returns whether this is the first such signal.</summary>
    public bool Interrupt()
    {
        Cancel();
        return ++_interrupts == 1;
    }

    public void Cancel() => cancellation.Cancel();

    public void Warn(string text) => Aside($"dvr: {Words.Printable(text)}");

    /// <summary>Does work that cannot be cancelled, such as reading a pipe, and leaves it behind on Ctrl-C.</summary>
    public T Abandonable<T>(Func<T> work)
    {
        var task = Task.Factory.StartNew(work, TaskCreationOptions.LongRunning);
        Task.WaitAny([task], Cancellation);
        return task.GetAwaiter().GetResult();
    }
}
