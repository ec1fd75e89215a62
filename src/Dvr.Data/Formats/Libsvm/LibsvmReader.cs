using System.Runtime.ExceptionServices;
using Dvr.Common;
using Dvr.Files;

namespace Dvr.Formats.Libsvm;

/// <summary>
/// Reads a LIBSVM file on all cores. Neither the result nor which of several errors is reported depends on the number
/// of cores.
/// </summary>
internal sealed class LibsvmReader
{
    private const int MaxThreads = 16;

    private readonly LineReader _lines;
    private readonly Lock _lock = new();
    private readonly List<ParsedChunk> _parsed = [];
    private volatile Exception? _firstError;
    private long _bytesHeld;

    private LibsvmReader(LineReader lines)
    {
        _lines = lines;
    }

    /// <summary>The file's rows in blocks, in the order of the file.</summary>
    public static List<SparseBlock> Read(LineReader lines)
    {
        var reader = new LibsvmReader(lines);
        var isSmall = lines.FirstChunk.Length < LineReader.ChunkBytes / 2;
        var cores = Math.Min(MaxThreads, Environment.ProcessorCount);
        var threads = isSmall ? 1 : Math.Min(cores, LineReader.MaxChunksInProgress);
        ParallelWork.For(threads, _ => reader.ParseChunks());
        if (reader._firstError is { } error)
        {
            ExceptionDispatchInfo.Throw(error);
        }

        reader._parsed.Sort((left, right) => left.FirstLine.CompareTo(right.FirstLine));
        return reader._parsed.ConvertAll(chunk => chunk.Block);
    }

    /// <summary>An error that belongs to no line ranks after all that do.</summary>
    private static long LineOf(Exception error) =>
        error is InputException { Line: > 0 } input ? input.Line : long.MaxValue;

    private void ParseChunks()
    {
        try
        {
            byte[] buffer = [];
            while (_firstError is null && _lines.Next(ref buffer) is { } chunk)
            {
                var block = LibsvmParser.Parse(_lines.Name, chunk, needsLabels: true);
                var bytesHeld = Interlocked.Add(ref _bytesHeld, block.EstimatedBytes);
                Limits.RequireMemory(bytesHeld, $"reading {_lines.Name}", "split it over more sites");
                lock (_lock)
                {
                    _parsed.Add(new(chunk.FirstLine, block));
                }
            }
        }
        catch (Exception error)
        {
            lock (_lock)
            {
                if (_firstError is null || LineOf(error) < LineOf(_firstError))
                {
                    _firstError = error;
                }
            }
        }
    }

    private sealed record ParsedChunk(long FirstLine, SparseBlock Block);
}
