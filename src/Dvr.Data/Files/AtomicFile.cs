using System.Text;

namespace Dvr.Files;

/// <summary>
/// Writes a file under a temporary name and then renames it, so that a reader sees the old file or the whole new one.
/// </summary>
internal static class AtomicFile
{
    public const string TemporarySuffix = ".tmp";

    /// <summary>Finds out before any long work whether the file could be written.</summary>
    public static void RequireWritable(string path)
    {
        if (Directory.Exists(path))
        {
            throw new InputException(path, 0, "this is a folder; name a file to write.");
        }

        try
        {
            if (!IsDevice(path))
            {
                CreateAndDeleteBeside(ResolveLink(path));
            }
        }
        catch (DirectoryNotFoundException)
        {
            throw new InputException(path, 0, "its folder does not exist; create it, or choose another.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(path, 0, "its folder cannot be written to; choose another.");
        }
    }

    /// <summary>Creates a folder for output, and makes sure that it takes files.</summary>
    public static void RequireFolder(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
            CreateAndDeleteBeside(Path.Combine(folder, "probe"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(folder, 0, "this folder cannot be created or written to; choose another.");
        }
    }

    public static void WriteText(string path, Action<TextWriter> write, bool secret = false)
    {
        Write(path, WriteAsUtf8, secret);

        void WriteAsUtf8(Stream stream)
        {
            using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
            writer.NewLine = "\n";
            write(writer);
        }
    }

    /// <param name="path">The file. Through a symbolic link, its target is replaced.</param>
    /// <param name="write">Writes the content.</param>
    /// <param name="secret">Whether only the owner may read the file, from its first byte on.</param>
    public static void Write(string path, Action<Stream> write, bool secret = false)
    {
        if (IsDevice(path))
        {
            using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            write(device);
            return;
        }

        path = ResolveLink(path);
        var temporary = Temporary(path);
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (secret && !OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        var stream = new FileStream(temporary, options);
        try
        {
            using (stream)
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, path, overwrite: true);
        }
        catch
        {
            File.Delete(temporary);
            throw;
        }
    }

    private static void CreateAndDeleteBeside(string path) =>
        File.Create(Temporary(path), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();

    /// <summary>A rename would replace /dev/null or /dev/stdout with an ordinary file.</summary>
    private static bool IsDevice(string path)
    {
        var folder = Path.GetDirectoryName(Path.GetFullPath(path));
        return folder is "/dev" or "/dev/fd" && File.Exists(path);
    }

    private static string ResolveLink(string path)
    {
        if (!File.Exists(path))
        {
            return path;
        }

        var target = File.ResolveLinkTarget(Path.GetFullPath(path), returnFinalTarget: true);
        return target?.FullName ?? path;
    }

    private static string Temporary(string path) => Invariant($"{path}.{Random.Shared.Next():x8}{TemporarySuffix}");
}
