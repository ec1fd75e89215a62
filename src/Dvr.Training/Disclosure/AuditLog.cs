using System.Diagnostics;
using Dvr.Federations;
using Dvr.Files;
using Dvr.Links;

namespace Dvr.Disclosure;

/// <summary>Records each packet before a site sends it. Once it has failed to, it lets no packet go.</summary>
internal sealed class AuditLog : IDisposable
{
    /// <summary>While no pass ends, counted packets get their lines this often.</summary>
    private static readonly TimeSpan LongestCount = TimeSpan.FromMinutes(1);

    private readonly Lock _lock = new();
    private readonly string _path;
    private readonly AuditJournal _journal;
    private readonly ReductionRegistry _reductions;
    private readonly MessageDescriber _describer;
    private readonly Dictionary<(Recipient, PacketDescription), AuditEntry> _counts = [];
    private readonly TaskCompletionSource<TrainingException> _failure = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private readonly Stopwatch _countingFor = Stopwatch.StartNew();
    private long _pass;
    private bool _isClosed;

    /// <exception cref="InputException">The file cannot be written.</exception>
    public AuditLog(string path, ReductionRegistry reductions)
    {
        _path = path;
        _reductions = reductions;
        _describer = new(reductions);
        AtomicFile.RequireWritable(path);
        if (FilePaths.IsStream(path) || FilePaths.NamesDescriptor(path))
        {
            throw new InputException(path, 0, "an audit file must be an ordinary file; choose another.");
        }

        try
        {
            _journal = new(path);
        }
        catch (Exception error) when (IsWriteError(error))
        {
            throw new InputException(
                path,
                0,
                $"the audit file cannot be written, so nothing was sent ({error.Message.TrimEnd('.')})."
            );
        }
    }

    /// <summary>Ends with the error once the file could not be written.</summary>
    public Task<TrainingException> Failure => _failure.Task;

    /// <summary>Records a packet that holds one of dvr's own messages.</summary>
    /// <exception cref="IOException">The packet must not be sent.</exception>
    public void Record(Recipient recipient, ReadOnlySpan<byte> packet, IWireMessage message)
    {
        lock (_lock)
        {
            Record(recipient, packet, _describer.Describe(recipient, message));
        }
    }

    /// <exception cref="IOException">The packet must not be sent.</exception>
    public void Record(Recipient recipient, ReadOnlySpan<byte> packet, PacketDescription description)
    {
        lock (_lock)
        {
            if (_isClosed)
            {
                throw new IOException("The audit file is closed.");
            }

            try
            {
                Write(recipient, packet, description);
            }
            catch (Exception error) when (IsWriteError(error))
            {
                Fail(error);
                throw new IOException("The audit file cannot be written.", error);
            }
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            try
            {
                if (!_isClosed)
                {
                    CloseCounts();
                    _journal.SyncToDisk();
                    _journal.DeletePending();
                }
            }
            catch (Exception error) when (IsWriteError(error))
            {
                // The last counts stay in the pending file, from which the next start takes them.
            }

            _isClosed = true;
            _journal.Dispose();
        }
    }

    /// <summary>.NET reports a file that has reached its size limit as an argument out of range.</summary>
    private static bool IsWriteError(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    private void Write(Recipient recipient, ReadOnlySpan<byte> packet, PacketDescription description)
    {
        if (_reductions.Passes != _pass || _countingFor.Elapsed > LongestCount)
        {
            CloseCounts();
        }

        if (description.Content is null)
        {
            if (!_counts.TryGetValue((recipient, description), out var count))
            {
                count = _counts[(recipient, description)] = new(recipient, description, _pass);
            }

            count.Add(packet);
        }
        else
        {
            using var entry = new AuditEntry(recipient, description, _pass);
            entry.Add(packet);
            _journal.Append([entry.Line]);
            _journal.SyncToDisk();
        }

        _journal.SetPending(_counts.Values.Select(count => count.Line));
    }

    private void CloseCounts()
    {
        _journal.Append(_counts.Values.Select(count => count.Line));
        _journal.SetPending([]);
        foreach (var count in _counts.Values)
        {
            count.Dispose();
        }

        _counts.Clear();
        _pass = _reductions.Passes;
        _countingFor.Restart();
    }

    private void Fail(Exception error)
    {
        _isClosed = true;
        _failure.TrySetResult(
            new(
                $"{_path}: the audit file cannot be written ({error.Message.TrimEnd('.')}), "
                    + "so this site has stopped sending; mend that, and run the same command again.",
                error
            )
        );
    }
}
