using System.IO.Compression;
using Dvr.Configuration;
using Dvr.Files;
using Dvr.Options;
using Dvr.Terminal;

namespace Dvr.Commands;

/// <summary>The command <c>dvr generate</c>.</summary>
internal static class GenerateCommand
{
    public static CommandSpec Spec { get; } =
        new(
            Name: "generate",
            Summary: "Write a LIBSVM file that looks like text data. "
                + "OUT may end with .gz, or be - for standard output.",
            Operands: [new("OUT", "The file to write.")],
            Keys:
            [
                .. SettingKeys.Generating,
                RunOptions.Seed,
                SettingKeys.Config,
                SettingKeys.Quiet,
                SettingKeys.Verbose,
            ],
            Examples:
            [
                "dvr generate data.libsvm --rows 10000 --features 2000",
                "dvr generate test.libsvm --rows 2000 --features 2000 --skip 10000",
                "dvr generate large.libsvm --rows 196830 --features 47236 --entries 75",
            ],
            Run
        );

    private static ExitStatus Run(Invocation invocation, string[] operands, Settings settings)
    {
        var path = operands[0];
        var generator = OptionsBinder.Generator(settings);
        if (path == "-")
        {
            generator.Write(invocation.Output, invocation.Cancellation);
            return ExitStatus.Done;
        }

        OutputGuard.Check([path], inputs: [], settings);
        var takesStandardOutput = FilePaths.IsOpenAs(path, FilePaths.StandardOutput);
        AtomicFile.Write(path, WriteRows);
        if (!settings.IsOn(SettingKeys.Quiet) && !takesStandardOutput)
        {
            invocation.Print(
                Invariant($"Wrote {generator.Rows:N0} rows with up to {generator.Features:N0} features to {path}.")
            );
        }

        return ExitStatus.Done;

        void WriteRows(Stream file)
        {
            var compresses = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
            var target = compresses ? new GZipStream(file, CompressionLevel.Fastest, leaveOpen: true) : file;
            using var writer = new StreamWriter(target, bufferSize: 1 << 16, leaveOpen: !compresses) { NewLine = "\n" };
            generator.Write(writer, invocation.Cancellation);
        }
    }
}
