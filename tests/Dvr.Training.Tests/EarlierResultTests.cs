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
    public void A_site_that_stays_alone_gives_the_result_again_after_it_has_looked_for_the_others()
    {
        _cluster.Restart(0);
        _cluster.Run(25);
        Assert.Empty(_cluster[0].StoredResults);

        _cluster.Run(15);

        Assert.True(Assert.Single(_cluster[0].StoredResults).IsReused);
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
