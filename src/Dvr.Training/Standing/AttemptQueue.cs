using Dvr.Masking;
using Dvr.Preparation;
using Dvr.Sites;

namespace Dvr.Standing;

/// <summary>An analyst's request to answer one step, which this site has found that it may.</summary>
/// <param name="Attempt">The number of this run.</param>
/// <param name="Question">A hash of who asks what of which sites.</param>
/// <param name="Sites">The sites that take part, in order.</param>
/// <param name="Rules">This site's rules for the rows of all.</param>
/// <param name="TimeLimit">How long it may run.</param>
internal sealed record QueuedAttempt(long Attempt, string Question, int[] Sites, PoolRules Rules, TimeSpan TimeLimit);

/// <summary>An attempt has ended without an answer, through no fault of the analysis, and can be tried again.</summary>
internal sealed record Interruption(string Reason);

/// <summary>Carries out what an <see cref="AttemptQueue"/> decides.</summary>
internal interface IAttemptHost
{
    void Send(int site, StudyIntent intent);

    /// <param name="attempt">The attempt.</param>
    /// <param name="masks">This site's keys for it.</param>
    /// <param name="id">A number that follows from the public keys of all sites, and so is new.</param>
    void Start(QueuedAttempt attempt, NodeMasks masks, long id);

    /// <summary>The outcome is what the program has given, an exception, or an <see cref="Interruption"/>.</summary>
    void End(QueuedAttempt attempt, object outcome);
}

/// <summary>
/// Lets a standing site answer one analysis at a time, and the same one as the others. The first site of an analysis
/// takes its requests in the order in which they came, and the others follow its intent. Each sends its own key to
/// all, and starts when it has theirs. It has no thread, clock or network.
/// </summary>
internal sealed class AttemptQueue(RosterView view, IAttemptHost host)
{
    /// <summary>
    /// The sites may be cut off from each other, or two first sites may each wait for the other's followers.
    /// </summary>
    private static readonly TimeSpan TimeToGather = TimeSpan.FromSeconds(20);

    private readonly List<QueuedAttempt> _queue = [];
    private readonly StudyIntent?[] _intents = new StudyIntent?[view.ConfiguredCount];
    private QueuedAttempt? _current;

    /// <summary>It is null once the current attempt has started.</summary>
    private KeyExchange? _keyExchange;

    /// <summary>How long the current attempt has been gathering, or running.</summary>
    private TimeSpan _elapsed;

    public bool IsEmpty => _queue.Count == 0;

    private IEnumerable<int> Awaited => _current!.Sites.Where(site => !Intends(site, _current));

    /// <summary>What an attempt is waiting for, as a clause, or the empty string if it runs.</summary>
    public string ProgressOf(long attempt) =>
        _current switch
        {
            null => "",
            _ when _current.Attempt != attempt => "it is answering another analysis first",
            _ => _keyExchange is null ? "" : $"it waits for {view.NamesOf(Awaited)}",
        };

    public void Add(QueuedAttempt attempt)
    {
        _queue.Add(attempt);
        Advance();
    }

    public void OnIntent(int site, StudyIntent intent)
    {
        _intents[site] = intent;
        Advance();
    }

    /// <summary>Ends an attempt here, unless it has ended already.</summary>
    public void End(long number, object outcome)
    {
        if (_queue.Find(attempt => attempt.Attempt == number) is { } ended)
        {
            _queue.Remove(ended);
            _current = ReferenceEquals(_current, ended) ? null : _current;
            host.End(ended, outcome);
            Advance();
        }
    }

    /// <summary>Must be called at regular intervals. An intent may be lost, so it is sent again each time.</summary>
    public void Tick(TimeSpan interval)
    {
        _elapsed += interval;
        if (_current is null)
        {
            return;
        }

        if (_keyExchange is not null && _elapsed > TimeToGather)
        {
            End(_current.Attempt, new Interruption($"it does not hear from {view.NamesOf(Awaited)}"));
        }
        else if (_keyExchange is null && _elapsed > _current.TimeLimit)
        {
            End(
                _current.Attempt,
                new InputException(
                    Invariant(
                        $"it has taken longer than the time-limit of its policy, {_current.TimeLimit.TotalSeconds} s."
                    )
                )
            );
        }
        else
        {
            SendIntent();
        }
    }

    private bool Intends(int site, QueuedAttempt attempt) =>
        _intents[site] is { } intent && intent.Attempt == attempt.Attempt && intent.Question == attempt.Question;

    private void SendIntent()
    {
        foreach (var site in _current!.Sites.Where(site => site != view.Self))
        {
            host.Send(site, _intents[view.Self]!);
        }
    }

    private void Advance()
    {
        if (
            _current is null
            && _queue.Find(attempt => attempt.Sites[0] == view.Self || Intends(attempt.Sites[0], attempt)) is { } next
        )
        {
            (_current, _keyExchange, _elapsed) = (next, new(), TimeSpan.Zero);
            _intents[view.Self] = new(next.Attempt, next.Question, new(_keyExchange.PublicKey, next.Rules));
            SendIntent();
        }

        if (_current is not null && _keyExchange is { } exchange && !Awaited.Any())
        {
            (_keyExchange, _elapsed) = (null, TimeSpan.Zero);
            var offers = Array.ConvertAll(_current.Sites, site => _intents[site]!.Offer);
            var keys = exchange.Finish(
                Array.IndexOf(_current.Sites, view.Self),
                offers.Select(offer => offer.PublicKey)
            );
            var id = RunSettings.Hash(offers.Select(offer => Convert.ToHexString(offer.PublicKey)));
            host.Start(_current, new(keys, PoolRules.Strictest(Array.ConvertAll(offers, offer => offer.Rules))), id);
        }
    }
}
