using System.Runtime.InteropServices;
using Dvr.Commands;
using Dvr.Terminal;

namespace Dvr;

/// <summary>The entry point. It connects the process's console and signals to the command line.</summary>
internal static class Program
{
    public static int Main(string[] arguments)
    {
        // A site mostly waits for the network, and threads that spin before they sleep would double its idle cost.
        if (arguments is ["site" or "serve", ..])
        {
            AppContext.SetData("System.Threading.ThreadPool.UnfairSemaphoreSpinLimit", 0);
        }

        using var cancellation = new CancellationTokenSource();
        var invocation = new Invocation(
            arguments,
            OpenOutput(),
            Console.Error,
            !Console.IsErrorRedirected,
            cancellation
        );

        // The actor system starts while the arguments are parsed and the data is read.
        if (
            arguments is ["train" or "compare", ..]
            || (arguments is ["study", "run", ..] && !arguments.Contains("--name"))
        )
        {
            _ = invocation.ActorSystem;
        }

        // A site that the operating system shuts down counts as lost, and must not stop the other sites.
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = arguments is ["site", ..]
            ? null
            : PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        return CommandLine.Run(invocation);

        // A second signal ends the process at once.
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = invocation.Interrupt();
        }
    }

    /// <summary><see cref="Console.Out"/> makes a system call for every 256 letters, which slows long output.</summary>
    private static TextWriter OpenOutput()
    {
        const int BufferLetters = 1 << 15;
        var writer = new StreamWriter(Console.OpenStandardOutput(), Console.Error.Encoding, BufferLetters);
        writer.AutoFlush = true;
        return TextWriter.Synchronized(writer);
    }
}
