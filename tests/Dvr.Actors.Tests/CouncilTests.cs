using Dvr.Checkpoints;
using Dvr.Cluster;

namespace Dvr.Tests;

/// <summary>The sites' decisions, on a fake network with a fake clock.</summary>
public class CouncilTests
{
    [Fact]
    public void Sites_resume_from_the_newest_checkpoint_that_all_have_and_a_restart_brings_a_new_attempt()
    {
        var sites = new Assembly(3, OnLostSite.Wait);
        sites.Pass(3);
        var first = sites.Attempts().Distinct().Single()!;
        Assert.Null(first.Resume);

        sites.Stamps = site => [new(first.Lineage, 4), new(first.Lineage, site == 1 ? 3 : 5), new(first.Lineage + 1, 9)];
        foreach (var restarted in (int[])[2, 0])
        {
            sites.Restart(restarted);
            Assert.Null(sites.Attempts()[restarted]);
            sites.Pass(4);
            var next = sites.Attempts().Distinct().Single()!;
            Assert.Equal(new(first.Lineage, 4), next.Resume);
            Assert.NotEqual(first.Call, next.Call);
            first = next;
        }
    }

    [Theory]
    [InlineData(OnLostSite.Wait)]
    [InlineData(OnLostSite.Continue)]
    [InlineData(OnLostSite.Stop)]
    public void A_site_that_is_back_in_time_is_not_lost(OnLostSite policy)
    {
        var sites = new Assembly(3, policy);
        sites.Pass(3);
        var before = sites.Attempts();
        sites.Pass(25, side: [1]);
        sites.Pass(100);
        Assert.Equal(before, sites.Attempts());
        Assert.All(sites.Stages(), stage => Assert.Equal(Stage.Begun, stage));
    }

    [Fact]
    public void A_majority_goes_on_and_the_excluded_site_is_told_so_when_it_returns()
    {
        var sites = new Assembly(4, OnLostSite.Continue);
        sites.Pass(3);
        sites.Pass(40, side: [0]);
        var attempt = sites.Attempts()[1..].Distinct().Single();
        sites.Restart(0);
        sites.Pass(3);
        Assert.Equal([1, 2, 3], sites.Rolls[2].Sites);
        Assert.Contains("excluded", sites.Councils[0].Fault!.Text);
        Assert.Equal(attempt, sites.Attempts()[1..].Distinct().Single());
    }

    [Fact]
    public void The_majority_is_of_the_configured_sites_and_not_of_those_that_remain()
    {
        var sites = new Assembly(5, OnLostSite.Continue);
        sites.Pass(3);
        sites.Pass(40, side: [3, 4]);
        sites.Pass(1000, side: [2, 3, 4]);
        Assert.Equal([0, 1, 2], sites.Rolls[0].Sites);
        Assert.All(sites.Stages(), stage => Assert.Equal(Stage.Failed, stage));
    }

    [Fact]
    public void Two_halves_of_a_partition_never_both_succeed_even_if_one_has_the_result()
    {
        var sites = new Assembly(3, OnLostSite.Continue);
        sites.Pass(3);
        sites.Councils[0].Stored(11, knownToStand: false);
        sites.Pass(40, side: [0]);
        Array.ForEach(sites.Councils[1..], council => council.Stored(22, knownToStand: false));
        sites.Pass(1000, side: [0]);
        Assert.Equal([Stage.Failed, Stage.Settled, Stage.Settled], sites.Stages());
    }

    [Fact]
    public void Sites_stay_until_all_have_stored_the_result_or_for_the_set_time()
    {
        var sites = new Assembly(3, OnLostSite.Wait);
        sites.Pass(3);
        Array.ForEach(sites.Councils[..2], council => council.Stored(11, knownToStand: false));
        sites.Pass(25);
        Assert.DoesNotContain(sites.Councils, council => council.MayLeave);
        sites.Pass(10);
        Assert.Equal([true, true, false], sites.Councils.Select(council => council.MayLeave));
    }

    [Fact]
    public void A_site_that_waits_says_for_whom_and_gives_up_with_the_likely_causes()
    {
        var sites = new Assembly(3, OnLostSite.Wait);
        sites.Pass(700, side: [2]);
        Assert.Contains("waiting for s2 (127.0.0.1:4002).", sites.Notices);
        Assert.Matches("gave up waiting for s2 .*firewall.*certificates", sites.Councils[0].Fault!.Text);
    }

    [Fact]
    public void A_site_that_goes_missing_during_the_run_is_named_with_what_happens_next()
    {
        var sites = new Assembly(3, OnLostSite.Wait);
        sites.Pass(3);
        sites.Pass(5, side: [2]);
        Assert.Contains("waiting for s2 (127.0.0.1:4002): contact is lost, and the run holds until it is back.", sites.Notices);
    }

    [Theory]
    [InlineData(OnLostSite.Stop)]
    [InlineData(OnLostSite.Continue)]
    public void A_long_wait_for_a_late_site_does_not_make_it_lost_when_the_run_begins(OnLostSite policy)
    {
        var sites = new Assembly(3, policy);
        sites.Pass(100, side: [0]);
        sites.Councils[1].Begin();
        sites.Pass(2, side: [0]);
        sites.Pass(5);
        Assert.Equal([0, 1, 2], sites.Rolls[1].Sites);
        Assert.All(sites.Stages(), stage => Assert.Equal(Stage.Begun, stage));
    }

    [Fact]
    public void Another_protocol_version_is_recognised_and_ends_only_a_run_that_has_not_begun()
    {
        Assert.Equal(new Wire.ForeignVersion(2), Wire.WireSerializer.Read([2, 0, 0, 0, 9, 9], "S"));
        var sites = new Assembly(2, OnLostSite.Wait);
        sites.Councils[0].Mismatch("protocol");
        Assert.Equal(Stage.Failed, sites.Stages()[0]);
        sites.Restart(0);
        sites.Pass(3);
        sites.Councils[0].Mismatch("protocol");
        Assert.Equal(Stage.Begun, sites.Stages()[0]);
    }

    private sealed class Assembly
    {
        private readonly ClusterOptions _cluster;
        private readonly Muster[] _musters;
        private readonly long[] _incarnations;
        private int _now;
        private long _started;

        public Assembly(int count, OnLostSite policy)
        {
            var sites = Enumerable.Range(0, count).Select(site => new SiteAddress(Invariant($"s{site}"), Invariant($"127.0.0.1:{4000 + site}")));
            _cluster = new([.. sites]) { OnLostSite = policy };
            (Rolls, Councils, _musters, _incarnations) = (new Roll[count], new Council[count], new Muster[count], new long[count]);
            Array.ForEach(All, Restart);
        }

        public Roll[] Rolls { get; }

        public Council[] Councils { get; }

        public List<string> Notices { get; } = [];

        public Func<int, List<Stamp>> Stamps { get; set; } = _ => [];

        private int[] All => [.. Enumerable.Range(0, Rolls.Length)];

        public StartOrder?[] Attempts() => Array.ConvertAll(_musters, muster => muster.Attempt);

        public Stage[] Stages() => Array.ConvertAll(Councils, council => council.Stage);

        public void Restart(int site)
        {
            Rolls[site] = new([.. _cluster.Sites.Select(known => known.Name)], site);
            (Councils[site], _musters[site]) = (new(_cluster, Rolls[site], [], Notices.Add), new(Rolls[site], _incarnations[site] = ++_started));
        }

        /// <summary>Lets seconds pass, with the sites of <paramref name="side"/> cut off from the rest.</summary>
        public void Pass(int seconds, int[]? side = null)
        {
            for (var end = _now + seconds; _now < end; _now++)
            {
                foreach (var site in All)
                {
                    Beat(site, other => side?.Contains(other) == side?.Contains(site));
                }
            }
        }

        private void Beat(int site, Func<int, bool> reaches)
        {
            var (council, muster) = (Councils[site], _musters[site]);
            council.Tick(TimeSpan.FromSeconds(_now), reaches);
            if (muster.NeedsAnswer)
            {
                muster.Answer(Stamps(site));
            }

            muster.Conduct(Rolls[site].Others.All(reaches), "");
            if (muster.Attempt is not null)
            {
                council.Begin();
            }

            var status = muster.Describe(new(_cluster.Sites[site].Name, [], _incarnations[site], Rolls[site].Roster)
            {
                Sequence = _now,
                Stage = council.Stage,
                Result = council.Result,
                Fault = council.Fault,
            });
            Array.ForEach([.. All.Where(other => other != site && reaches(other))], other => Councils[other].Hear(status));
        }
    }
}
