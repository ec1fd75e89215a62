using Dvr.Configuration;
using Dvr.Files;
using Dvr.Options;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>Reads a command's data files.</summary>
internal static class InputFiles
{
    public static Dataset[] Load(Invocation invocation, string[] files, Settings settings) =>
        Load(invocation, files, OptionsBinder.Data(settings));

    /// <summary>A site's own list of columns to ignore adds to the shared one.</summary>
    public static Dataset LoadAtSite(Invocation invocation, string[] files, Settings settings)
    {
        var shared = settings.InFile?.List(ReadingOptions.Ignore) ?? [];
        return Load(
            invocation,
            files,
            OptionsBinder.Data(settings) with
            {
                AlsoIgnored = shared,
                IsIgnoreBinding = !settings.IsFromFile(ReadingOptions.Ignore),
            }
        )[0];
    }

    public static void RequireOneStandardInput(IEnumerable<string?> files)
    {
        if (files.Count(file => file == ByteSource.StandardInput) > 1)
        {
            throw new InputException("standard input can be read only once; give - for one file at most.");
        }
    }

    private static Dataset[] Load(Invocation invocation, string[] files, DataOptions options) =>
        invocation.RunUntilCancelled(() => Array.ConvertAll(files, file => Dataset.Load(file, options)));
}

/// <summary>Copies pipes to private temporary files, so that they can be read twice, or by several processes.</summary>
internal sealed class PipeCopies(Invocation invocation) : IDisposable
{
    private readonly List<DirectoryInfo> _folders = [];

    /// <summary>The path itself, or that of a copy if it is a pipe. The copy has the same name, for messages.</summary>
    public string Rereadable(string path)
    {
        if (!ByteSource.IsPipe(path))
        {
            return path;
        }

        _folders.Add(Directory.CreateTempSubdirectory("dvr-"));
        var name = path == ByteSource.StandardInput ? "standard input" : Path.GetFileName(path);
        return invocation.RunUntilCancelled(() => Copy(path, Path.Combine(_folders[^1].FullName, name)));
    }

    public void Dispose() => _folders.ForEach(folder => folder.Delete(recursive: true));

    private static string Copy(string pipe, string copyPath)
    {
        using var source = ByteSource.OpenFileOrStandardInput(pipe);
        using var copy = File.Create(copyPath);
        source.CopyTo(copy);
        return copyPath;
    }
}
