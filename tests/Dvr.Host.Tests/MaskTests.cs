using System.Text.Json.Nodes;
using Dvr.Preparation;

namespace Dvr.Tests;

/// <summary>Masked runs as users start them: in one process, and as real sites.</summary>
public class MaskTests : ToolTest
{
    private const string Heart = "--label disease --ignore slope,ca,thal,chol --categorical cp --min-count 3";

    [SkippableTheory]
    [InlineData("heart_*.csv", Heart + " --lambda 0 --folds 5")]
    [InlineData("heart_*.csv", Heart + " --lambda 0 --site-effects --errors robust")]
    [InlineData("heart_*.csv", Heart + " --lambda 0.01 --l1-ratio 0.5 --method newton")]
    [InlineData("heart_*.csv", Heart + " --lambda 0.01")]
    [InlineData("heart_*.csv", Heart + " --lambda 0.01 --method subspace --tau 250")]
    [InlineData("heart_*.csv", Heart + " --lambda 0.01 --method lbfgs")]
    [InlineData("insurance.csv", "--label Claims --loss poisson --categorical District --exposure Holders --lambda 0")]
    [InlineData("ohlsson.csv", "--label antskad --loss poisson --ignore skadkost --exposure duration --lambda 0")]
    [InlineData("autoclaims.csv", "--label PAID --loss gamma --ignore CLASS --lambda 0")]
    [InlineData("contraception.csv", "--label use --ignore woman,district --lambda 0")]
    [InlineData("exam.csv", "--label normexam --loss squared --ignore school,student --lambda 0")]
    public void The_shared_tables_give_the_unmasked_fit_with_the_same_bits_on_every_topology(
        string pattern,
        string options
    )
    {
        string[] files =
        [
            .. Directory.GetFiles(Path.GetDirectoryName(Needs.Data("tables/fits.tsv"))!, pattern).Order(),
        ];
        files = files is [var only] ? Divide(only, parts: 5) : files;
        string[] topologies = ["ring", "star", "complete", "path"];

        var unmasked = Fit("--topology complete");
        var masked = Array.ConvertAll(topologies, topology => Fit($"--mask --topology {topology}"));

        Assert.Single(masked.DistinctBy(model => model.WeightsSha256));
        Assert.Equal(unmasked.Coefficients.Select(term => term.Term), masked[0].Coefficients.Select(term => term.Term));
        foreach (var (expected, actual) in unmasked.Coefficients.Zip(masked[0].Coefficients))
        {
            Assert.Equal(expected.Estimate, actual.Estimate, 1e-12 * Math.Max(1, Math.Abs(expected.Estimate)));
            Assert.Equal(expected.StdError ?? 0, actual.StdError ?? 0, 1e-12 * Math.Max(1, expected.StdError ?? 0));
        }

        Model Fit(string more)
        {
            var run = Tool.Run(["train", .. files, options, more, "--model", Scratch["model"]]);
            Assert.True(run.Status == 0, run.Error);
            return Model.Load(Scratch["model"]);
        }
    }

    [Theory]
    [InlineData("--nodes 2", "--mask needs three sites with rows, since of two each can subtract")]
    [InlineData("--nodes 257", "--mask takes at most 256 nodes")]
    [InlineData("--method dvr-auto", "the method dvr-auto gossips, and gossip shows each site's vector")]
    [InlineData("--mode edge-async", "which would undo --mask; use --mode sync")]
    public void What_would_undo_the_masks_is_refused_with_the_reason(string options, string words)
    {
        var run = Tool.Run("train", Small, "--mask", options);

        Assert.Equal(2, run.Status);
        Assert.Contains(words, run.Error);
    }

    [Fact]
    public void Auto_takes_a_tree_method_or_says_that_none_can()
    {
        var wide = Scratch.GenerateParts(3, new(300, 20_000));

        var solved = Tool.Run(["train", .. wide, "--mask --json"]);
        var unsolved = Tool.Run(["train", .. wide, "--mask --l1-ratio 1"]);

        Assert.Contains("\"subspace\"", solved.Output);
        Assert.Equal((0, 2), (solved.Status, unsolved.Status));
        Assert.Contains("no other method that --mask allows takes an L1 penalty", unsolved.Error);
    }

    [Theory]
    [InlineData("")]
    [InlineData("--preview")]
    public void A_site_refuses_to_go_on_without_a_lost_one(string more)
    {
        using var sites = new SiteCluster([Small, Small, Small], "cluster.on-lost-site = continue");

        var run = Tool.Run("site", Small, "--config", sites.Config, "--name s0 --mask", more);

        Assert.Equal(2, run.Status);
        Assert.Contains("cluster.on-lost-site = continue would undo --mask", run.Error);
    }

    [Fact]
    public async Task The_shared_file_cannot_turn_off_a_sites_own_mask()
    {
        using var sites = new SiteCluster([Small, Small, Small], "mask = false, cluster.linger = 2s");
        sites.StartWith(0, "--mask", "--audit", Scratch["audit"]);
        sites.Start(1, 2);

        AssertAllEnd(await sites.End(0), 2, "mask is not set there and true here");
        Assert.DoesNotContain("\"set-up\"", File.ReadAllText(Scratch["audit"]));
    }

    [Fact]
    public void The_preview_lists_what_has_no_mask_and_says_when_there_are_figures_by_site()
    {
        var pooled = Tool.Run("site", Clinics[0], "--preview --mask --label readmitted").Output;
        var bySite = Tool.Run("site", Clinics[0], "--preview --mask --label readmitted --site-effects").Output;

        Assert.Contains("in 'smoker', the values 'current', 'former', 'never'", pooled);
        Assert.Contains("loss, gradient and Hessian (masked)", pooled);
        Assert.Contains("There are no figures by site", pooled);
        Assert.DoesNotContain("rows are used", pooled);
        Assert.Contains("FIGURES BY SITE, so rows are counted at this site alone", bySite);
    }

    [Theory]
    [Trait("Suite", "Crashes")]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Real_sites_give_the_bits_of_train_and_use_new_masks_after_a_crash(bool isRelayed)
    {
        const string Settings = "mask = true, label = readmitted, lambda = 0, folds = 20, checkpoint-interval = 0";
        using var sites = isRelayed
            ? new SiteCluster(Clinics, $"{Settings}, {SiteCluster.LoopbackRelay}", tls: true, SiteCluster.Nowhere)
            : new SiteCluster(Clinics, Settings, tls: true);
        if (isRelayed)
        {
            sites.StartRelay();
        }

        Array.ForEach(sites.All, Start);
        await sites.WaitForCheckpoint(1, epoch: 1);
        sites[1].Kill();
        Start(1);

        await CrashTests.AllGetTheModel(sites);
        Assert.Contains("resuming from the checkpoint", sites[2].Error);

        // A message that is sent again has the same content. The sums that check the rows are repeated after the crash.
        var entries = File.ReadLines(Scratch["audit2"]).Select(line => JsonNode.Parse(line)!).ToList();
        var parts = entries
            .Where(entry => entry["content"]?["lists"] is not null)
            .DistinctBy(entry => entry["content"]!.ToJsonString())
            .ToList();
        var words = parts
            .SelectMany(entry => entry["content"]!["lists"]![0]!["words"]!.AsArray())
            .Select(word => (ulong)word!)
            .ToList();
        Assert.Equal(4, parts.Count(entry => (string?)entry["subject"] == MaskCheck.Sum.Name));
        Assert.Equal(words.Count, words.Distinct().Count());

        void Start(int site) => sites.StartWith(site, "--audit", Scratch[Invariant($"audit{site}")]);
    }

    private string[] Divide(string table, int parts)
    {
        var lines = File.ReadAllLines(table);
        return
        [
            .. Enumerable.Range(0, parts).Select(part => Scratch.Write(Invariant($"part{part}.csv"), RowsOf(part))),
        ];

        string RowsOf(int part) =>
            string.Join('\n', lines.Where((_, line) => line == 0 || line % parts == part)) + "\n";
    }
}
