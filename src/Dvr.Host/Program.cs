using System.Runtime.InteropServices;

namespace Dvr;

internal static class Program
{
    public static int Main(string[] arguments)
    {
        using var cancellation = new CancellationTokenSource();
        var session = new Session(arguments, Console.Out, Console.Error, !Console.IsErrorRedirected, cancellation);

        // The actor system starts while the arguments are parsed and the data is read.
        if (arguments is ["train" or "compare", ..])
        {
            _ = session.System;
        }

        // A site that the operating system shuts down counts as lost, and must not stop the other sites.
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = arguments is ["site", ..] ? null : PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        return CommandLine.Run(session);

        // A second signal ends the process at once.
        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = session.Interrupt();
        }
    }
}
