using Dvr.Packing;
using Dvr.Routines;
using Dvr.Simulation;

namespace Dvr.Collectives;

/// <summary>Passes everything on to another communicator, and counts the reductions.</summary>
internal sealed class CountingCommunicator(ICommunicator inner) : ICommunicator
{
    public long Reductions { get; private set; }

    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule) => inner.RunLocalSteps(rows, rule);

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock) =>
        inner.RunExchange(exchange, vector, clock);

    public Routine<TResult> AllReduce<TResult>(string name, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult>
    {
        Reductions++;
        return inner.AllReduce(name, part, decide);
    }

    public Routine<TResult> AllMerge<TPart, TResult>(
        string name,
        TPart part,
        Func<TPart, TPart, TPart> merge,
        Func<TPart, TResult> decide
    )
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult>
    {
        Reductions++;
        return inner.AllMerge(name, part, merge, decide);
    }
}
