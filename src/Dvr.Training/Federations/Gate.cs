using Dvr.Collectives;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Results;
using Dvr.Simulation;
using Microsoft.Extensions.Logging;

namespace Dvr.Federations;

/// <summary>
/// The one way by which a node's numbers reach other nodes. Every exchange, sum and merge of every analysis passes
/// here, and is counted, logged and noted for the audit file before it starts.
/// </summary>
/// <param name="links">Carries what has passed.</param>
/// <param name="log">The log, if this node writes to it.</param>
/// <param name="audited">The notes for the audit file, if the site keeps one.</param>
/// <param name="keys">The keys that mask every sum, if the run is masked.</param>
internal sealed class Gate(ICommunicator links, ILogger? log, AttemptReductions? audited, PairKeys? keys = null)
    : ICommunicator,
        IPartCarrier
{
    private MaskedSums? _masked;

    public bool IsMasked => keys is not null;

    /// <summary>The sums and merges so far.</summary>
    public long Reductions { get; private set; }

    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule) => links.RunLocalSteps(rows, rule);

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock)
    {
        if (IsMasked)
        {
            throw new InvalidOperationException("An exchange with neighbours cannot be masked.");
        }

        audited?.EndSetUp();
        return links.RunExchange(exchange, vector, clock);
    }

    public Routine<TResult> AllReduce<TResult>(Subject subject, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult>
    {
        log?.SumStarted(subject.Name, part.Count + part.Maxima.Length);
        if (keys is not null)
        {
            _masked ??= new(keys, this);
            return _masked.AllReduce(subject, part, decide);
        }

        Reductions++;
        audited?.Add<Totals, TResult>(subject, ReductionDescription.Sum);
        return links.AllReduce(subject, part, decide);
    }

    public Routine<TResult> AllMerge<TPart, TResult>(
        Subject subject,
        TPart part,
        Func<TPart, TPart, TPart> merge,
        Func<TPart, TResult> decide
    )
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult>
    {
        Reductions++;
        log?.MergeStarted(subject.Name);
        audited?.Add<TPart, TResult>(subject, ReductionDescription.Merge);
        return links.AllMerge(subject, part, merge, decide);
    }

    Routine<TResult> IPartCarrier.Carry<TResult>(Subject subject, MaskedPart part, Func<MaskedPart, TResult> decide)
    {
        Reductions++;
        audited?.Add<MaskedPart, TResult>(subject, ReductionDescription.Sum);
        return links.AllMerge(subject, part, MaskedPart.Add, decide);
    }
}
