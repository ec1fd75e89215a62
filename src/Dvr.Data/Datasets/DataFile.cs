using System.Runtime.CompilerServices;
using Dvr.Common;
using Dvr.Files;
using Dvr.Formats;
using Dvr.Formats.Csv;
using Dvr.Formats.Excel;
using Dvr.Formats.Parquet;
using Dvr.Formats.Statistics;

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
        if (_signature is FileSignature.Sas or FileSignature.EncryptedSpss)
        {
            _source.Dispose();
            var fault =
                _signature == FileSignature.Sas
                    ? "this is a file of SAS, which dvr does not read; export it as CSV."
                    : "this file of SPSS has a password; save a copy without one.";
            throw new InputException(Name, 0, fault);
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

    public bool IsOfStatisticsProgram => _signature is FileSignature.Stata or FileSignature.Spss;

    /// <summary>The file's text, for the LIBSVM reader.</summary>
    public LineReader Lines => _lines ?? throw new InvalidOperationException("The file is not text.");

    public Table OpenTable(DataOptions options, ColumnUse use)
    {
        if (options.HeaderRow < 1 || options.SkipRows is < 0 or > SampleRow.MaxRows / 2 || options.FooterRows < 0)
        {
            throw new InputException(
                $"{OptionNames.HeaderRow} counts from 1, {OptionNames.FooterRows} from 0, and "
                    + Invariant($"{OptionNames.SkipRows} from 0 to {SampleRow.MaxRows / 2}.")
            );
        }

        var source =
            _signature == FileSignature.Text
                ? CsvTable.Open(Lines, options, use.ExpectedNames)
                : ByteSource.Guarded(Name, () => OpenBinary(Keep(_source.OpenSeekable()), options, use));
        return new(source, options);
    }

    public void Dispose()
    {
        while (_opened.TryPop(out var opened))
        {
            opened.Dispose();
        }

        _source.Dispose();
    }

    private ITableSource OpenBinary(Stream stream, DataOptions options, ColumnUse use) =>
        _signature switch
        {
            FileSignature.Parquet => OpenParquet(stream, options, use),
            FileSignature.Stata => new StataSource(Name, stream, use),
            FileSignature.Spss => new SpssSource(Name, stream, use),
            _ => Keep(Workbook.Open(Name, stream, options.Rules)).OpenSheet(options, use),
        };

    /// <summary>This is never inlined, so that the library is loaded only when such a file comes.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private ParquetSource OpenParquet(Stream stream, DataOptions options, ColumnUse use) =>
        Keep(new ParquetSource(Name, stream, options, use));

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
    EncryptedSpss,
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
            [(byte)'P', (byte)'A', (byte)'R', (byte)'E', ..]
                when head.IndexOfAnyInRange((byte)0, (byte)8) is >= 4 and < 8 => FileSignature.Parquet,
            [_, _, _, _, _, _, _, 0, .. var rest] when rest.StartsWith("ENCRYPTED"u8) => FileSignature.EncryptedSpss,
            _ when head.StartsWith("<stata_dta>"u8) => FileSignature.Stata,
            _ when head.StartsWith("$FL2"u8) || head.StartsWith("$FL3"u8) => FileSignature.Spss,
            [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xC2, 0xEA, 0x81, 0x60 or 0x63, ..] => FileSignature.Sas,
            _ when head.StartsWith("HEADER RECORD*******LIB"u8) => FileSignature.Sas,
            _ => FileSignature.Text,
        };
}
