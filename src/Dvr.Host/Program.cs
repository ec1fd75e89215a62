using System.Runtime.InteropServices;
using System.Text;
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
            WriterOf(Console.OpenStandardOutput(), Console.IsOutputRedirected),
            WriterOf(Console.OpenStandardError(), Console.IsErrorRedirected),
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
    private static TextWriter WriterOf(Stream stream, bool isRedirected)
    {
        const int BufferLetters = 1 << 15;

        // A file or a pipe gets UTF-8, since the code page of a Windows console would lose letters.
        var encoding = isRedirected ? new UTF8Encoding(encoderShouldEmitUTF8Identifier: false) : Console.Error.Encoding;
        return TextWriter.Synchronized(new StreamWriter(stream, encoding, BufferLetters) { AutoFlush = true });
    }
}
