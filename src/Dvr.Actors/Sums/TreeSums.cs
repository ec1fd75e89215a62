namespace Dvr.Sums;

/// <summary>One node's share of the sums over the spanning tree. Several can be under way, and a child's part may come before the node's own.</summary>
/// <param name="node">This node.</param>
/// <param name="tree">The tree.</param>
/// <param name="send">Sends a message to a neighbour.</param>
internal sealed class TreeSums(int node, SpanningTree tree, Action<int, object> send)
{
    private readonly int _parent = tree.Parent(node);
    private readonly int[] _children = tree.Children(node);
    private readonly Dictionary<long, Open> _open = [];
    private long _started;

    public Routine<TVerdict> Start<TPart, TVerdict>(TPart part, Func<TPart, TPart, TPart> merge, Func<TPart, TVerdict> decide)
        where TPart : class, IPackable<TPart> where TVerdict : class, IPackable<TVerdict>
    {
        var (number, verdict) = (_started++, new Routine<TVerdict>());
        var sum = Find(number);
        sum.Deliver = parcel => verdict.Complete(parcel.Open<TVerdict>());
        sum.Gather = () =>
        {
            foreach (var parcel in sum.Parts)
            {
                part = merge(part, parcel.Open<TPart>());
            }

            if (_parent < 0)
            {
                Accept(new SumVerdict(number, new(decide(part))));
            }
            else
            {
                send(_parent, new SumPart(node, number, new(part)));
            }
        };
        Arrive(sum);
        return verdict;
    }

    public void Accept(SumPart part)
    {
        var sum = Find(part.Sum);
        sum.Parts[Array.IndexOf(_children, part.From)] = part.Parcel;
        Arrive(sum);
    }

    public void Accept(SumVerdict verdict)
    {
        _open.Remove(verdict.Sum, out var sum);
        foreach (var child in _children)
        {
            send(child, verdict);
        }

        sum!.Deliver!(verdict.Parcel);
    }

    private static void Arrive(Open sum)
    {
        if (++sum.Arrived == sum.Parts.Length + 1)
        {
            sum.Gather!();
        }
    }

    private Open Find(long number) => _open.TryGetValue(number, out var sum) ? sum : _open[number] = new(new Parcel[_children.Length]);

    private sealed class Open(Parcel[] parts)
    {
        public Parcel[] Parts => parts;

        public int Arrived { get; set; }

        public Action? Gather { get; set; }

        public Action<Parcel>? Deliver { get; set; }
    }
}
