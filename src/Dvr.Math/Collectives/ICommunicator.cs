using Dvr.Packing;
using Dvr.Simulation;

namespace Dvr.Collectives;

/// <summary>
/// Everything that a node's program can ask for: local steps, an exchange with neighbours, and a reduction over all
/// nodes. In the product, actors implement it. In the tests, a plain loop does.
/// </summary>
/// <remarks>
/// All nodes must start their reductions in the same order. A reduction goes up the spanning tree, where each node
/// combines its own part with its children's in a fixed order. The root turns the whole into a result, and every node
/// gets that result and must not change it. The program may go on meanwhile, so the functions that it passes must not
/// read anything that it changes.
/// </remarks>
internal interface ICommunicator
{
    /// <summary>
    /// Has the virtual nodes that own <paramref name="rows"/> apply <paramref name="rule"/> to them, in order.
    /// </summary>
    Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule);

    /// <summary>
    /// Runs an exchange with the neighbours. The caller gives up <paramref name="vector"/>, and owns the one that comes
    /// back.
    /// </summary>
    Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock);

    /// <summary>Starts a sum of numbers over all nodes.</summary>
    /// <param name="subject">What is being summed. It is the same at all nodes.</param>
    /// <param name="part">This node's numbers. They may be overwritten.</param>
    /// <param name="decide">Runs at the root only, and turns the totals into the result.</param>
    Routine<TResult> AllReduce<TResult>(Subject subject, Totals part, Func<Totals, TResult> decide)
        where TResult : class, IPackable<TResult> => AllMerge(subject, part, Totals.Add, decide);

    /// <summary>Starts a reduction that is not a sum of numbers, such as a union of class names.</summary>
    /// <param name="subject">What is being merged. It is the same at all nodes.</param>
    /// <param name="part">This node's value.</param>
    /// <param name="merge">Combines two values. It may write into the first.</param>
    /// <param name="decide">Runs at the root only, and turns the merged value into the result.</param>
    Routine<TResult> AllMerge<TPart, TResult>(
        Subject subject,
        TPart part,
        Func<TPart, TPart, TPart> merge,
        Func<TPart, TResult> decide
    )
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult>;
}

/// <summary>How a sum or a merge describes itself to the log, the audit file and the preview.</summary>
/// <param name="Name">What is summed or merged. The audit file has it as the subject.</param>
internal sealed record Subject(string Name)
{
    /// <summary>What it holds, in words for an operator who must approve it.</summary>
    public string Content { get; init; } = $"the {Name}";

    /// <summary>Whether a method sends it once in each pass.</summary>
    public bool EndsPass { get; init; }

    /// <summary>
    /// A maximum does not add. A masked sum counts the nodes that reach each of these ascending levels, and gives the
    /// highest that any has reached, or else 0.
    /// </summary>
    public double[] Levels { get; init; } = [];
}

/// <summary>
/// Takes a local step on each of some rows. Splitting the rows over several calls must not change the result.
/// </summary>
internal delegate void LocalStepRule(ReadOnlySpan<int> rows);

internal static class CommunicatorExtensions
{
    /// <summary>Starts a sum over all nodes whose result is the totals themselves.</summary>
    public static Routine<Totals> AllReduce(this ICommunicator communicator, Subject subject, Totals part) =>
        communicator.AllReduce(subject, part, totals => totals);
}

/// <summary>Serves a node that asks only about its own rows. Every sum ends at once, and nothing leaves.</summary>
internal sealed class SoloCommunicator : ICommunicator
{
    public static SoloCommunicator Instance { get; } = new();

    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule)
    {
        rule(rows.Span);
        return Routine.Done();
    }

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock) =>
        Routine<double[]>.Of(vector);

    public Routine<TResult> AllMerge<TPart, TResult>(
        Subject subject,
        TPart part,
        Func<TPart, TPart, TPart> merge,
        Func<TPart, TResult> decide
    )
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult> => Routine<TResult>.Of(decide(part));
}
