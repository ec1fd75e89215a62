namespace Dvr.Tests;

/// <summary>A test of the tool, with a scratch folder.</summary>
public abstract class ToolTest : IDisposable
{
    internal static string Small { get; } = InRepository("examples/small.libsvm");

    internal static string[] Clinics { get; } = [.. Directory.GetFiles(InRepository("examples/clinics")).Order()];

    internal ScratchFolder Scratch { get; } = new();

    public void Dispose()
    {
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    internal static string InRepository(string path) => Path.Combine(RealData.Repository, path);

    internal static void AssertAllEnd(ProcessResult[] ends, int status, string words)
    {
        Assert.NotEmpty(ends);
        Assert.All(ends, ended =>
            Assert.True(
                ended.Status == status && ended.Error.Contains(words),
                Invariant($"{ended.Status}: {ended.Error}")
            )
        );
    }

    /// <summary>Status 2, nothing on standard output, and one sentence.</summary>
    internal static void AssertRefused(ProcessResult ended, string words)
    {
        Assert.Contains(words, Assert.Single(ended.Error.Split('\n', StringSplitOptions.RemoveEmptyEntries)));
        Assert.Equal(2, ended.Status);
        Assert.Equal("", ended.Output);
    }
}
