using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>What sites do when they are started again after a finished run.</summary>
public sealed class EarlierResultTests : IDisposable
{
    private readonly SimulatedCluster _cluster = new(3, OnLostSite.Wait);

    public EarlierResultTests()
    {
        _cluster.Run(3);
        _cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 0, 1, 2);
        _cluster.Run(5);
    }

    public void Dispose() => _cluster.Dispose();

    [Fact]
    public void All_train_anew_if_one_has_other_data_even_if_it_comes_late()
    {
        _cluster.Restart(0);
        _cluster.Restart(2);
        _cluster.Run(100);
        _cluster.Restart(1, firstValue: 2);
        _cluster.Run(3);

        Assert.All(_cluster.Attempts, attempt => Assert.NotNull(attempt));
        Assert.All(_cluster.Sites, site => Assert.Empty(site.StoredResults));
        Assert.Contains("the finished run had other data for s1, so the sites train anew.", _cluster[0].Notices);
    }

    [Fact]
    public void A_site_that_stays_alone_waits_as_for_a_new_run_and_then_warns_with_the_date()
    {
        _cluster.Restart(0);
        _cluster.Run(595);
        Assert.Empty(_cluster[0].StoredResults);

        _cluster.Run(15);
        var result = Assert.Single(_cluster[0].StoredResults);
        Assert.True(result.IsReused);
        Assert.Matches(@"reused from an earlier run, which ended on \d{4}-\d\d-\d\d at ", result.Warnings[0]);
    }

    [Fact]
    public void A_site_that_comes_35_seconds_before_the_others_trains_on_their_new_data()
    {
        _cluster.Restart(0);
        _cluster.Run(35);
        _cluster.Restart(1, firstValue: 2);
        _cluster.Restart(2);
        _cluster.Run(3);

        Assert.Empty(_cluster[0].StoredResults);
        Assert.All(_cluster.Attempts, attempt => Assert.NotNull(attempt));
    }

    [Fact]
    public void A_site_that_could_not_write_its_model_recovers_it_alone()
    {
        using var cluster = new SimulatedCluster(3, OnLostSite.Wait);
        cluster.Run(3);
        cluster[0].HasFullDisk = true;
        cluster.Finish(SampleOutcome.Of(features: 1, weight: 11), 0, 1, 2);
        cluster.Run(100);
        Assert.Contains("start only this site again", cluster[0].Run.OwnError?.Message);

        cluster.Restart(0);
        cluster.Run(100);
        Assert.Equal(11, Assert.Single(cluster[0].StoredResults).Model.Vectors[0][0]);
    }

    [Fact]
    public void Sites_that_have_waited_in_vain_for_the_rest_give_the_result_however_long_it_takes_to_store()
    {
        _cluster.Restart(0);
        _cluster.Restart(2);
        _cluster[2].HasSlowDisk = true;

        _cluster.Run(605);
        _cluster[2].Protocol.OnResultStored();
        _cluster.Run(5);

        Assert.True(SiteConclusion.Of(_cluster[0].Run).IsReused);
        Assert.True(SiteConclusion.Of(_cluster[2].Run).IsReused);
    }
}
