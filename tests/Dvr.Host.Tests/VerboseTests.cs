using System.Reflection;
using Dvr.Common;
using Dvr.Configuration;
using Dvr.Text;

namespace Dvr.Tests;

public class VerboseTests : ToolTest
{
    [Fact]
    public async Task Sites_log_their_stages_and_Akka_logs_too_while_standard_output_stays_JSON()
    {
        var ended = await ToolProcess.Run([
            .. ToolProcess.Dvr,
            "train",
            Small,
            "--nodes",
            "2",
            "--tau",
            "500",
            "--processes",
            "--json",
            "--verbose",
        ]);
        Assert.Equal(Tool.Run("train", Small, "--nodes 2 --tau 500 --json").Hash, ended.Hash);
        Assert.Contains("information Dvr: The site goes from the stage Joining to Training.", ended.Error);
        Assert.Contains("debug Dvr: After ", ended.Error);
        Assert.Matches("information Akka: .*Remoting started", ended.Error);
    }

    [Fact]
    public void An_error_gets_its_stack_trace_only_when_asked_and_still_ends_with_its_sentence()
    {
        var data = Scratch.Write("data", "1 1:1\n-1 2:\u001b[2J\n");
        var plain = Tool.Run("train", data);
        AssertRefused(plain, "line 2");

        var byFlag = Tool.Run("train", data, "--verbose");
        var byFile = Tool.Run("train", data, "--config", Scratch.Write("conf", "dvr.verbose = true"));
        Assert.All([byFlag, byFile], verbose =>
        {
            Assert.Equal(2, verbose.Status);
            Assert.Contains("at Dvr.Formats.Libsvm.LibsvmParser", verbose.Error);
            Assert.DoesNotContain('\u001b', verbose.Error);
            Assert.EndsWith(plain.Error, verbose.Error);
        });
    }

    [Fact]
    public void Every_option_that_the_library_names_is_spelled_as_a_flag_that_exists()
    {
        var flags = SettingGroups.InFiles.Select(key => key.Flag).ToList();
        var options = typeof(OptionNames).GetFields(BindingFlags.Public | BindingFlags.Static);
        Assert.NotEmpty(options);
        Assert.All(options, option =>
            Assert.Contains(FlagSpelling.Apply((string)option.GetValue(null)!).Split(' ')[0], flags)
        );
        AssertRefused(Tool.Run("train", Scratch.Write("data", "a,b\n1,2\n")), "choose one with --label from a, b.");
    }
}
