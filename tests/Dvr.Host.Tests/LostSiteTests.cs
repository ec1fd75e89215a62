namespace Dvr.Tests;

/// <summary>What the other sites do when one is gone for good.</summary>
[Trait("Suite", "Crashes")]
public class LostSiteTests : ToolTest
{
    private const string Endless =
        "method = extra, lambda = 1e-12, tolerance = 1e-13, max-passes = 1e12, checkpoint-interval = 200ms\n";

    [Theory]
    [InlineData(0, "grid")]
    [InlineData(2, "path")]
    public async Task With_continue_the_rest_finish_on_their_own_rows(int lost, string topology)
    {
        using var sites = new SiteCluster(
            Scratch.GenerateParts(4, new(150, 100)),
            $"{CrashTests.Long} topology = {topology}, cluster {{ on-lost-site = continue, lost-after = 2s }}"
        );
        int[] rest = [.. sites.All.Except([lost])];
        sites.Start(sites.All);
        await sites.WaitForCheckpoint(lost, 9);
        sites[lost].Kill();
        var expected = sites.TrainTogether(rest);
        Assert.All(await sites.End(rest), ended =>
        {
            Assert.Equal(0, ended.Status);
            Assert.Equal(expected.Number("rows"), ended.Number("rows"));
            Assert.Equal(Invariant($"s{lost}"), ended.Json.GetProperty("missing_sites")[0].GetString());
            Assert.Equal(expected.Number("objective"), ended.Number("objective"), 1e-6 * expected.Number("objective"));
        });
    }

    [Fact]
    public async Task With_stop_the_rest_save_and_fail()
    {
        using var sites = new SiteCluster(
            Scratch.GenerateParts(2, new(150, 100)),
            $"{CrashTests.Long} cluster {{ on-lost-site = stop, lost-after = 2s }}"
        );
        sites.Start(sites.All);
        await sites.WaitForCheckpoint(1, 9);
        sites[1].Kill();
        var ended = await sites[0].WaitForExit();
        Assert.Equal(1, ended.Status);
        Assert.Equal("failed", ended.Json.GetProperty("status").GetString());
        Assert.Equal(ended.Hash, Model.Load(sites.Model(0)).WeightsSha256);
        Assert.Contains("s1 was lost", ended.Error);
    }

    [SkippableFact]
    public async Task An_excluded_site_that_returns_is_told_so_and_Ctrl_C_reaches_the_rest_while_one_is_away()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "This needs signals.");
        using var sites = new SiteCluster(
            Scratch.GenerateParts(5, new(100, 400)),
            $"{Endless} cluster {{ on-lost-site = continue, lost-after = 4s, linger = 1s }}"
        )
        {
            Prefix = _ => ["env", "--default-signal=INT"],
        };
        sites.Start(sites.All);
        await sites.WaitForCheckpoint(4, 9);
        sites[4].Kill();
        await sites[0].WaitForText("training with 4 sites");
        sites.Start(4);
        var returned = await sites[4].WaitForExit();
        Assert.Equal(1, returned.Status);
        Assert.Contains("this site is excluded", returned.Error);
        Assert.False(File.Exists(sites.Model(4)));

        sites[3].Kill();
        await sites[1].Signal("INT");
        Assert.All(await sites.End(0, 1, 2), ended =>
            Assert.Equal((3, "cancelled"), (ended.Status, ended.Json.GetProperty("status").GetString()))
        );
        Assert.All([0, 1, 2], site => Assert.True(File.Exists(sites.Model(site))));
    }
}
