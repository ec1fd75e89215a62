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
            hosts: ["localhost", "localhost"]
        );
        var withBind = Invariant($"name = s1, bind = \"127.0.0.1:{sites.Ports[1]}\",");
        File.WriteAllText(sites.Config, File.ReadAllText(sites.Config).Replace("name = s1,", withBind));
        sites.Start(0, 1);
        await CrashTests.AllGetTheModel(sites);
    }

    /// <summary>Three hosts on a bridge, each in a network namespace of its own.</summary>
    [SkippableFact]
    [Trait("Suite", "Crashes")]
    public async Task Across_network_namespaces_a_partition_that_heals_changes_no_bit()
    {
        var ip = Needs.Program("ip");
        var name = Invariant($"dvr{Environment.ProcessId}-");
        Needs.Require(Environment.IsPrivilegedProcess, "Only root can make network namespaces.");
        string[] spaces = ["hub", "0", "1", "2"];
        try
        {
            await Ip([
                .. spaces.Select(space => $"netns add {name}{space}"),
                $"-n {name}hub link add bridge0 type bridge",
                $"-n {name}hub link set bridge0 up",
            ]);
            foreach (var host in spaces[1..])
            {
                await Ip($"-n {name}hub link add port{host} type veth peer name eth0 netns {name}{host}");
                await Ip($"-n {name}hub link set port{host} master bridge0 up");
                await Ip($"-n {name}{host} address add 10.77.0.1{host}/24 dev eth0");
                await Ip($"-n {name}{host} link set eth0 up");
                await Ip($"-n {name}{host} link set lo up");
            }
            using var sites = new SiteCluster(
                Scratch.GenerateParts(3, new(150, 100)),
                CrashTests.Long + "cluster.lost-after = 4s",
                tls: true,
                hosts: ["10.77.0.10", "10.77.0.11", "10.77.0.12"]
            )
            {
                Prefix = site => [ip, "netns", "exec", Invariant($"{name}{site}")],
            };
            sites.Start(sites.All);
            await sites.WaitForCheckpoint(1, 9);
            var waits = sites[0].Error.Split("waiting for s1").Length;
            await Ip($"-n {name}hub link set port1 nomaster");
            await sites[0].WaitForText("waiting for s1", waits);
            await Ip($"-n {name}hub link set port1 master bridge0");
            await CrashTests.AllGetTheModel(sites);
        }
        finally
        {
            await Task.WhenAll(spaces.Select(space => ToolProcess.Run([ip, "netns", "delete", name + space])));
        }

        async Task Ip(params string[] commands)
        {
            foreach (var command in commands)
            {
                Assert.Equal("", (await ToolProcess.Run([ip, .. command.Split(' ')])).Error);
            }
        }
    }
}
