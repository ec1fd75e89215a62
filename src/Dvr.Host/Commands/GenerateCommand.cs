using System.IO.Compression;

namespace Dvr.Commands;

internal static class GenerateCommand
{
    public static Verb Verb { get; } = new(
        "generate",
        "Write a LIBSVM file that looks like text data. OUT may end with .gz, or be - for standard output.",
        ["OUT"],
        [.. Keys.Generating, Keys.Seed, Keys.Config, Keys.Quiet],
        [
            "dvr generate data.libsvm --rows 10000 --features 2000",
            "dvr generate test.libsvm --rows 2000 --features 2000 --skip 10000",
            "dvr generate large.libsvm --rows 196830 --features 47236 --entries 75",
        ],
        Run);

    private static ExitStatus Run(Session session, string[] operands, Choices choices)
    {
        var (path, generator) = (operands[0], Binding.Generator(choices));
        if (path == "-")
        {
            generator.Write(session.Output, session.Cancellation);
            return ExitStatus.Done;
        }

        AtomicFile.RequireWritable(path);
        AtomicFile.Write(path, stream =>
        {
            var packs = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase);
            var target = packs ? new GZipStream(stream, CompressionLevel.Fastest, leaveOpen: true) : stream;
            using var writer = new StreamWriter(target, bufferSize: 1 << 16, leaveOpen: !packs) { NewLine = "\n" };
            generator.Write(writer, session.Cancellation);
        });
        if (!choices.Flag(Keys.Quiet))
        {
            session.Output.WriteLine(Words.Printable(Invariant($"Wrote {generator.Rows:N0} rows with up to {generator.Features:N0} features to {path}.")));
        }

        return ExitStatus.Done;
    }
}
