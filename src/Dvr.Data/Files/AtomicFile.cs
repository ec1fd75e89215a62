using System.Runtime.Versioning;
using System.Text;

namespace Dvr.Files;

/// <summary>
/// Writes a file under a temporary name and then renames it, so that a reader sees the old file or the whole new one.
/// A pipe, a device or an open descriptor cannot be replaced, and is written as a stream.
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
            if (!IsWrittenAsStream(path))
            {
                CreateAndDeleteBeside(FilePaths.Resolve(path));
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
            var created = Directory.CreateDirectory(folder);
            LinuxFiles.SyncFolder(created.Parent?.FullName ?? folder);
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

    /// <param name="path">The file. Through a symbolic link, its target is replaced. It keeps its permissions.</param>
    /// <param name="write">Writes the content.</param>
    /// <param name="secret">Whether only the owner may read the file, from its first byte on.</param>
    public static void Write(string path, Action<Stream> write, bool secret = false)
    {
        if (IsWrittenAsStream(path))
        {
            using var target = OpenStream(path);
            write(target);
            return;
        }

        path = FilePaths.Resolve(path);
        var temporary = Temporary(path);
        var stream = CreateReplacement(temporary, path, secret);
        try
        {
            using (stream)
            {
                write(stream);
                stream.Flush();
                LinuxFiles.Sync(stream.SafeFileHandle, path);
            }

            File.Move(temporary, path, overwrite: true);
        }
        catch
        {
            File.Delete(temporary);
            throw;
        }

        LinuxFiles.SyncFolder(Path.GetDirectoryName(path)!);
    }

    private static FileStream CreateReplacement(string temporary, string replaced, bool secret)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (OperatingSystem.IsWindows() || !(secret || File.Exists(replaced)))
        {
            return new(temporary, options);
        }

        // The mode at creation is narrowed by the umask, so it is set once more.
        var mode = secret ? UnixFileMode.UserRead | UnixFileMode.UserWrite : File.GetUnixFileMode(replaced);
        options.UnixCreateMode = mode;
        var stream = new FileStream(temporary, options);
        if (File.GetUnixFileMode(stream.SafeFileHandle) != mode)
        {
            TrySetMode(stream, mode);
        }

        return stream;
    }

    [UnsupportedOSPlatform("windows")]
    private static void TrySetMode(FileStream stream, UnixFileMode mode)
    {
        try
        {
            File.SetUnixFileMode(stream.SafeFileHandle, mode);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Some file systems give every file the same mode.
        }
    }

    private static void CreateAndDeleteBeside(string path) =>
        File.Create(Temporary(path), bufferSize: 1, FileOptions.DeleteOnClose).Dispose();

    private static bool IsWrittenAsStream(string path) =>
        FilePaths.IsStream(path)
        || FilePaths.NamesDescriptor(path)
        || FilePaths.IsOpenAs(path, FilePaths.StandardOutput)
        || FilePaths.IsOpenAs(path, FilePaths.StandardError);

    /// <summary>
    /// Opening a redirected descriptor anew would start at its first byte, and overwrite what is there.
    /// </summary>
    private static Stream OpenStream(string path)
    {
        if (FilePaths.IsOpenAs(path, FilePaths.StandardOutput))
        {
            return Console.OpenStandardOutput();
        }

        if (FilePaths.IsOpenAs(path, FilePaths.StandardError))
        {
            return Console.OpenStandardError();
        }

        return new FileStream(path, FileMode.Append, FileAccess.Write, FileShare.ReadWrite);
    }

    private static string Temporary(string path) => Invariant($"{path}.{Random.Shared.Next():x8}{TemporarySuffix}");
}
