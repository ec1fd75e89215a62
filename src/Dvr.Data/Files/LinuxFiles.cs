using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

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

/// <summary>The calls of the C library for which .NET has no method, or none that reports failure.</summary>
internal static partial class LinuxFiles
{
    private const int CurrentFolder = -100;
    private const uint TypeAndInode = 0x101;
    private const int KindBits = 0xF000;
    private const int ReadOnlyCloseOnExec = 0x80000;

    // These are values of errno.
    private const int Interrupted = 4;
    private const int InvalidArgument = 22;
    private const int NotSupported = 95;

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

    /// <summary>Makes a file's content survive a power cut. .NET's own method hides a failure to do so.</summary>
    /// <exception cref="IOException">The disk has failed.</exception>
    public static void Sync(SafeFileHandle file, string path)
    {
        if (!OperatingSystem.IsLinux())
        {
            RandomAccess.FlushToDisk(file);
            return;
        }

        while (Fsync(file) != 0)
        {
            // Some file systems cannot sync at all, which is no error.
            var error = Marshal.GetLastPInvokeError();
            if (error is InvalidArgument or NotSupported)
            {
                return;
            }

            if (error != Interrupted)
            {
                throw new IOException($"{path} could not be synced to disk: {Marshal.GetPInvokeErrorMessage(error)}.");
            }
        }
    }

    /// <summary>The same for the names in a folder.</summary>
    public static void SyncFolder(string folder)
    {
        if (OperatingSystem.IsLinux() && Open(folder, ReadOnlyCloseOnExec) is >= 0 and var descriptor)
        {
            using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
            Sync(handle, folder);
        }
    }

    [LibraryImport("libc", EntryPoint = "statx", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Statx(int folder, string path, int flags, uint wanted, out StatxResult status);

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Fsync(SafeFileHandle file);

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
