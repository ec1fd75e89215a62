using System.Runtime.Versioning;

namespace Dvr.Tests;

/// <summary>No command harms a file that it reads, or one that it was not told to replace.</summary>
[UnsupportedOSPlatform("windows")]
public class OutputSafetyTests : ToolTest
{
    private const string Rows = "1 1:1\n-1 1:2\n1 2:1\n-1 2:3\n";
    private const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    [Theory]
    [InlineData("train link --model data")]
    [InlineData("train data --model link")]
    [InlineData("train data --model hard")]
    [InlineData("train data --trace folder/data")]
    [InlineData("train data --topology edges --model edges")]
    [InlineData("train data --config conf --report conf")]
    [InlineData("train data --model new --trace folder/new")]
    [InlineData("train data --model new --trace dangling")]
    [InlineData("train data --test edges --model edges")]
    [InlineData("predict edges link --output data")]
    public async Task No_output_may_be_an_input_or_another_output(string command)
    {
        var ended = await Shell(
            "printf '0 1\\n' > edges; echo 'dvr.seed = 2' > conf; ln data hard; "
                + $"ln -s data link; ln -s . folder; ln -s new dangling; dvr {command}"
        );

        AssertRefused(ended, "the same file");
        Assert.Equal(Rows, File.ReadAllText(Scratch["data"]));
        Assert.Equal("0 1\n", File.ReadAllText(Scratch["edges"]));
        Assert.False(File.Exists(Scratch["new"]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("1 1:1\n1 1:x\n")]
    public void A_bad_test_file_leaves_the_old_model(string test)
    {
        var model = Scratch.Write("model", "old");
        AssertRefused(
            Tool.Run("train", Small, "--model", model, "--test", Scratch.Write("test", test)),
            Scratch["test"]
        );
        Assert.Equal("old", File.ReadAllText(model));
    }

    [Fact]
    public async Task Standard_output_and_pipes_are_written_as_streams()
    {
        var ended = await Shell(
            "dvr train data --model /dev/stdout > model; echo first > log; "
                + "dvr predict model data --output /dev/stdout >> log; "
                + "mkfifo pipe; cat pipe > piped & dvr predict model data --output pipe; wait; test -p pipe"
        );

        var predicted = Tool.Run("predict", Scratch["model"], Scratch["data"]).Output;
        Assert.Equal(0, ended.Status);
        Assert.Equal(4, predicted.Count('\n'));
        Assert.Equal("first\n" + predicted, File.ReadAllText(Scratch["log"]));
        Assert.Equal(predicted, File.ReadAllText(Scratch["piped"]));
    }

    [Fact]
    public void A_replaced_model_keeps_its_mode_and_its_link_and_checkpoints_are_private()
    {
        File.SetUnixFileMode(Scratch.Write("model", "old"), Private);
        File.CreateSymbolicLink(Scratch["link"], Scratch["model"]);

        Tool.Run("train", Small, "--max-passes 3 --model", Scratch["link"], "--checkpoint", Scratch["state"]);

        Assert.Equal("logistic", Model.Load(Scratch["model"]).LossName);
        Assert.NotEmpty(Directory.GetFiles(Scratch["state"]));
        Assert.All([Scratch["model"], .. Directory.GetFiles(Scratch["state"])], file =>
            Assert.Equal(Private, File.GetUnixFileMode(file))
        );
    }

    [Fact]
    public async Task Processes_read_pipes_show_the_typed_command_and_train_anew_with_another_split()
    {
        const string Train = "dvr train data --nodes 2 --processes --checkpoint state";
        var first = await Shell($"cat data | {Train} --test - --report report --json");
        Assert.Equal(4, first.Json.GetProperty("test").GetProperty("rows").GetInt32());
        Assert.Contains(Train, File.ReadAllText(Scratch["report"]));

        var second = await Shell($"{Train} --split by-label");
        AssertAllEnd([second], 0, "have changed since the finished run, so the sites train anew");
    }

    [Theory]
    [InlineData("site-s0.epoch")]
    [InlineData("site-s0.result")]
    public async Task A_damaged_record_of_a_site_is_an_error_that_names_it(string record)
    {
        var data = Scratch.Write("data", Rows);
        using var cluster = new SiteCluster([data, data], "cluster.linger = 100ms");
        Directory.CreateDirectory(cluster.State(0));
        File.WriteAllText(Path.Combine(cluster.State(0), record), "dvrckpt\nand then nothing of use");
        cluster.StartWith(0, "--quiet");

        var ended = await cluster[0].WaitForExit();
        Assert.Equal(2, ended.Status);
        Assert.Matches($"{record}.*damaged", ended.Error);
    }

    [Fact]
    public void Warnings_come_last_and_are_in_the_JSON_even_when_quiet()
    {
        var rows = Enumerable.Range(0, 20).Select(row => Invariant($"{row},{row % 7},{row % 2}\n"));
        var data = Scratch.Write("data", "id,x,y\n" + string.Concat(rows));

        var lines = Tool.Run("train", data).Error.TrimEnd().Split('\n');
        Assert.Equal("dvr: 3 columns: left out 'id'; numbers 'x'; label 'y'.", lines[0]);
        Assert.StartsWith("dvr: warning: the column 'id' is dropped", lines[^1]);

        var warnings = Tool.Run("train", data, "--json --quiet").Json.GetProperty("warnings");
        Assert.Equal(lines[^1], $"dvr: warning: {Assert.Single(warnings.EnumerateArray()).GetString()}");
    }

    /// <summary>Runs shell commands in a folder that holds the file "data". There, "dvr" is the tool.</summary>
    private Task<ProcessResult> Shell(string commands)
    {
        Scratch.Write("data", Rows);
        var tool = string.Join(' ', ToolProcess.Dvr.Select(word => $"'{word}'"));
        return ToolProcess.Run(["sh", "-ec", $"cd '{Scratch.Folder}'; dvr() {{ {tool} \"$@\"; }}; {commands}"]);
    }
}
