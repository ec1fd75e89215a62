namespace Dvr.Files;

/// <summary>Tells what a path really leads to.</summary>
internal static class FilePaths
{
    public const int StandardOutput = 1;
    public const int StandardError = 2;

    /// <summary>The operating system gives up after this many links too.</summary>
    private const int MaxLinks = 40;

    /// <summary>A text that is the same for two paths exactly if they lead to one file, which need not exist. Windows
    /// and macOS usually ignore the case of a name, so there it does too.</summary>
    public static string Identity(string path) =>
        LinuxFiles.StatusOf(path) is { } status ? Invariant($"{status.Device}:{status.Inode}")
        : OperatingSystem.IsLinux() ? Resolve(path)
        : Resolve(path).ToUpperInvariant();

    /// <summary>The full path with every symbolic link followed, also in its folders and to a missing target.</summary>
    public static string Resolve(string path) => Resolve(Path.GetFullPath(path), MaxLinks);

    /// <summary>
    /// Whether it is a pipe or a device. Such a file can be read only once, and must never be replaced.
    /// </summary>
    public static bool IsStream(string path)
    {
        if (LinuxFiles.StatusOf(path) is { } status)
        {
            return status.Kind is not (FileKind.Ordinary or FileKind.Folder);
        }

        return Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" && File.Exists(path);
    }

    /// <summary>
    /// Whether it is a terminal, /dev/null or the like, which several outputs can share without harm.
    /// </summary>
    public static bool IsCharacterDevice(string path) =>
        path == "/dev/null" || LinuxFiles.StatusOf(path)?.Kind == FileKind.CharacterDevice;

    /// <summary>Whether this process has the file open under that descriptor, as after a redirection.</summary>
    public static bool IsOpenAs(string path, int descriptor)
    {
        var descriptorPath = Invariant($"/dev/fd/{descriptor}");
        return File.Exists(descriptorPath) && Identity(path) == Identity(descriptorPath);
    }

    /// <summary>Whether the path names an open descriptor, whatever file is behind it.</summary>
    public static bool NamesDescriptor(string path) =>
        Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev/fd" or "/proc/self/fd";

    private static string Resolve(string fullPath, int linksLeft)
    {
        if (Path.GetDirectoryName(fullPath) is not { } folder)
        {
            return fullPath;
        }

        var realFolder = Resolve(folder, linksLeft);
        var realPath = Path.Combine(realFolder, Path.GetFileName(fullPath));
        if (linksLeft > 0 && new FileInfo(realPath).LinkTarget is { } target)
        {
            return Resolve(Path.GetFullPath(target, realFolder), linksLeft - 1);
        }

        return realPath;
    }
}
