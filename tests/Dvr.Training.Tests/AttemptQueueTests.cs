using Dvr.Masking;
using Dvr.Sites;
using Dvr.Standing;

namespace Dvr.Tests;

/// <summary>How standing sites agree on the analysis that they answer next.</summary>
public class AttemptQueueTests
{
    private readonly Site[] _sites;
    private readonly Queue<Action> _inFlight = [];

    public AttemptQueueTests() => _sites = [new(this, 0), new(this, 1), new(this, 2)];

    [Fact]
    public void All_follow_the_order_of_the_first_site_although_intents_are_lost()
    {
        Ask(attempt: 1, 0, 2);
        Ask(attempt: 2, 1, 0, 2);
        Ask(attempt: 1, 1);
        _inFlight.Clear();

        Run(seconds: 3);
        Assert.All(_sites, site => Assert.Equal([1], site.Started.Select(start => start.Attempt)));
        Assert.Equal("it is answering another analysis first", _sites[1].Queue.ProgressOf(2));

        Array.ForEach(_sites, site => site.Queue.End(1, "an answer"));
        Run(seconds: 1);
        Assert.All(_sites, site => Assert.Equal(_sites[0].Started, site.Started));
        Assert.Equal(2, _sites[0].Started.DistinctBy(start => start.Id).Count());
    }

    [Fact]
    public void Sites_that_were_asked_different_things_start_nothing()
    {
        Ask(attempt: 1, 0, 1);
        _sites[2].Queue.Add(new(Attempt: 1, "another question", [0, 1, 2], new(3, true), TimeSpan.FromMinutes(1)));

        Run(seconds: 25);
        Assert.All(_sites, site => Assert.Empty(site.Started));
        Assert.Equal(new Interruption("it does not hear from s2"), _sites[0].Outcome);
    }

    [Fact]
    public void An_analysis_fails_at_its_time_limit()
    {
        Ask(attempt: 1, 0, 1, 2);

        Run(seconds: 59);
        Assert.Null(_sites[0].Outcome);
        Run(seconds: 3);
        Assert.Contains("time-limit", Assert.IsType<InputException>(_sites[0].Outcome).Cause);
    }

    private void Ask(long attempt, params int[] sites) =>
        Array.ForEach(sites, site =>
            _sites[site].Queue.Add(new(attempt, "a question", [0, 1, 2], new(3, true), TimeSpan.FromMinutes(1)))
        );

    private void Run(int seconds)
    {
        for (var second = 0; second < seconds; second++)
        {
            Array.ForEach(_sites, site => site.Queue.Tick(TimeSpan.FromSeconds(1)));
            while (_inFlight.TryDequeue(out var deliver))
            {
                deliver();
            }
        }
    }

    private sealed class Site(AttemptQueueTests network, int self) : IAttemptHost
    {
        public AttemptQueue Queue => field ??= new(new(["s0", "s1", "s2"], self), this);

        public List<(long Attempt, long Id)> Started { get; } = [];

        public object? Outcome { get; private set; }

        public void Send(int site, StudyIntent intent) =>
            network._inFlight.Enqueue(() => network._sites[site].Queue.OnIntent(self, intent));

        public void Start(QueuedAttempt attempt, NodeMasks masks, long id) => Started.Add((attempt.Attempt, id));

        public void End(QueuedAttempt attempt, object outcome) => Outcome = outcome;
    }
}
