using System.Collections.Concurrent;
using Dvr.Collectives;
using Dvr.Masking;
using Dvr.Packing;

namespace Dvr.Federations;

/// <summary>What one reduction is, which its frames do not say.</summary>
/// <param name="Name">What is summed or merged.</param>
/// <param name="Kind">"set-up" before the first pass, and after it "sum" or "merge".</param>
/// <param name="ReadPart">Reads the bytes of a part.</param>
/// <param name="ReadResult">Reads the bytes of the result.</param>
internal sealed record ReductionDescription(
    string Name,
    string Kind,
    Func<ReadOnlyMemory<byte>, object> ReadPart,
    Func<ReadOnlyMemory<byte>, object> ReadResult
)
{
    public const string SetUp = "set-up";
    public const string Sum = "sum";
    public const string Merge = "merge";

    /// <summary>Whether the parts go up the tree under masks.</summary>
    public bool IsMasked { get; init; }
}

/// <summary>The reductions of a site's attempts. Its node writes, and the audit log reads from other threads.</summary>
internal sealed class ReductionRegistry
{
    private readonly ConcurrentDictionary<long, AttemptReductions> _attempts = [];
    private volatile AttemptReductions? _latest;

    /// <summary>How many passes the latest attempt has made.</summary>
    public long Passes => _latest?.Passes ?? 0;

    public AttemptReductions Begin(long attempt, StudyTopic? topic = null) =>
        _latest = _attempts[attempt] = new() { Topic = topic };

    public void End(long attempt) => _attempts.TryRemove(attempt, out _);

    public StudyTopic? TopicOf(long attempt) => _attempts.GetValueOrDefault(attempt)?.Topic;

    public ReductionDescription? Find(long attempt, long number) => _attempts.GetValueOrDefault(attempt)?.Find(number);
}

/// <summary>The reductions of one attempt, in the order of their numbers.</summary>
internal sealed class AttemptReductions
{
    private readonly List<ReductionDescription> _inOrder = [];

    /// <summary>The same sums come in every pass, and share one description.</summary>
    private readonly Dictionary<(string Name, string Kind, Type Part, Type Result), ReductionDescription> _known = [];
    private bool _hasTrained;
    private long _passes;

    public long Passes => Interlocked.Read(ref _passes);

    public StudyTopic? Topic { get; init; }

    public void EndSetUp() => _hasTrained = true;

    public ReductionDescription? Find(long number)
    {
        lock (_inOrder)
        {
            return number >= 0 && number < _inOrder.Count ? _inOrder[(int)number] : null;
        }
    }

    public void Add<TPart, TResult>(Subject subject, string kindInTraining)
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult>
    {
        if (subject.EndsPass)
        {
            EndSetUp();
            Interlocked.Increment(ref _passes);
        }

        var kind = _hasTrained ? kindInTraining : ReductionDescription.SetUp;
        var key = (subject.Name, kind, typeof(TPart), typeof(TResult));
        lock (_inOrder)
        {
            _known.TryAdd(
                key,
                new(subject.Name, kind, Unpacker.ReadAll<TPart>, Unpacker.ReadAll<TResult>)
                {
                    IsMasked = typeof(TPart) == typeof(MaskedPart),
                }
            );
            _inOrder.Add(_known[key]);
        }
    }
}

/// <summary>What a standing site's packet is about. Its line in the audit file names all that is known.</summary>
/// <param name="Analyst">Who has asked.</param>
/// <param name="Plan">The plan's name.</param>
/// <param name="PlanId">Its id.</param>
/// <param name="Analysis">The step.</param>
internal sealed record StudyTopic(string Analyst, string? Plan = null, string? PlanId = null, string? Analysis = null);
