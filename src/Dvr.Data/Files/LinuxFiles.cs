using System.Runtime.InteropServices;

namespace Dvr.Files;

/// <summary>What Linux knows about a file, after following all links.</summary>
/// <param name="Device">The file system that holds it.</param>
/// <param name="Inode">Its number there.</param>
/// <param name="Kind">Whether it is an ordinary file, a device, or something else.</param>
internal readonly record struct FileStatus(ulong Device, ulong Inode, FileKind Kind);

/// <summary>The numbers are those of the type bits in a Unix file mode.</summary>
internal enum FileKind
{
    Pipe = 0x1000,
    CharacterDevice = 0x2000,
    Folder = 0x4000,
    BlockDevice = 0x6000,
    Ordinary = 0x8000,
    Socket = 0xC000,
}

/// <summary>The calls of the C library for which .NET has no method. On other systems they do nothing.</summary>
internal static partial class LinuxFiles
{
    private const int CurrentFolder = -100;
    private const uint TypeAndInode = 0x101;
    private const int KindBits = 0xF000;
    private const int ReadOnlyCloseOnExec = 0x80000;

    /// <summary>It is null if there is no such file, or if the system cannot say.</summary>
    public static FileStatus? StatusOf(string path)
    {
        try
        {
            if (!OperatingSystem.IsLinux() || Statx(CurrentFolder, path, flags: 0, TypeAndInode, out var status) != 0)
            {
                return null;
            }

            return new(status.Device, status.Inode, (FileKind)(status.Mode & KindBits));
        }
        catch (EntryPointNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Makes the names in a folder survive a power cut. Some file systems cannot, which is no error.</summary>
    public static void SyncFolder(string folder)
    {
        var descriptor = OperatingSystem.IsLinux() ? Open(folder, ReadOnlyCloseOnExec) : -1;
        if (descriptor >= 0)
        {
            _ = Fsync(descriptor);
            _ = Close(descriptor);
        }
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint wanted, out StatxResult status);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync")]
    private static partial int Fsync(int descriptor);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);

    /// <summary>Some fields of <c>struct statx</c>, whose layout is the same on every processor.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    private struct StatxResult
    {
        [FieldOffset(28)]
        public ushort Mode;

        [FieldOffset(32)]
        public ulong Inode;

        [FieldOffset(136)]
        public ulong Device;
    }
}
