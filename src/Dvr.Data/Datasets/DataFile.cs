using System.Runtime.CompilerServices;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formats.Csv;
using Dvr.Formats.Excel;
using Dvr.Formats.Parquet;

namespace Dvr.Datasets;

/// <summary>
/// A user's data file, opened for training or prediction. This is the one place that picks a reader for it.
/// </summary>
internal sealed class DataFile : IDisposable
{
    private readonly ByteSource _source;
    private readonly FileSignature _signature;
    private readonly LineReader? _lines;

    /// <summary>What has been opened on the source, in the order in which it must be closed.</summary>
    private readonly Stack<IDisposable> _opened = [];

    /// <param name="path">The file, or <c>-</c> for standard input.</param>
    /// <param name="format">The format that the user gave, or Auto to tell it by the content.</param>
    /// <param name="fallback">The format to assume if the content does not show it.</param>
    public DataFile(string path, DataFormat format, DataFormat fallback)
    {
        _source = new(path);
        _signature = FileSignatures.Of(_source.Head);
        if (_signature is FileSignature.Stata or FileSignature.Spss or FileSignature.Sas)
        {
            _source.Dispose();
            var program = _signature == FileSignature.Stata ? "Stata" : _signature.ToString().ToUpperInvariant();
            throw new InputException(
                Name,
                0,
                $"this is a file of {program}, which dvr does not read; export it as CSV."
            );
        }

        if (_signature != FileSignature.Text)
        {
            Format = DataFormat.Csv;
            return;
        }

        _lines = new LineReader(_source);
        Format = format == DataFormat.Auto ? FormatSniffer.Of(_lines.FirstChunk.Span, fallback) : format;
    }

    public string Name => _source.Name;

    /// <summary>It is <see cref="DataFormat.Csv"/> for every kind of table.</summary>
    public DataFormat Format { get; }

    /// <summary>The file's text, for the LIBSVM reader.</summary>
    public LineReader Lines => _lines ?? throw new InvalidOperationException("The file is not text.");

    /// <param name="options">What the user has said about the table.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    /// <param name="isNeeded">Whether the column with a name is used.</param>
    public Table OpenTable(
        DataOptions options,
        IReadOnlyCollection<string> expectedNames,
        Func<string, bool> isNeeded
    ) =>
        new(
            _signature switch
            {
                FileSignature.Parquet => OpenParquet(isNeeded),
                FileSignature.Workbook => OpenWorkbook(options, expectedNames),
                _ => CsvTable.Open(Lines, options, expectedNames),
            }
        );

    public void Dispose()
    {
        while (_opened.TryPop(out var opened))
        {
            opened.Dispose();
        }

        _source.Dispose();
    }

    /// <summary>This is never inlined, so that the library is loaded only when such a file comes.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private ParquetSource OpenParquet(Func<string, bool> isNeeded) =>
        Keep(new ParquetSource(Name, Keep(_source.OpenSeekable()), isNeeded));

    /// <summary>This is never inlined, for the same reason.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private ITableSource OpenWorkbook(DataOptions options, IReadOnlyCollection<string> expectedNames) =>
        Keep(new Workbook(Name, Keep(_source.OpenSeekable()))).OpenSheet(options, expectedNames);

    private T Keep<T>(T opened)
        where T : IDisposable
    {
        _opened.Push(opened);
        return opened;
    }
}

internal enum FileSignature
{
    Text,
    Parquet,
    Workbook,
    Stata,
    Spss,
    Sas,
}

/// <summary>Recognises the binary formats by their first bytes.</summary>
internal static class FileSignatures
{
    public static FileSignature Of(ReadOnlySpan<byte> head) =>
        head switch
        {
            // A text file may begin with PAR1 too, but no control character follows there.
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 0x20 and not (9 or 10 or 13), ..] => FileSignature.Parquet,
            [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => FileSignature.Workbook,
            [>= 102 and <= 115, 1 or 2, 1, ..] => FileSignature.Stata,
            _ when head.StartsWith("<stata_dta>"u8) => FileSignature.Stata,
            _ when head.StartsWith("$FL2"u8) || head.StartsWith("$FL3"u8) => FileSignature.Spss,
            [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xC2, 0xEA, 0x81, 0x60 or 0x63, ..] => FileSignature.Sas,
            _ when head.StartsWith("HEADER RECORD*******LIB"u8) => FileSignature.Sas,
            _ => FileSignature.Text,
        };
}
