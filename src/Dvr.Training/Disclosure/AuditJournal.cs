using System.Text;
using Dvr.Files;
using Microsoft.Win32.SafeHandles;

namespace Dvr.Disclosure;

/// <summary>
/// The audit file on disk. Lines that still grow wait in a second file beside it, and the next process moves them over
/// if this one dies.
/// </summary>
/// <remarks>That file holds the audit file's length when it was written, the length of its own text, and that
/// text.</remarks>
internal sealed class AuditJournal : IDisposable
{
    public const string PendingSuffix = ".pending";

    private const int HeaderBytes = sizeof(long) + sizeof(int);

    private readonly string _path;
    private readonly string _pendingPath;
    private readonly SafeFileHandle _pending;
    private readonly SafeFileHandle _file;
    private long _length;
    private bool _hasPending;

    /// <exception cref="IOException">It cannot be written, or another process has it open.</exception>
    public AuditJournal(string path)
    {
        _path = path;
        _pendingPath = path + PendingSuffix;
        _pending = File.OpenHandle(_pendingPath, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        try
        {
            _file = File.OpenHandle(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read);
            _length = RandomAccess.GetLength(_file);
            Recover();
        }
        catch
        {
            _file?.Dispose();
            _pending.Dispose();
            throw;
        }
    }

    public void Append(IEnumerable<string> lines)
    {
        var bytes = ToBytes(lines);
        RandomAccess.Write(_file, bytes, _length);
        _length += bytes.Length;
    }

    public void SyncToDisk() => LinuxFiles.Sync(_file, _path);

    /// <summary>Replaces the lines that wait. It must follow every <see cref="Append"/>.</summary>
    public void SetPending(IEnumerable<string> lines)
    {
        var text = ToBytes(lines);
        _hasPending = true;
        RandomAccess.Write(
            _pending,
            [.. BitConverter.GetBytes(_length), .. BitConverter.GetBytes(text.Length), .. text],
            0
        );
        _hasPending = text.Length > 0;
    }

    public void Dispose()
    {
        _file.Dispose();
        _pending.Dispose();
    }

    /// <summary>Removes the second file, if nothing waits in it.</summary>
    public void DeletePending()
    {
        if (!_hasPending)
        {
            _pending.Dispose();
            File.Delete(_pendingPath);
        }
    }

    private static byte[] ToBytes(IEnumerable<string> lines) =>
        Encoding.UTF8.GetBytes(string.Concat(lines.Select(line => line + "\n")));

    private static string[] ToLines(ReadOnlySpan<byte> bytes) => Encoding.UTF8.GetString(bytes).Split('\n')[..^1];

    private static byte[] ReadFrom(SafeFileHandle file, long offset)
    {
        var bytes = new byte[Math.Max(0, RandomAccess.GetLength(file) - offset)];
        return bytes[..RandomAccess.Read(file, bytes, offset)];
    }

    private void Recover()
    {
        if (ReadFrom(_pending, 0) is { Length: >= HeaderBytes } saved)
        {
            var lengthThen = Math.Clamp(BitConverter.ToInt64(saved), 0, _length);
            var textLength = Math.Clamp(BitConverter.ToInt32(saved, sizeof(long)), 0, saved.Length - HeaderBytes);

            // A line that was cut short is about a packet that was never sent, or is still among those that wait.
            var since = ReadFrom(_file, lengthThen);
            _length = lengthThen + since.AsSpan().LastIndexOf((byte)'\n') + 1;
            RandomAccess.SetLength(_file, _length);
            Append(ToLines(saved.AsSpan(HeaderBytes, textLength)).Except(ToLines(since)));
        }
        else if (_length > 0 && ReadFrom(_file, _length - 1) is not [(byte)'\n'])
        {
            Append([""]);
        }

        SetPending([]);
    }
}
