using Dvr.Common;
using Dvr.Simulation;

namespace Dvr.Collectives;

/// <summary>Passes everything on to another communicator, and first tells its subclass what is sent.</summary>
internal abstract class ObservingCommunicator(ICommunicator inner) : ICommunicator
{
    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule) => inner.RunLocalSteps(rows, rule);

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock)
    {
        OnExchange();
        return inner.RunExchange(exchange, vector, clock);
    }

    public Routine<TResult> AllReduce<TResult>(string name, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult>
    {
        OnReduction<Totals, TResult>(name, isSum: true);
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
        OnReduction<TPart, TResult>(name, isSum: false);
        return inner.AllMerge(name, part, merge, decide);
    }

    protected virtual void OnExchange() { }

    protected virtual void OnReduction<TPart, TResult>(string name, bool isSum)
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult> { }
}
