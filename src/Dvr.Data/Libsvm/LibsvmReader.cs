using System.Runtime.ExceptionServices;

namespace Dvr.Libsvm;

/// <summary>Reads a LIBSVM file on all cores. The result, and which of several faults is reported, do not depend on their number.</summary>
internal static class LibsvmReader
{
    public static IndexedDataset Read(LineReader lines)
    {
        var parsed = new List<(long Line, SparseBlock Block)>();
        Exception? fault = null;
        long bytes = 0;
        Cores.For(lines.Head.Length < LineReader.ChunkBytes / 2 ? 1 : Math.Min(16, Environment.ProcessorCount), _ =>
        {
            try
            {
                for (byte[] buffer = []; Volatile.Read(ref fault) is null && lines.Next(ref buffer) is { } chunk;)
                {
                    var block = LibsvmParser.Parse(lines.Name, chunk, needsLabels: true);
                    Limits.RequireMemory(Interlocked.Add(ref bytes, block.Bytes), $"reading {lines.Name}", "split it over more sites");
                    lock (parsed)
                    {
                        parsed.Add((chunk.FirstLine, block));
                    }
                }
            }
            catch (Exception error)
            {
                lock (parsed)
                {
                    fault = fault is null || Line(error) < Line(fault) ? error : fault;
                }
            }
        });
        if (fault is not null)
        {
            ExceptionDispatchInfo.Throw(fault);
        }

        parsed.Sort((left, right) => left.Line.CompareTo(right.Line));
        return SparseBlock.Join(lines.Name, parsed.ConvertAll(chunk => chunk.Block), null);
    }

    private static long Line(Exception error) => error is InputException { Line: > 0 } input ? input.Line : long.MaxValue;
}
