using Dvr.Graphs;
using Dvr.Packing;

namespace Dvr.Collectives;

/// <summary>
/// One node's part in the reductions over the spanning tree. Several reductions can be under way at once, and a
/// child's part may arrive before this node has started that reduction.
/// </summary>
/// <param name="node">This node.</param>
/// <param name="tree">The spanning tree.</param>
/// <param name="send">Sends a message to a neighbour.</param>
internal sealed class TreeReducer(int node, SpanningTree tree, Action<int, object> send)
{
    private readonly int _parent = tree.Parent(node);
    private readonly int[] _children = tree.Children(node);
    private readonly Dictionary<long, PendingReduction> _pending = [];
    private long _startedCount;

    public Routine<TResult> Start<TPart, TResult>(
        TPart part,
        Func<TPart, TPart, TPart> merge,
        Func<TPart, TResult> decide
    )
        where TPart : class, IPackable<TPart>
        where TResult : class, IPackable<TResult>
    {
        var number = _startedCount++;
        var result = new Routine<TResult>();
        var reduction = GetOrAdd(number);
        reduction.OnResult = payload => result.Complete(payload.Open<TResult>());
        reduction.OnAllParts = MergeAndPassOn;
        CountPart(reduction);
        return result;

        void MergeAndPassOn()
        {
            foreach (var payload in reduction.ChildParts)
            {
                part = merge(part, payload.Open<TPart>());
            }

            if (node == tree.Root)
            {
                Accept(new ReductionResult(number, new Payload(decide(part))));
            }
            else
            {
                send(_parent, new ReductionPart(node, number, new Payload(part)));
            }
        }
    }

    public void Accept(ReductionPart part)
    {
        var reduction = GetOrAdd(part.Reduction);
        reduction.ChildParts[Array.IndexOf(_children, part.From)] = part.Payload;
        CountPart(reduction);
    }

    public void Accept(ReductionResult result)
    {
        _pending.Remove(result.Reduction, out var reduction);
        foreach (var child in _children)
        {
            send(child, result);
        }

        reduction!.OnResult!(result.Payload);
    }

    /// <summary>A reduction goes on when it has a part from every child, and the node's own.</summary>
    private static void CountPart(PendingReduction reduction)
    {
        reduction.PartCount++;
        if (reduction.PartCount == reduction.ChildParts.Length + 1)
        {
            reduction.OnAllParts!();
        }
    }

    private PendingReduction GetOrAdd(long number)
    {
        if (!_pending.TryGetValue(number, out var reduction))
        {
            reduction = new PendingReduction(_children.Length);
            _pending[number] = reduction;
        }

        return reduction;
    }

    private sealed class PendingReduction(int childCount)
    {
        public Payload[] ChildParts { get; } = new Payload[childCount];

        public int PartCount { get; set; }

        public Action? OnAllParts { get; set; }

        public Action<Payload>? OnResult { get; set; }
    }
}

/// <summary>From a child to its parent: the combined parts of the child's subtree.</summary>
/// <param name="From">The child.</param>
/// <param name="Reduction">The reduction's number, counted from the start of the program.</param>
/// <param name="Payload">The combined parts.</param>
internal sealed record ReductionPart(int From, long Reduction, Payload Payload);

/// <summary>From a parent to its children: the result that the root has decided.</summary>
internal sealed record ReductionResult(long Reduction, Payload Payload);
