using System.Runtime.CompilerServices;
using System.Text.Json;
using Apache.Arrow;
using Dvr.Common;
using Dvr.Files;
using Dvr.Numerics;
using Dvr.Options;
using ParquetSharp;
using ParquetSharp.Arrow;

namespace Dvr.Formats.Parquet;

/// <summary>A table in a Parquet file. It decodes only the columns that are needed, some rows at a time.</summary>
internal sealed class ParquetSource : TypedSource, IDisposable
{
    private const int CellsInBatch = 1 << 18;

    private readonly FileReader _reader;
    private readonly bool _hasRawTimes;

    /// <summary>For each column, its number among the file's leaves if it is decoded, and otherwise −1.</summary>
    private readonly int[] _leaves;

    /// <remarks>It must be called through <see cref="ByteSource.Guarded"/>.</remarks>
    public ParquetSource(string name, Stream stream, DataOptions options, ColumnUse use)
        : base(name)
    {
        _hasRawTimes = options.Rules != CellRules.Third;
        _reader = Explained(() => Open(stream));
        try
        {
            var schema = Explained(() => _reader.Schema);
            string[] names = [.. schema.FieldsList.Select(field => field.Name.Trim())];
            Layout = TableLayout.Of(name, line: 0, names, hasHeader: true) with
            {
                Aside = options.HasEarlierLayout ? [] : PandasIndex(schema),
            };
            _leaves = [.. _reader.SchemaManifest.SchemaFields.Select(LeafOf)];

            int LeafOf(SchemaField field, int column)
            {
                var obstacle = ArrowCells.ObstacleTo(schema.FieldsList[column].DataType);
                var isNeeded = use.IsNeeded(column, Layout.ColumnNames[column]);
                if (obstacle is not null && isNeeded && !Layout.Aside.Contains(column))
                {
                    throw new InputException(
                        name,
                        0,
                        $"the column '{Layout.ColumnNames[column]}' {obstacle}, or name it in {OptionNames.Ignore}."
                    );
                }

                return obstacle is null && (isNeeded || options.HasEarlierLayout) ? field.ColumnIndex : -1;
            }
        }
        catch
        {
            _reader.Dispose();
            throw;
        }
    }

    public override IEnumerable<string> Notes =>
        Layout.Aside.Select(column =>
            $"the column '{Layout.ColumnNames[column]}' is the index of pandas, "
            + $"and is left out unless {OptionNames.Numeric} or {OptionNames.Categorical} names it."
        );

    public void Dispose() => _reader.Dispose();

    protected override IEnumerable<RowBlock> ReadBlocks() =>
        ParallelWork.Map(ReadBatches(), ToBlock, LineReader.MaxChunksInProgress);

    private static FileReader Open(Stream stream)
    {
        using var properties = ReaderProperties.GetDefaultReaderProperties();
        using var arrowProperties = ArrowReaderProperties.GetDefault();
        properties.EnablePageChecksumVerification();
        properties.EnableBufferedStream();
        arrowProperties.PreBuffer = false;

        // In nanoseconds, the old timestamps of Spark and Impala would overflow beyond the years 1677 to 2262.
        arrowProperties.CoerceInt96TimestampUnit = Apache.Arrow.Types.TimeUnit.Microsecond;
        using (var file = new ParquetFileReader(stream, properties, leaveOpen: true))
        {
            arrowProperties.BatchSize = 1 + (CellsInBatch / Math.Max(1, file.FileMetaData.NumColumns));
        }

        return new(stream, properties, arrowProperties, leaveOpen: true);
    }

    /// <summary>The library has one kind of error, so its words must say whether the file is at fault.</summary>
    private static T Explained<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (Mentions(error, "not implemented", "NotImplemented", "not supported", "not built", "encrypt"))
        {
            throw new NotSupportedException(error.Message, error);
        }
        catch (Exception error) when (Mentions(error, "out of memory", "bad_alloc"))
        {
            throw new InsufficientMemoryException(error.Message, error);
        }

        static bool Mentions(Exception error, params string[] words) =>
            words.Any(word => error.Message.Contains(word, StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>pandas stores the names of its rows as columns, and lists those in the metadata.</summary>
    private static int[] PandasIndex(Apache.Arrow.Schema schema)
    {
        if (schema.Metadata?.GetValueOrDefault("pandas") is not { } text)
        {
            return [];
        }

        using var metadata = JsonDocument.Parse(text);
        var entries = metadata.RootElement.TryGetProperty("index_columns", out var listed)
            ? listed.EnumerateArray().ToList()
            : [];
        var names = entries.Where(entry => entry.ValueKind == JsonValueKind.String).Select(entry => entry.GetString());
        return
        [
            .. schema.FieldsList.Index().Where(field => names.Contains(field.Item.Name)).Select(field => field.Index),
        ];
    }

    private IEnumerable<Batch> ReadBatches()
    {
        int[] leaves = [.. _leaves.Where(leaf => leaf >= 0)];
        var firstLine = 1L;
        for (var group = 0; group < _reader.NumRowGroups; group++)
        {
            var lastLine = firstLine + RowsOfGroup(group, leaves);
            using var batches = Explained(() => _reader.GetRecordBatchReader([group], leaves));
            while (Explained(() => batches.ReadNextRecordBatchAsync().AsTask().GetAwaiter().GetResult()) is { } rows)
            {
                var count = rows.Length;
                yield return new(rows, firstLine);
                firstLine += count;
            }

            if (firstLine != lastLine)
            {
                throw new InvalidDataException("a row group has other than the rows that it declares");
            }
        }
    }

    /// <summary>A column may be one page, which is decompressed whole. So there must be room for them all.</summary>
    private long RowsOfGroup(int index, int[] leaves)
    {
        using var file = _reader.ParquetReader;
        using var group = file.RowGroup(index);
        var bytes = 0.0;
        foreach (var leaf in leaves)
        {
            using var chunk = group.MetaData.GetColumnChunkMetaData(leaf);
            bytes += chunk.TotalUncompressedSize;
        }

        Limits.RequireMemory(2 * bytes, $"a row group of {Name}", "write the file with smaller row groups");
        return group.MetaData.NumRows;
    }

    [MethodImpl(Jit.Optimize)]
    private RowBlock ToBlock(Batch batch)
    {
        using var rows = batch.Rows;
        var next = 0;
        var columns = System.Array.ConvertAll(_leaves, leaf =>
            leaf < 0 ? null : ArrowCells.Of(rows.Column(next++), _hasRawTimes)
        );
        var longColumns = rows.Arrays.Count(column => column is DoubleArray or FloatArray or Date32Array);
        var block = new RowBlock(cells: rows.Length * columns.Length, longCells: rows.Length * longColumns);
        for (var row = 0; row < rows.Length; row++)
        {
            foreach (var column in columns)
            {
                if (column is null)
                {
                    block.AddEmpty();
                }
                else
                {
                    column(block, row);
                }
            }

            block.KeepRow(batch.FirstLine + row);
        }

        block.TrimExcess();
        return block;
    }

    private sealed record Batch(RecordBatch Rows, long FirstLine);
}
