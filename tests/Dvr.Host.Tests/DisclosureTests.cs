using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Dvr.Disclosure;

namespace Dvr.Tests;

/// <summary>Two real sites without TLS, with a record of every byte that the second one sends.</summary>
public class DisclosureTests : ToolTest
{
    [Theory]
    [InlineData(1, "csv", "newton")]
    [InlineData(2, "tsv.gz", "dvr-auto")]
    [InlineData(3, "csv.zst", "newton")]
    [InlineData(4, "parquet", "dvr-auto")]
    [InlineData(5, "xlsx", "newton")]
    public async Task Nothing_that_is_planted_leaves_and_the_audit_file_has_every_byte(
        int seed,
        string format,
        string method
    )
    {
        var table = new PlantedTable(seed);
        string[] files =
        [
            Scratch.Write("ordinary", TableFiles.Csv(table.Ordinary)),
            Scratch.Write("planted", await Encode(table.Planted, format)),
        ];

        var run = await Run(files, $"method = {method}, folds = 2");

        Assert.Empty(table.FindIn(run.Sent));
        Assert.Empty(table.FindIn(run.OthersOutput));
        Assert.Contains("withheld 3 value(s) of the column 'ward'", run.OwnEnd.Error);
        Assert.Contains("the column 'who' is dropped", run.OwnEnd.Error);
        Assert.Equal(run.HashOfOneProcess, run.OwnEnd.Hash);
        Assert.Equal(run.Sent.Length, run.Audit.Sum(line => (long)line["size"]!));

        var previewed = run.Preview["set_up"]!.AsArray();
        Assert.Equal(3, previewed.Count);
        Assert.All(previewed, message =>
            Assert.Equal(
                message!["content"]!.ToJsonString(),
                run.Audit.First(line => (string?)line["subject"] == (string?)message["subject"])[
                    "content"
                ]!.ToJsonString()
            )
        );
    }

    [Fact]
    public async Task With_a_min_count_of_1_every_kind_of_planted_value_leaves()
    {
        var table = new PlantedTable(seed: 1);
        string[] files =
        [
            Scratch.Write("ordinary", TableFiles.Csv(table.Ordinary)),
            Scratch.Write("planted", TableFiles.Csv(table.Planted)),
        ];

        var run = await Run(files, "", "--min-count", "1");

        Assert.Equal(table.Names.Count + 3, table.FindIn(run.Sent).Count);
        Assert.Superset(table.Names.ToHashSet(), table.FindIn(run.OthersOutput).ToHashSet());
    }

    [Fact]
    public async Task A_rare_class_of_a_LIBSVM_file_is_named_only_to_its_site_whatever_the_shared_file_says()
    {
        var planted = Scratch.Write("planted", File.ReadAllText(Small) + "7654321 1:1\n");

        var run = await Run([Small, planted], "min-count = 1");

        AssertAllEnd([run.OwnEnd], 2, "at '7654321': a class has fewer than 3 rows here");
        Assert.Contains("the settings file cannot lower min-count", run.OwnEnd.Error);
        Assert.Contains(
            "site s1 has bad input: a class has fewer than 3 rows",
            Encoding.UTF8.GetString(run.OthersOutput)
        );
        Assert.DoesNotContain("7654321", Encoding.Latin1.GetString([.. run.Sent, .. run.OthersOutput]));
    }

    [Fact]
    [Trait("Suite", "Crashes")]
    public async Task The_audit_file_survives_a_kill_and_counts_vectors_by_pass()
    {
        var audit = Scratch["audit"];
        using var sites = new SiteCluster(Scratch.GenerateParts(2, new(150, 100)), CrashTests.Long, tls: true);
        sites.Start(0);
        sites.StartWith(1, "--audit", audit);
        await sites.WaitForCheckpoint(1, 9);
        sites[1].Kill();
        var pending = File.ReadAllText(audit + ".pending")
            .Split('\n')
            .Select(line => line[Math.Max(0, line.IndexOf("{\"time\"", StringComparison.Ordinal))..])
            .First();

        sites.StartWith(1, "--audit", audit);
        await CrashTests.AllGetTheModel(sites);

        var vectors = ReadAudit(audit).FindAll(line => (string?)line["kind"] == "vector");
        Assert.Single(File.ReadLines(audit), line => line == pending);
        Assert.InRange(vectors.Count, 9, 2 * (await sites.End(1))[0].Number("passes"));
        Assert.All(vectors, line =>
            Assert.Equal(SiteCertificates.Fingerprint(sites.Certificates, "s0"), (string?)line["certificate"])
        );
        Assert.False(File.Exists(audit + ".pending"));
    }

    [Fact]
    public void A_site_that_cannot_open_its_audit_file_calls_nobody()
    {
        using var sites = new SiteCluster([Small, Small], "");
        using var other = new System.Net.Sockets.TcpListener(IPAddress.Loopback, sites.Ports[0]);
        other.Start();

        AssertRefused(
            Tool.Run("site", Small, "--name s1 --config", sites.Config, "--audit", Scratch["no/folder"]),
            "its folder does not exist"
        );
        AssertRefused(
            Tool.Run("site", Small, "--name s1 --config", sites.Config, "--audit", "/dev/null"),
            "an ordinary file"
        );
        AssertRefused(Tool.Run("site", Small, "--name s1 --config", sites.Config, "--audit", Small), "the same file");
        Assert.False(other.Pending());
    }

    [SkippableFact]
    public async Task A_site_whose_disk_fills_up_sends_nothing_that_is_not_recorded()
    {
        Needs.Require(
            Environment.IsPrivilegedProcess && OperatingSystem.IsLinux(),
            "Only root can mount a small disk."
        );
        var disk = Directory.CreateDirectory(Scratch["disk"]).FullName;
        var script =
            $"mount -t tmpfs -o size=48k tmpfs {disk} && \"$@\"; status=$?; cp {disk}/* {Scratch["."]}; exit $status";
        using var sites = new SiteCluster(Scratch.GenerateParts(2, new(150, 100)), CrashTests.Long, place: BehindProxy)
        {
            Prefix = site => site == 1 ? ["unshare", "--mount", "sh", "-c", script, "sh"] : [],
        };
        using var toOther = RecordingProxy(sites, 0);
        using var toOwn = RecordingProxy(sites, 1);
        sites.Start(0);
        sites.StartWith(1, "--audit", Path.Combine(disk, "audit"));

        AssertAllEnd(await sites.End(1), 1, "the audit file cannot be written");

        new AuditJournal(Scratch["audit"]).Dispose();
        var sent = toOther
            .Recorded(fromCallers: true)
            .Concat(toOwn.Recorded(fromCallers: false))
            .Sum(flow => flow.Length);
        Assert.InRange(sent, 1000, ReadAudit(Scratch["audit"]).Sum(line => (long)line["size"]!));
    }

    private static async Task<byte[]> Encode(List<object?[]> rows, string format) =>
        format switch
        {
            "tsv.gz" => Fuzzer.Gzip(TableFiles.Csv(rows).Replace(',', '\t')),
            "csv.zst" => TableFiles.Zstd(Encoding.UTF8.GetBytes(TableFiles.Csv(rows))),
            "parquet" => TableFiles.Parquet(rows),
            "xlsx" => TableFiles.Workbook(rows),
            _ => Encoding.UTF8.GetBytes(TableFiles.Csv(rows)),
        };

    private static List<JsonNode> ReadAudit(string path) =>
        [.. File.ReadLines(path).Select(line => JsonNode.Parse(line)!)];

    /// <summary>The proxy has the site's port at one loopback address, and the site has it at another.</summary>
    private static string BehindProxy(int site, int port) =>
        SiteCluster.At("127.0.0.1", port) + Invariant($", bind = \"127.0.0.2:{port}\"");

    private static TestProxy RecordingProxy(SiteCluster sites, int site) =>
        new(new(IPAddress.Loopback, sites.Ports[site]), new(IPAddress.Parse("127.0.0.2"), sites.Ports[site]))
        {
            Records = true,
        };

    private async Task<RecordedRun> Run(string[] files, string settings, params string[] ownOptions)
    {
        using var sites = new SiteCluster(files, $"tau = 100\n{settings}", place: BehindProxy)
        {
            KeepsCheckpoints = false,
        };
        using var toOther = RecordingProxy(sites, 0);
        using var toOwn = RecordingProxy(sites, 1);
        sites.StartWith(0, "--report", Scratch["report"], "--coefficients", Scratch["coefficients"], "--verbose");
        await sites[0].WaitForText("waiting for");
        sites.StartWith(1, ["--audit", Scratch["audit"], .. ownOptions]);

        var ends = await sites.End(0, 1);
        await Task.WhenAll(toOther.Drain(), toOwn.Drain());

        string[] written = [sites.Model(0), Scratch["report"], Scratch["coefficients"]];
        var preview = Tool.Run(["site", files[1], "--name s1 --preview --json --config", sites.Config, .. ownOptions]);
        return new(
            Sent:
            [
                .. toOther
                    .Recorded(fromCallers: true)
                    .Concat(toOwn.Recorded(fromCallers: false))
                    .SelectMany(flow => flow),
            ],
            OthersOutput:
            [
                .. Encoding.UTF8.GetBytes(ends[0].Output + ends[0].Error),
                .. written.Where(File.Exists).SelectMany(File.ReadAllBytes),
            ],
            ends[1],
            ReadAudit(Scratch["audit"]),
            JsonNode.Parse(preview.Output)!,
            HashOfOneProcess: ends[1].Status == 0 ? sites.TrainTogether(0, 1).Hash : null
        );
    }

    private sealed record RecordedRun(
        byte[] Sent,
        byte[] OthersOutput,
        ProcessResult OwnEnd,
        List<JsonNode> Audit,
        JsonNode Preview,
        string? HashOfOneProcess
    );
}
