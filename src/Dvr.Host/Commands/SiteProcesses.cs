using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Dvr.Common;
using Dvr.Configuration;
using Dvr.Federations;
using Dvr.Options;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>
/// Runs <c>train --processes</c>: a real cluster on loopback, with a <c>dvr site</c> process for each node. Only the
/// first child writes output. Each child reads its standard input, so that a line there stops the run, and so that no
/// child outlives this process even if it is killed.
/// </summary>
internal static class SiteProcesses
{
    /// <summary>Tells a child that all children read the same file, and each trains on its own part.</summary>
    public const string SharedFile = "shared-file";

    private const string OwnFile = "own-file";

    /// <summary>Holds the command that the user typed, which is the one that a report must show.</summary>
    private const string ParentCommandVariable = "DVR_PARENT_COMMAND";

    /// <summary>A site that ends in good order has told the others, and they follow within this time.</summary>
    private static readonly TimeSpan TimeToFollow = TimeSpan.FromSeconds(3);

    public static ExitStatus Run(
        Invocation invocation,
        string[] files,
        string? testFile,
        Settings settings,
        TrainingOptions options
    )
    {
        var nodes = LocalRun.NodeCount(files.Length, options);
        if (nodes > Limits.Sites)
        {
            throw new InputException(Invariant($"--processes can start at most {Limits.Sites} nodes."));
        }

        var sites = FreePorts(nodes)
            .Select((port, node) => Invariant($"{{ name = {NameOf(node)}, address = \"127.0.0.1:{port}\" }}"));
        var clusterConfig = $"dvr.cluster.sites = [ {string.Join(", ", sites)} ]\n";
        var folder = Directory.CreateTempSubdirectory("dvr-").FullName;
        var children = new List<Process>();
        try
        {
            for (var node = 0; node < nodes; node++)
            {
                var config = Path.Combine(folder, $"{NameOf(node)}.conf");
                File.WriteAllText(config, settings.ToHocon(without: KeysNotPassedTo(node)) + clusterConfig);
                children.Add(StartSite(invocation, node, config, files, node == 0 ? testFile : null));
            }

            return WaitForChildren(invocation, children);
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

    /// <summary>
    /// In a child, a line from the parent stops the run. The end of the pipe means that the parent is gone.
    /// </summary>
    public static void FollowParent(Invocation invocation)
    {
        invocation.CommandText = Environment.GetEnvironmentVariable(ParentCommandVariable) ?? invocation.CommandText;
        new Thread(ReadFromParent) { IsBackground = true }.Start();

        void ReadFromParent()
        {
            while (Console.In.ReadLine() is not null)
            {
                invocation.Cancel();
            }

            Environment.Exit((int)ExitStatus.Failed);
        }
    }

    /// <summary>Ports that were free a moment ago.</summary>
    public static int[] FreePorts(int count)
    {
        var listeners = Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0)).ToList();
        listeners.ForEach(listener => listener.Start());
        int[] ports = [.. listeners.Select(listener => ((IPEndPoint)listener.LocalEndpoint).Port)];
        listeners.ForEach(listener => listener.Dispose());
        return ports;
    }

    private static string NameOf(int node) => Invariant($"node-{node}");

    private static SettingKey[] KeysNotPassedTo(int node)
    {
        SettingKey[] forNoChild =
        [
            SettingKeys.Config,
            SettingKeys.Processes,
            SettingKeys.Preview,
            SettingKeys.Audit,
            .. SettingGroups.Cluster,
        ];
        return node == 0 ? forNoChild : [.. forNoChild, .. SettingGroups.Outputs, SettingKeys.Verbose];
    }

    private static Process StartSite(Invocation invocation, int node, string config, string[] files, string? testFile)
    {
        var executable = Environment.ProcessPath!;
        var start = new ProcessStartInfo(executable)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = node > 0,
            Environment = { [ParentCommandVariable] = invocation.CommandText },
        };
        if (Path.GetFileNameWithoutExtension(executable) == "dotnet")
        {
            start.ArgumentList.Add(typeof(SiteProcesses).Assembly.Location);
        }

        var kind = files.Length == 1 ? SharedFile : OwnFile;
        var file = files[node % files.Length];
        string[] testOption = testFile is null ? [] : [SettingKeys.Test.Flag, testFile];
        string[] arguments =
        [
            "site",
            "--config",
            config,
            "--name",
            NameOf(node),
            SettingKeys.Child.Flag,
            kind,
            .. testOption,
            "--",
            file,
        ];
        Array.ForEach(arguments, start.ArgumentList.Add);
        return Process.Start(start)!;
    }

    /// <summary>Waits for the first child, and gives up if another fails and the first does not follow.</summary>
    private static ExitStatus WaitForChildren(Invocation invocation, List<Process> children)
    {
        var first = children[0];
        var outputs = children.ConvertAll(child => child.StandardOutput.ReadToEndAsync());
        var errors = children.Skip(1).ToDictionary(child => child, child => child.StandardError.ReadToEndAsync());
        using var stopping = invocation.Cancellation.Register(() => children.ForEach(AskToStop));
        var running = children.ToList();
        while (running.Contains(first))
        {
            var ended = running[Task.WaitAny([.. running.Select(child => child.WaitForExitAsync())])];
            running.Remove(ended);
            var hasFailed = (ExitStatus)ended.ExitCode is not (ExitStatus.Done or ExitStatus.Stopped);
            if (hasFailed && ended != first && !first.WaitForExit(TimeToFollow))
            {
                invocation.Cancellation.ThrowIfCancellationRequested();
                var lastErrorLine = errors[ended].Result.Trim().Split('\n')[^1];
                throw new TrainingException($"{DescribeExit(children.IndexOf(ended), ended)} {lastErrorLine}");
            }
        }

        invocation.Output.Write(outputs[0].Result);
        if (Enum.IsDefined((ExitStatus)first.ExitCode))
        {
            return (ExitStatus)first.ExitCode;
        }

        if (invocation.Cancellation.IsCancellationRequested)
        {
            return ExitStatus.Stopped;
        }

        throw new TrainingException(DescribeExit(0, first));
    }

    private static string DescribeExit(int node, Process child) =>
        Invariant($"the process of {NameOf(node)} ended with status {child.ExitCode}.");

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
}
