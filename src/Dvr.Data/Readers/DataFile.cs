using Dvr.Csv;
using Dvr.Files;
using Dvr.Tables;

namespace Dvr.Readers;

/// <summary>
/// A user's data file, opened for training or prediction. This is the one place that picks a reader for it.
/// </summary>
internal sealed class DataFile : IDisposable
{
    /// <param name="path">The file, or <c>-</c> for standard input.</param>
    /// <param name="format">The format that the user gave, or Auto to tell it by the content.</param>
    /// <param name="fallback">The format to assume if the content does not show it.</param>
    public DataFile(string path, DataFormat format, DataFormat fallback)
    {
        Lines = new LineReader(path);
        Format = format == DataFormat.Auto ? FormatSniffer.Of(Lines.FirstChunk.Span, fallback) : format;
    }

    public string Name => Lines.Name;

    public DataFormat Format { get; }

    /// <summary>The file's text, for the LIBSVM reader.</summary>
    public LineReader Lines { get; }

    /// <param name="options">What the user has said about the table.</param>
    /// <param name="expectedNames">Column names that show a row to be the header.</param>
    public Table OpenTable(DataOptions options, IReadOnlyCollection<string> expectedNames) =>
        new(new CsvSource(Lines, options, expectedNames));

    public void Dispose() => Lines.Dispose();
}
