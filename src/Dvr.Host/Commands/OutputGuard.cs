using Dvr.Configuration;
using Dvr.Files;
using Dvr.Options;

namespace Dvr.Commands;

/// <summary>
/// Refuses, before any long work, outputs that cannot be written or would replace an input or each other.
/// </summary>
internal static class OutputGuard
{
    /// <param name="outputs">The files to write. Null stands for one that was not asked for.</param>
    /// <param name="inputs">The files that the command reads, apart from those that its settings come from.</param>
    /// <param name="settings">The settings.</param>
    public static void Check(IEnumerable<string?> outputs, IEnumerable<string?> inputs, Settings settings)
    {
        var allInputs = inputs.Concat(FilesBehind(settings)).OfType<string>();
        var existing = allInputs
            .Select(path => path == ByteSource.StandardInput ? "/dev/stdin" : path)
            .Where(File.Exists);

        // Finding a file's identity costs start-up time, so it is left until there is an output.
        var taken = new Lazy<HashSet<string>>(() => [.. existing.Select(FilePaths.Identity)]);
        foreach (var output in outputs.OfType<string>())
        {
            AtomicFile.RequireWritable(output);
            if (!FilePaths.IsCharacterDevice(output) && !taken.Value.Add(FilePaths.Identity(output)))
            {
                throw new InputException(
                    output,
                    0,
                    "this command reads or writes the same file for something else; choose another name."
                );
            }
        }
    }

    /// <summary>Whether one of the outputs is standard output, so that nothing else may be printed there.</summary>
    public static bool TakesStandardOutput(IEnumerable<string?> outputs, Settings settings)
    {
        var files = outputs.OfType<string>().Where(path => !FilePaths.IsCharacterDevice(path));
        var output = files.FirstOrDefault(path => FilePaths.IsOpenAs(path, FilePaths.StandardOutput));
        if (output is not null && settings.IsOn(SettingKeys.Json))
        {
            throw new InputException(output, 0, "this is standard output, where --json prints; choose another name.");
        }

        return output is not null;
    }

    private static IEnumerable<string?> FilesBehind(Settings settings)
    {
        var isNamedTopology = Topology.FromName(settings.Text(RunOptions.Topology) ?? "") is not null;
        var edges = isNamedTopology ? null : settings.InputPath(RunOptions.Topology);
        var certificates = FilesIn(settings.InputPath(ClusterKeys.Certificates), [".pem", ".key"]);
        var records = FilesIn(settings.Text(RunOptions.Checkpoint), [".checkpoint", ".epoch", ".result", ".settled"]);
        return [settings.Text(SettingKeys.Config), edges, .. certificates, .. records];
    }

    private static IEnumerable<string> FilesIn(string? folder, string[] extensions) =>
        Directory.Exists(folder)
            ? Directory.GetFiles(folder).Where(file => extensions.Contains(Path.GetExtension(file)))
            : [];
}
