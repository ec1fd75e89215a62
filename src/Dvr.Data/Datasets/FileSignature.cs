using Dvr.Formats.Excel;

namespace Dvr.Datasets;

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
