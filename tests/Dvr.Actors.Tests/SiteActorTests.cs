using Akka.Actor;
using Akka.TestKit.TestActors;
using Dvr.Cluster;
using Dvr.Federations;
using Dvr.Links;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Sites;

namespace Dvr.Tests;

/// <summary>Site a is a real site actor, and the test plays site b over Akka.Remote.</summary>
public class SiteActorTests : TwoSiteTestKit
{
    private static readonly Partition Rows = Partition.Whole(
        Dataset.FromRows(
            [
                [1],
            ],
            [2]
        )
    );

    private readonly TaskCompletionSource<TrainingResult> _stored = new(
        TaskCreationOptions.RunContinuationsAsynchronously
    );
    private readonly SiteRun _run;
    private readonly IActorRef _siteB;
    private long _sequence;

    public SiteActorTests()
    {
        var options = new TrainingOptions { Loss = Loss.Squared };
        _run = new(
            new(Options, 0, notify: _ => { }),
            options,
            new RunControl(options, null, default),
            _stored.SetResult
        );
        _siteB = Sys.ActorOf(ForwardActor.Props(TestActor), AkkaSiteTransport.ActorName);
    }

    [Fact]
    public async Task A_site_that_missed_the_end_fetches_the_result_stores_it_offers_it_and_leaves()
    {
        var exit = SiteActor.Run(SystemOfA, _run, Task.FromResult(Rows));
        await Expect<SiteStatus>(status => status.DataDigest == Rows.Data.Digest);
        var siteA = LastSender;

        var result = new SiteResult(
            SampleOutcome.Of(features: 10_000, weight: 3),
            [true, true],
            [Rows.Data.Digest, "of b"]
        );
        var packed = Packer.ToBytes(result);
        var hash = SiteResult.Hash(packed.Span);
        siteA.Tell(StatusOfB(SiteStage.Stored, hash));
        for (var offset = 0; offset < packed.Length; offset += Frame.MaxFragmentBytes)
        {
            await Expect<ResultFragment>(request =>
                request.IsRequest && request.Hash == hash && request.Offset == offset
            );
            var count = Math.Min(Frame.MaxFragmentBytes, packed.Length - offset);
            siteA.Tell(new ResultFragment(hash, offset, packed.Length, packed.Slice(offset, count)));
        }

        // The site must not claim the result before the user has it.
        await Expect<SiteStatus>(status => status.ResultHash == hash);
        Assert.True(_stored.Task.IsCompleted);
        Assert.Equal(result.Outcome.Fits[0].Best.Weights, (await _stored.Task).Model.Vectors[0]);

        siteA.Tell(new ResultFragment(hash, Offset: packed.Length - 5));
        var offered = await Expect<ResultFragment>(fragment => !fragment.IsRequest);
        Assert.Equal(packed[^5..].ToArray(), offered.Bytes.ToArray());

        Assert.False(exit.IsCompleted);
        siteA.Tell(StatusOfB(SiteStage.Settled, hash));
        Assert.Equal(SiteExit.Done, await exit.WaitAsync(Timeout));
    }

    [Fact]
    public async Task Bad_data_is_announced_without_its_text_and_the_site_stays_until_the_other_knows()
    {
        var error = new InputException("private.csv", 7, "a value is broken.", found: "secret");
        var exit = SiteActor.Run(SystemOfA, _run, Task.FromException<Partition>(error));
        var status = await Expect<SiteStatus>(status => status.Stage == SiteStage.Failed);
        Assert.Equal(
            new SiteFault(SiteFaultKind.Input, "site a has bad input at line 7: a value is broken."),
            status.Fault
        );

        Assert.False(exit.IsCompleted);
        LastSender.Tell(StatusOfB(SiteStage.Failed, resultHash: 0));
        Assert.Equal(SiteExit.Done, await exit.WaitAsync(Timeout));
        Assert.Same(error, Assert.Throws<InputException>(() => SiteConclusion.Of(_run)));
    }

    [Fact]
    public async Task Another_wire_version_is_refused_with_the_name_of_its_site()
    {
        _ = SiteActor.Run(SystemOfA, _run, Task.FromResult(Rows));
        await Expect<SiteStatus>(status => status.Stage == SiteStage.Joining);

        var pathOfB = new RootActorPath(new SiteAddresses(Options)[1]) / "user" / _siteB.Path.Name;
        var siteB = ((ExtendedActorSystem)SystemOfA).Provider.ResolveActorRef(pathOfB);
        SystemOfA.ActorSelection($"/user/{AkkaSiteTransport.ActorName}").Tell(new ForeignVersion(99), siteB);

        var status = await Expect<SiteStatus>(status => status.Stage == SiteStage.Failed);
        Assert.StartsWith("site b has protocol version 99", status.Fault!.Text);
    }

    [Fact]
    public async Task A_system_that_stops_under_a_site_makes_it_rejoin()
    {
        var exit = SiteActor.Run(SystemOfA, _run, Task.FromResult(Rows));
        await Expect<SiteStatus>(status => status.Name == "a");
        await SystemOfA.Terminate();
        Assert.Equal(SiteExit.Rejoin, await exit.WaitAsync(Timeout));
    }

    /// <summary>Waits for such a message, and passes over all others.</summary>
    private async Task<T> Expect<T>(Predicate<T> matches) =>
        (T)await FishForMessageAsync(message => message is T typed && matches(typed), Timeout);

    private SiteStatus StatusOfB(SiteStage stage, long resultHash) =>
        new("b", _run.Lifecycle.Settings, Incarnation: 1, Roster: [true, true])
        {
            Sequence = ++_sequence,
            Stage = stage,
            ResultHash = resultHash,
        };
}
