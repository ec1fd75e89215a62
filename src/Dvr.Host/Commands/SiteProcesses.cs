using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Dvr.Training;

namespace Dvr.Commands;

/// <summary>
/// <c>train --processes</c>: a real cluster on loopback, with a <c>dvr site</c> process for each node. The first speaks for all. Each reads
/// its standard input, so a line there stops the run, and none outlives this process even if it is killed.
/// </summary>
internal static class SiteProcesses
{
    public const string SharedFile = "shared-file", OwnFile = "own-file";

    public static ExitStatus Run(Session session, string[] files, Choices choices, TrainingOptions options)
    {
        var nodes = LocalRun.Nodes(files.Length, options);
        if (files.Contains(ByteSource.StandardInput) || nodes > Limits.Sites)
        {
            throw new InputException(Invariant($"--processes needs files, not standard input, and at most {Limits.Sites} nodes."));
        }

        var sites = string.Join(", ", FreePorts(nodes).Select((port, node) => Invariant($"{{ name = node-{node}, address = \"127.0.0.1:{port}\" }}")));
        var folder = Directory.CreateTempSubdirectory("dvr-").FullName;
        var children = new List<Process>();
        try
        {
            for (var node = 0; node < nodes; node++)
            {
                var config = Path.Combine(folder, Invariant($"node-{node}.conf"));
                Key[] withheld = [Keys.Config, Keys.Processes, .. Keys.Cluster, .. node == 0 ? [] : Keys.Products];
                File.WriteAllText(config, $"{choices.ToHocon(withheld)}dvr.cluster.sites = [ {sites} ]\n");
                children.Add(Start(node == 0, "site", "--config", config, "--name", Invariant($"node-{node}"), Keys.Child.Flag,
                    files.Length == 1 ? SharedFile : OwnFile, "--", files[node % files.Length]));
            }

            return Supervise(session, children);
        }
        finally
        {
            foreach (var child in children)
            {
                child.Kill();
                child.WaitForExit();
                child.Dispose();
            }

            Directory.Delete(folder, recursive: true);
        }
    }

    /// <summary>In a child: a line from the parent stops the run, and the end of its pipe means that it is gone.</summary>
    public static void ObeyParent(Session session) => new Thread(() =>
    {
        while (Console.In.ReadLine() is not null)
        {
            session.Cancel();
        }

        Environment.Exit((int)ExitStatus.Failed);
    })
    { IsBackground = true }.Start();

    /// <summary>Ports that were free a moment ago.</summary>
    public static int[] FreePorts(int count)
    {
        var listeners = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0)).ToList();
        listeners.ForEach(listener => listener.Start());
        int[] ports = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        listeners.ForEach(listener => listener.Dispose());
        return ports;
    }

    private static ExitStatus Supervise(Session session, List<Process> children)
    {
        var printed = children.ConvertAll(child => child.StandardOutput.ReadToEndAsync());
        var complaints = children.Skip(1).ToDictionary(child => child, child => child.StandardError.ReadToEndAsync());
        using var stopping = session.Cancellation.Register(() => children.ForEach(AskToStop));
        for (var running = children.ToList(); running.Contains(children[0]);)
        {
            var ended = running[Task.WaitAny([.. running.Select(child => child.WaitForExitAsync())])];
            running.Remove(ended);

            // A site that ends in good order has told the others, who follow within moments.
            if (ended.ExitCode is not ((int)ExitStatus.Done or (int)ExitStatus.Stopped) && ended != children[0]
                && !children[0].WaitForExit(TimeSpan.FromSeconds(3)))
            {
                session.Cancellation.ThrowIfCancellationRequested();
                throw new TrainingException(Invariant(
                    $"the process of node-{children.IndexOf(ended)} ended with status {ended.ExitCode}. {complaints[ended].Result.Trim().Split('\n')[^1]}"));
            }
        }

        session.Output.Write(printed[0].Result);
        return Enum.IsDefined((ExitStatus)children[0].ExitCode) ? (ExitStatus)children[0].ExitCode
            : session.Cancellation.IsCancellationRequested ? ExitStatus.Stopped
            : throw new TrainingException(Invariant($"the process of node-0 ended with status {children[0].ExitCode}."));
    }

    private static void AskToStop(Process child)
    {
        try
        {
            child.StandardInput.WriteLine();
        }
        catch (IOException)
        {
            // It has ended already.
        }
    }

    private static Process Start(bool speaks, params string[] arguments)
    {
        var host = Environment.ProcessPath!;
        string[] assembly = Path.GetFileNameWithoutExtension(host) == "dotnet" ? [typeof(Program).Assembly.Location] : [];
        return Process.Start(new ProcessStartInfo(host, [.. assembly, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = !speaks,
        })!;
    }
}
