namespace Dvr.Tests;

/// <summary>What only a real process shows.</summary>
public class ProcessTests : ToolTest
{
    /// <summary>Little memory on a machine with many cores, where each thread has its own buffers.</summary>
    private static readonly (string, string)[] SmallContainer =
    [
        ("DOTNET_GCHeapHardLimit", "0x10000000"),
        ("DOTNET_PROCESSOR_COUNT", "32"),
    ];

    [Fact]
    public async Task One_core_standard_input_and_a_foreign_locale_give_the_same_bits()
    {
        var file = Scratch.Generate("data", new(12_000, 500, 15));
        using var process = new ToolProcess(
            [.. ToolProcess.Dvr, "train", "-", "--json", "--nodes", "9"],
            ("DOTNET_PROCESSOR_COUNT", "1"),
            ("LC_ALL", "de_DE.UTF-8")
        );
        await process.Input.WriteAsync(File.ReadAllBytes(file));
        await process.Input.DisposeAsync();
        Assert.Equal(Tool.Run("train", file, "--json --nodes 9").Hash, (await process.WaitForExit()).Hash);
    }

    [SkippableTheory]
    [InlineData("--nodes=3", 0)]
    [InlineData("--processes", 4)]
    public async Task Ctrl_C_saves_the_model_so_far_and_leaves_no_process(string option, int childCount)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This needs signals and /proc.");
        var data = Scratch.Generate("data", new(Rows: 200, Features: 400));
        var endless = "--method extra --lambda 1e-12 --tolerance 1e-13 --max-passes 1e12".Split(' ');
        string[] train = [.. ToolProcess.Dvr, "train", data, option, .. endless, "--json", "--model", Scratch["model"]];

        // A shell ignores Ctrl-C for what it starts in the background, and children inherit that.
        using var process = new ToolProcess(["env", "--default-signal=INT", .. train]);
        await process.WaitForText("pass ");
        var children = Directory.GetDirectories("/proc").Where(folder => IsChildOf(process.Id, folder)).ToList();
        Assert.Equal(childCount, children.Count);

        await process.Signal("INT");
        var ended = await process.WaitForExit();
        Assert.Equal(3, ended.Status);
        Assert.Equal("cancelled", ended.Json.GetProperty("status").GetString());
        Assert.Equal(ended.Hash, Model.Load(Scratch["model"]).WeightsSha256);
        Assert.DoesNotContain(children, Directory.Exists);

        static bool IsChildOf(int parent, string processFolder)
        {
            try
            {
                return File.ReadLines(Path.Combine(processFolder, "status")).Contains(Invariant($"PPid:\t{parent}"));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                // The folder is not that of a process, or its process has just ended.
                return false;
            }
        }
    }

    [Fact]
    public async Task Site_processes_give_the_model_of_one_process_and_report_their_bytes()
    {
        string[] train = ["train", Small, "--nodes", "3", "--tau", "500", "--json"];
        var ended = await ToolProcess.Run([.. ToolProcess.Dvr, .. train, "--processes"]);
        Assert.Equal(Tool.Run(train).Hash, ended.Hash);
        var bytesSent = ended.Json.GetProperty("bytes_sent").GetProperty("node-2").GetInt64();
        Assert.InRange(bytesSent, sizeof(double) * ended.Number("features") * ended.Number("rounds"), 1e7);
    }

    [Theory]
    [InlineData("1 1:1 ", "2:2 ", "longer than 32 MB")]
    [InlineData("", "1 1:1 2:1 3:1\n", "MB of memory")]
    [InlineData("1 1:1\n", "0\n", "MB of memory")]
    [InlineData("x,y\n", "1,a\n", "MB of memory")]
    public async Task Endless_input_is_refused_under_a_cap_on_memory(string start, string repeated, string words)
    {
        using var process = new ToolProcess([.. ToolProcess.Dvr, "train", "-"], SmallContainer);
        var block = System.Text.Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat(repeated, 100_000)));
        await Assert.ThrowsAnyAsync<IOException>(async () =>
        {
            await process.Input.WriteAsync(System.Text.Encoding.ASCII.GetBytes(start));
            for (var written = 0L; written < 1L << 30; written += block.Length)
            {
                await process.Input.WriteAsync(block);
            }
        });
        AssertRefused(await process.WaitForExit(), words);
    }

    [Fact]
    public async Task Other_limits_hold_under_a_cap_on_memory_and_a_huge_index_costs_nothing()
    {
        var blankLines = Fuzzer.Gzip(new('\n', 1 << 24));
        var expanding = Scratch.Write("expanding", [.. Enumerable.Repeat(blankLines, 100).SelectMany(bytes => bytes)]);
        AssertRefused(await Capped(expanding), "expands to more than");

        var entries = Enumerable.Range(1, 100_000).Select(index => Invariant($"{index}:1"));
        var wide = Scratch.Write("wide", $"1 {string.Join(' ', entries)}\n0 1:1\n");
        AssertRefused(await Capped(wide, "--nodes", "100"), "fewer nodes");

        var manyRows = Scratch.Write("rows", string.Concat(Enumerable.Repeat("1 1:1\n0 1:2\n", 250_001)));
        AssertRefused(await Capped(manyRows, "--virtual-nodes", "per-sample"), "limit is 500,000");

        var rowOfEachClass = Enumerable.Range(0, 1001).Select(label => Invariant($"c{label} 1:1\n"));
        AssertRefused(await Capped(Scratch.Write("classes", string.Concat(rowOfEachClass))), "more than 1000");

        var hugeIndices = await Capped(Scratch.Write("huge", "1 9223372036854775807:1\n0 2000000000:1\n"));
        Assert.Equal(0, hugeIndices.Status);

        static Task<ProcessResult> Capped(params string[] arguments) =>
            ToolProcess.Run([.. ToolProcess.Dvr, "train", .. arguments], SmallContainer);
    }

    [Fact]
    public async Task Predict_streams_a_file_far_larger_than_its_memory()
    {
        Tool.Run("train", Small, "--model", Scratch["model"]);
        using var process = new ToolProcess(
            [.. ToolProcess.Dvr, "predict", Scratch["model"], "-", "--json"],
            ("DOTNET_GCHeapHardLimit", "0x6000000")
        );
        var block = File.ReadAllBytes(Small);
        for (var copy = 0; copy < 1200; copy++)
        {
            await process.Input.WriteAsync(block);
        }

        await process.Input.DisposeAsync();
        var ended = await process.WaitForExit();
        var once = Tool.Run("predict", Scratch["model"], Small, "--json");
        Assert.Equal(1.2e6, ended.Number("rows"));
        Assert.Equal(once.Number("accuracy"), ended.Number("accuracy"));
        Assert.Equal(once.Number("auc"), ended.Number("auc"), 1e-3);
    }
}
