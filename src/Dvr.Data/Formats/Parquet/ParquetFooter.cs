using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using Parquet.Meta;

namespace Dvr.Formats.Parquet;

/// <summary>
/// Makes sure that reading a file's footer comes to an end. Parquet.Net parses its own copy of the footer, where an
/// <see cref="EndCheckedStream"/> cannot stop it. So its parser, which is not public, is first run on such a stream.
/// </summary>
internal static class ParquetFooter
{
    private const string ThriftReader = "Parquet.Meta.Proto.ThriftCompactProtocolReader, Parquet";

    /// <summary>The file ends with the footer's length and the four letters PAR1.</summary>
    private const int TrailerBytes = 8;

    /// <summary>Throws if the footer is damaged, and otherwise goes back to the start of the file.</summary>
    public static void Check(Stream file)
    {
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        file.Seek(-TrailerBytes, SeekOrigin.End);
        file.ReadExactly(trailer);

        // The library has its own words for a file that ends in another way, such as an encrypted one.
        if (trailer.EndsWith("PAR1"u8))
        {
            Parse(ReadFooter(file, BinaryPrimitives.ReadInt32LittleEndian(trailer)));
        }

        file.Position = 0;
    }

    private static byte[] ReadFooter(Stream file, int length)
    {
        if (length < 0 || length > file.Length - TrailerBytes)
        {
            throw new InvalidDataException("its footer is longer than the file");
        }

        var footer = new byte[length];
        file.Position = file.Length - TrailerBytes - length;
        file.ReadExactly(footer);
        return footer;
    }

    private static void Parse(byte[] footer)
    {
        try
        {
            ReadMetadata(null, NewThriftReader(new EndCheckedStream(new MemoryStream(footer))));
        }
        catch (Exception error) when (error is MissingMemberException or TypeLoadException)
        {
            // A program may bring a later Parquet.Net, with another parser. Its files are then read without this check.
        }
    }

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(ThriftReader)]
    private static extern object NewThriftReader(Stream stream);

    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod, Name = "Read")]
    private static extern FileMetaData ReadMetadata(
        FileMetaData? declaringType,
        [UnsafeAccessorType(ThriftReader)] object reader
    );
}
