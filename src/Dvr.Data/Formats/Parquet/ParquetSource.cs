using Dvr.Common;
using Dvr.Files;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace Dvr.Formats.Parquet;

/// <summary>
/// A table in a Parquet file. It holds one row group in memory at a time. A row's line is its number.
/// </summary>
internal sealed class ParquetSource : ITableSource, IDisposable
{
    private const int BytesPerValue = 24;

    private readonly ParquetReader _reader;

    /// <summary>The field of each column, or null for one that is not needed and cannot be read.</summary>
    private readonly DataField?[] _fields;

    /// <param name="name">What messages call the file.</param>
    /// <param name="stream">Its content.</param>
    /// <param name="isNeeded">Whether the column with a name is used. One that is not may hold lists or bytes.</param>
    public ParquetSource(string name, Stream stream, Func<string, bool> isNeeded)
    {
        Name = name;
        _reader = Guarded(() => Open(stream));
        var fields = Guarded(() => _reader.Schema.Fields);
        Layout = TableLayout.Of(name, line: 0, [.. fields.Select(field => field.Name.Trim())], hasHeader: true);
        var obstacles = Guarded(() => fields.Select(ObstacleTo).ToList());
        _fields = [.. fields.Zip(obstacles, (field, obstacle) => obstacle is null ? (DataField)field : null)];
        foreach (var (column, obstacle) in Layout.ColumnNames.Zip(obstacles))
        {
            if (obstacle is not null && isNeeded(column))
            {
                throw new InputException(
                    name,
                    0,
                    $"the column '{column}' {obstacle}, or name it in {OptionNames.Ignore}."
                );
            }
        }
    }

    public string Name { get; }

    public TableLayout Layout { get; }

    public IEnumerable<string> Notes => [];

    public long EmptyRows => 0;

    public IEnumerable<TableRow> ReadRows()
    {
        var line = 0L;
        var block = new RowBlock();
        for (var group = 0; group < _reader.RowGroupCount; group++)
        {
            var (rows, columns) = Guarded(() => ReadRowGroup(group));
            for (var row = 0; row < rows; row++)
            {
                block = block.IsFull ? new() : block;
                foreach (var cellAt in columns)
                {
                    block.AddCell(cellAt(row));
                }

                block.KeepRow(++line);
                yield return block[block.Count - 1];
            }
        }
    }

    /// <summary>The format gives every row the same columns.</summary>
    public void Validate(TableRow row) { }

    public void Dispose() => _reader.DisposeAsync().AsTask().GetAwaiter().GetResult();

    private static ParquetReader Open(Stream stream)
    {
        ParquetFooter.Check(stream);
        return ParquetReader.CreateAsync(new EndCheckedStream(stream)).GetAwaiter().GetResult();
    }

    private static bool IsSimple(Field field) =>
        field is DataField { IsArray: false, MaxRepetitionLevel: 0 } data
        && data.ClrType != typeof(byte[])
        && data.ClrType != typeof(ReadOnlyMemory<byte>);

    private static Func<int, string> ReadColumn(ParquetRowGroupReader group, DataField field)
    {
        var rows = checked((int)group.RowCount);
        if (field.ClrType == typeof(ReadOnlyMemory<char>) || field.ClrType == typeof(string))
        {
            var texts = new string?[rows];
            group.ReadAsync(field, texts.AsMemory()).AsTask().GetAwaiter().GetResult();
            return row => TypedCells.Of(texts[row]);
        }

        using var column = group.ReadRawColumnDataBaseAsync(field).AsTask().GetAwaiter().GetResult();
        return column switch
        {
            RawColumnData<double> typed => Cells(typed, field, rows),
            RawColumnData<float> typed => Cells(typed, field, rows),
            RawColumnData<decimal> typed => Cells(typed, field, rows),
            RawColumnData<long> typed => Cells(typed, field, rows),
            RawColumnData<ulong> typed => Cells(typed, field, rows),
            RawColumnData<int> typed => Cells(typed, field, rows),
            RawColumnData<uint> typed => Cells(typed, field, rows),
            RawColumnData<short> typed => Cells(typed, field, rows),
            RawColumnData<ushort> typed => Cells(typed, field, rows),
            RawColumnData<sbyte> typed => Cells(typed, field, rows),
            RawColumnData<byte> typed => Cells(typed, field, rows),
            RawColumnData<bool> typed => Cells(typed, field, rows),
            RawColumnData<DateTime> typed => Cells(typed, field, rows),
            RawColumnData<DateOnly> typed => Cells(typed, field, rows),
            RawColumnData<TimeSpan> typed => Cells(typed, field, rows),
            RawColumnData<Guid> typed => Cells(typed, field, rows),
            _ => throw new NotSupportedException($"the column '{field.Name}' has the type {field.ClrType.Name}"),
        };
    }

    /// <summary>
    /// The file holds only the values that are present. A row's definition level says whether it has one.
    /// </summary>
    private static Func<int, string> Cells<T>(RawColumnData<T> column, DataField field, int rows)
        where T : struct
    {
        var values = new T?[rows];
        var next = 0;
        for (var row = 0; row < rows; row++)
        {
            var isPresent = field.MaxDefinitionLevel == 0 || column.DefinitionLevels[row] == field.MaxDefinitionLevel;
            values[row] = isPresent ? column.Values[next++] : null;
        }

        return row => TypedCells.Of(values[row]);
    }

    /// <summary>Parquet.Net 6.1 reads every truth value in this encoding as false, and gives no error.</summary>
    private static bool HasRunLengthBooleans(global::Parquet.Meta.ColumnMetaData chunk) =>
        chunk.Type == global::Parquet.Meta.Type.BOOLEAN
        && (
            !chunk.Encodings.Contains(global::Parquet.Meta.Encoding.PLAIN)
            || chunk.EncodingStats?.Exists(pages => pages.Encoding == global::Parquet.Meta.Encoding.RLE) == true
        );

    /// <summary>Why a field cannot be read and what to do about it, or null if it can.</summary>
    private string? ObstacleTo(Field field)
    {
        if (!IsSimple(field))
        {
            return "holds lists, records or bytes; flatten it";
        }

        var chunks = _reader.Metadata!.RowGroups.SelectMany(group => group.Columns).Select(column => column.MetaData);
        var own = chunks.Where(chunk => chunk?.PathInSchema is [var only] && only == field.Name);
        return ((DataField)field).ClrType == typeof(bool) && own.Any(chunk => HasRunLengthBooleans(chunk!))
            ? "has truth values in run-length encoding, which dvr cannot read; "
                + "save them as 0 and 1, or with data pages of version 1"
            : null;
    }

    private (long Rows, Func<int, string>[] Columns) ReadRowGroup(int index)
    {
        using var group = _reader.OpenRowGroupReader(index);
        var storedBytes = group.RowGroup.Columns.Sum(column => (double)(column.MetaData?.TotalUncompressedSize ?? 0));
        var bytes = (3 * storedBytes) + ((double)BytesPerValue * group.RowCount * _fields.Length);
        Limits.RequireMemory(bytes, $"a row group of {Name}", "write the file with smaller row groups");
        return (group.RowCount, Array.ConvertAll(_fields, field => field is null ? _ => "" : ReadColumn(group, field)));
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (NotSupportedException error)
        {
            var cause = $"it uses a part of Parquet that dvr cannot read ({error.Message.TrimEnd('.')})";
            throw new InputException(Name, 0, $"{cause}; save it with the default encodings, or as CSV.")
            {
                Cause = "it uses a part of Parquet that dvr cannot read.",
            };
        }
        catch (Exception error)
        {
            // Memory was checked before, so running out of it means that a length in the file is wrong.
            throw ByteSource.Unreadable(Name, error);
        }
    }
}
