namespace Dvr.Tests;

/// <summary>What only a real process shows.</summary>
public class ProcessTests : ToolTest
{
    private static readonly (string, string) SmallHeap = ("DOTNET_GCHeapHardLimit", "0x10000000");

    [Fact]
    public async Task One_core_standard_input_and_a_foreign_locale_give_the_same_bits()
    {
        var file = Scratch.Generate("data", new(12_000, 500, 15));
        using var process =
            new ToolProcess([.. ToolProcess.Dvr, "train", "-", "--json", "--nodes", "9"], ("DOTNET_PROCESSOR_COUNT", "1"), ("LC_ALL", "de_DE.UTF-8"));
        await process.Input.WriteAsync(File.ReadAllBytes(file));
        await process.Input.DisposeAsync();
        Assert.Equal(Tool.Run("train", file, "--json --nodes 9").Hash, (await process.End()).Hash);
    }

    [SkippableTheory]
    [InlineData("--nodes=3")]
    [InlineData("--processes")]
    public async Task Ctrl_C_saves_the_model_so_far_and_leaves_no_process(string option)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This needs signals and /proc.");
        string[] endless = ["--method", "extra", "--lambda", "1e-12", "--tolerance", "1e-13", "--max-passes", "1e12"];

        // A shell ignores Ctrl-C for what it starts in the background, and children inherit that.
        using var process =
            new ToolProcess(["env", "--default-signal=INT", .. ToolProcess.Dvr, "train", Scratch.Generate("data", new(200, 400)), option, .. endless, "--json",
                "--model", Scratch["model"]]);
        await process.Says("pass ");
        var children = Directory.GetDirectories(Invariant($"/proc/{process.Id}/task")).SelectMany(Children).ToList();
        await process.Signal("INT");
        var ended = await process.End();
        Assert.Equal((3, "cancelled", ended.Hash), (ended.Status, ended.Json.GetProperty("status").GetString(), Model.Load(Scratch["model"]).WeightsSha256));
        Assert.DoesNotContain(children, child => Directory.Exists($"/proc/{child}"));

        static string[] Children(string task) =>
            File.Exists($"{task}/children") ? File.ReadAllText($"{task}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries) : [];
    }

    [Fact]
    public async Task Site_processes_give_the_model_of_one_process_and_report_their_bytes()
    {
        var ended = await ToolProcess.Run([.. ToolProcess.Dvr, "train", Small, "--nodes", "3", "--tau", "500", "--processes", "--json"]);
        Assert.Equal(Tool.Run("train", Small, "--nodes 3 --tau 500 --json").Hash, ended.Hash);
        Assert.InRange(ended.Json.GetProperty("bytes_sent").GetProperty("node-2").GetInt64(), 8 * 60 * ended.Number("rounds"), 1e7);
    }

    [Theory]
    [InlineData("1 1:1 ", "2:2 ", "longer than 32 MB")]
    [InlineData("", "1 1:1 2:1 3:1\n", "MB of memory")]
    [InlineData("x,y\n", "1,a\n", "MB of memory")]
    public async Task Endless_input_is_refused_under_a_cap_on_memory(string start, string repeated, string words)
    {
        using var process = new ToolProcess([.. ToolProcess.Dvr, "train", "-"], SmallHeap);
        var block = System.Text.Encoding.ASCII.GetBytes(string.Concat(Enumerable.Repeat(repeated, 100_000)));
        await Assert.ThrowsAnyAsync<IOException>(async () =>
        {
            await process.Input.WriteAsync(System.Text.Encoding.ASCII.GetBytes(start));
            for (var written = 0L; written < 1L << 30; written += block.Length)
            {
                await process.Input.WriteAsync(block);
            }
        });
        Refused(await process.End(), words);
    }

    [Fact]
    public async Task Other_limits_hold_under_a_cap_on_memory_and_a_huge_index_costs_nothing()
    {
        var bomb = Scratch.Write("bomb", [.. Enumerable.Repeat(Fuzzer.Gzip(new('\n', 1 << 24)), 100).SelectMany(member => member)]);
        var wide = Scratch.Write("wide", $"1 {string.Join(' ', Enumerable.Range(1, 100_000).Select(key => Invariant($"{key}:1")))}\n0 1:1\n");
        Refused(await Capped(bomb), "expands to more than");
        Refused(await Capped(wide, "--nodes", "100"), "fewer nodes");
        Refused(await Capped(Scratch.Write("rows", string.Concat(Enumerable.Repeat("1 1:1\n0 1:2\n", 250_001))), "--virtual-nodes", "per-sample"),
            "limit is 500,000");
        Refused(await Capped(Scratch.Write("classes", string.Concat(Enumerable.Range(0, 1001).Select(label => Invariant($"c{label} 1:1\n"))))),
            "more than 1000");
        Assert.Equal(0, (await Capped(Scratch.Write("huge", "1 9223372036854775807:1\n0 2000000000:1\n"))).Status);

        static Task<Ended> Capped(params string[] arguments) => ToolProcess.Run([.. ToolProcess.Dvr, "train", .. arguments], SmallHeap);
    }

    [Fact]
    public async Task Predict_streams_a_file_far_larger_than_its_memory()
    {
        Tool.Run("train", Small, "--model", Scratch["model"]);
        using var process = new ToolProcess([.. ToolProcess.Dvr, "predict", Scratch["model"], "-", "--json"], ("DOTNET_GCHeapHardLimit", "0x6000000"));
        var block = File.ReadAllBytes(Small);
        for (var copy = 0; copy < 1200; copy++)
        {
            await process.Input.WriteAsync(block);
        }

        await process.Input.DisposeAsync();
        var (ended, once) = (await process.End(), Tool.Run("predict", Scratch["model"], Small, "--json"));
        Assert.Equal((1.2e6, once.Number("accuracy")), (ended.Number("rows"), ended.Number("accuracy")));
        Assert.Equal(once.Number("auc"), ended.Number("auc"), 1e-3);
    }
}
