using Akka.Actor;
using Dvr.Nodes;
using Dvr.Text;
using Microsoft.Extensions.Logging;

namespace Dvr.Terminal;

/// <summary>One run of the tool: its arguments, its two output streams, its log and its Ctrl-C.</summary>
internal sealed class Invocation(
    string[] arguments,
    TextWriter output,
    TextWriter error,
    bool isTerminal,
    CancellationTokenSource cancellation
)
{
    private Task<ActorSystem>? _actorSystem;
    private int _interruptCount;

    public string[] Arguments => arguments;

    /// <summary>Gets the results.</summary>
    public TextWriter Output => output;

    /// <summary>Gets progress, warnings and errors.</summary>
    public TextWriter Error => error;

    /// <summary>Whether <see cref="Error"/> is a terminal.</summary>
    public bool IsTerminal => isTerminal;

    /// <summary>
    /// Writes a line to <see cref="Error"/>. A live display replaces this, so that lines do not tear it.
    /// </summary>
    public Action<string> WriteErrorLine { get; set; } = error.WriteLine;

    public CancellationToken Cancellation => cancellation.Token;

    /// <summary>Writes logs to <see cref="Error"/>. It is null unless the user has asked for them.</summary>
    public ILoggerFactory? LoggerFactory { get; private set; }

    /// <summary>The actor system for runs in this process. It starts in the background when first asked for.</summary>
    public Task<ActorSystem> ActorSystem
    {
        get =>
            _actorSystem ??= Task.Factory.StartNew(
                () => LocalSystem.Start(LoggerFactory),
                TaskCreationOptions.LongRunning
            );
        init => _actorSystem = value;
    }

    /// <summary>The command as a shell would take it. A child process sets this to its parent's.</summary>
    public string CommandText
    {
        get => field ?? "dvr " + string.Join(' ', arguments.Select(QuoteForShell));
        set;
    }

    /// <summary>Turns the logs on. An actor system that was started before has none, so it is not used.</summary>
    public void EnableLogging()
    {
        if (LoggerFactory is null)
        {
            LoggerFactory = new LineLoggerFactory(line => WriteErrorLine(line));
            _actorSystem = null;
        }
    }

    public Trainer CreateLocalTrainer(TrainingOptions options) =>
        new(options, ActorSystem.GetAwaiter().GetResult()) { LoggerFactory = LoggerFactory };

    /// <summary>Asks the run to stop, and returns whether this is the first such signal.</summary>
    public bool Interrupt()
    {
        Cancel();
        _interruptCount++;
        return _interruptCount == 1;
    }

    public void Cancel() => cancellation.Cancel();

    /// <summary>Writes a line that may hold a user's text to <see cref="Output"/>.</summary>
    public void Print(string text) => output.WriteLine(TextFormat.Printable(text));

    /// <summary>Writes a note, a warning or an error to <see cref="Error"/>, with options spelled as flags.</summary>
    public void Warn(string text) => WriteErrorLine($"dvr: {TextFormat.Printable(FlagSpelling.Apply(text))}");

    /// <summary>Writes the warnings about the data. They come after the result, where they are seen.</summary>
    public void WarnOf(IEnumerable<string> warnings)
    {
        foreach (var warning in warnings)
        {
            Warn($"warning: {warning}");
        }
    }

    /// <summary>
    /// Does work that cannot be cancelled, such as reading a pipe. On Ctrl-C it stops waiting for that work.
    /// </summary>
    public T RunUntilCancelled<T>(Func<T> work)
    {
        var task = Task.Factory.StartNew(work, TaskCreationOptions.LongRunning);
        Task.WaitAny([task], Cancellation);
        return task.GetAwaiter().GetResult();
    }

    public static string QuoteForShell(string word)
    {
        var isPlain = word.Length > 0 && word.All(IsPlainLetter);
        return isPlain ? word : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";

        static bool IsPlainLetter(char letter) =>
            char.IsAsciiLetterOrDigit(letter) || "-_./:,=+".Contains(letter, StringComparison.Ordinal);
    }
}
