namespace Dvr.Tests;

public class JoiningTests : ToolTest
{
    [Fact]
    public async Task Sites_whose_settings_differ_refuse_to_start_and_name_the_key()
    {
        using var sites = new SiteCluster(Scratch.GenerateParts(2, new(50)), "");
        sites.Start(0);
        sites.StartWith(1, "--lambda", "0.5");
        Assert.All(await sites.End(0, 1), ended =>
            Assert.Equal((2, true), (ended.Status, ended.Error.Contains("has other settings: lambda is")))
        );
    }

    [Fact]
    public async Task Bad_data_at_one_site_stops_all_and_its_text_stays_there()
    {
        using var sites = new SiteCluster([Small, Scratch.Write("bad", "1 1:1\n-1 2:secret\n")], "");
        sites.Start(0, 1);
        var ends = await sites.End(0, 1);
        Assert.Equal(2, ends[0].Status);
        Assert.Equal(2, ends[1].Status);
        Assert.Contains("site s1 has bad input at line 2: a value must be a finite number", ends[0].Error);
        Assert.DoesNotContain("secret", ends[0].Error);
        Assert.Contains("secret", ends[1].Error);
    }

    [Fact]
    public async Task Tables_a_chosen_lambda_host_names_and_a_bind_address_work_in_a_cluster()
    {
        var rows = Enumerable
            .Range(1, 40)
            .Select(row => (X: row * 7 % 13, Kind: "abc"[row % 3], Y: "pqr"[row * 7 % 13 * row % 3]))
            .ToList();
        var first = rows.Select(row => Invariant($"{row.X},{row.Kind},{row.Y}\n"));
        var second = rows.Where(row => row.Kind != 'a').Select(row => Invariant($"{row.Y};{row.Kind};{row.X + 1}\n"));
        string[] files =
        [
            Scratch.Write("first.csv", "x,kind,y\n" + string.Concat(first)),
            Scratch.Write("second.csv", "y;kind;x\n" + string.Concat(second)),
        ];
        using var sites = new SiteCluster(
            files,
            "lambda = auto, tau = 100, class-weight = balanced",
            tls: true,
            place: (site, port) =>
                SiteCluster.At("localhost", port) + (site == 1 ? Invariant($", bind = \"127.0.0.1:{port}\"") : "")
        );

        sites.Start(0, 1);
        await CrashTests.AllGetTheModel(sites);
    }

    [Fact]
    public async Task A_misspelt_column_is_blamed_on_its_own_site()
    {
        var misspelt = Scratch.Write("misspelt", File.ReadAllText(Clinics[2]).Replace("smoker", "smoekr"));
        using var sites = new SiteCluster([Clinics[0], Clinics[1], misspelt], "label = readmitted");
        sites.Start(sites.All);
        AssertAllEnd(
            await sites.End(sites.All),
            2,
            "dvr: site s2 has no column 'smoker', which site s0 has, and has 'smoekr' instead"
        );
    }

    [Fact]
    public async Task A_site_that_cannot_write_its_model_tells_the_others()
    {
        using var sites = new SiteCluster(Scratch.GenerateParts(2, new(50)), "");
        sites.Start(0);
        sites.StartWith(1, "--model", Scratch["no/such/folder"]);
        var ends = await sites.End(0, 1);
        AssertAllEnd(ends[..1], 2, "site s1 has bad input");
        AssertAllEnd(ends[1..], 2, Scratch["no/such/folder"]);
    }

    [Fact]
    public async Task Every_site_says_who_has_cancelled()
    {
        using var sites = new SiteCluster(
            Scratch.GenerateParts(2, new(150, 100)),
            "lambda = 1e-9, method = dvr, checkpoint-interval = 0"
        );
        sites.Start(0, 1);
        await sites.WaitForCheckpoint(1, 3);
        await sites[1].Signal("INT");
        AssertAllEnd(await sites.End(0, 1), 3, "it was cancelled at site s1");
    }

    [Fact]
    public async Task After_a_finished_run_other_data_or_settings_train_anew_and_a_lone_site_says_that_it_reuses()
    {
        var files = Scratch.GenerateParts(3, new(60));
        using var sites = new SiteCluster(files, "tau = 100");
        var first = await RunAll();

        File.AppendAllText(files[1], "1 1:5\n");
        var withOtherData = await RunAll();
        File.WriteAllText(sites.Config, File.ReadAllText(sites.Config).Replace("tau = 100", "tau = 100, lambda = 0.5"));
        var withOtherLambda = await RunAll();
        Assert.Distinct([first, withOtherData, withOtherLambda]);
        Assert.Equal(withOtherLambda, await RunAll());

        File.AppendAllText(sites.Config, "\ndvr.cluster.join-timeout = 2s");
        sites.Start(2);
        var alone = (await sites.End(2))[0];
        Assert.Equal(
            (0, withOtherLambda, true),
            (alone.Status, alone.Hash, alone.Json.GetProperty("reused").GetBoolean())
        );
        var summary = Tool.Run("site", files[2], "--name s2 --config", sites.Config, "--checkpoint", sites.State(2));
        Assert.Contains("This result is reused", summary.Output);
        Assert.Contains("warning: the result is reused from an earlier run, which ended on 20", summary.Error);

        async Task<string> RunAll()
        {
            sites.Start(sites.All);
            await CrashTests.AllGetTheModel(sites);
            var ends = await sites.End(sites.All);
            Assert.All(ends, ended => Assert.False(ended.Json.GetProperty("reused").GetBoolean()));
            return ends[0].Hash;
        }
    }

    [Fact]
    public async Task A_second_process_at_the_same_address_is_refused_and_the_first_goes_on()
    {
        var files = Scratch.GenerateParts(2, new(50));
        using var sites = new SiteCluster(files, "tau = 100");
        sites.Start(0);
        await sites[0].WaitForText("connection refused");
        AssertAllEnd(
            [Tool.Run("site", files[0], "--name s0 --config", sites.Config)],
            1,
            "already be running as site s0"
        );
        sites.Start(1);
        await CrashTests.AllGetTheModel(sites);
    }

    [SkippableFact]
    public async Task Sites_meet_over_IPv6()
    {
        Needs.Require(File.Exists("/proc/net/if_inet6"), "This machine has no IPv6.");
        using var sites = new SiteCluster(Scratch.GenerateParts(2, new(50)), "tau = 100", place: (_, port) =>
            SiteCluster.At("[::1]", port)
        );
        sites.Start(0, 1);
        await CrashTests.AllGetTheModel(sites);
    }
}
