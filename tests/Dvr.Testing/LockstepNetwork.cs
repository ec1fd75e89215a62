using Dvr.Analyses;
using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Graphs;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Simulation;

namespace Dvr.Testing;

/// <summary>
/// Drives the nodes' programs from a plain loop, with no actor. The tests run it on one thread. The benchmark runs it
/// on all cores, to see what the actors cost.
/// </summary>
internal sealed class LockstepNetwork
{
    private readonly Graph _graph;
    private readonly bool _isParallel;
    private readonly Communicator[] _nodes;

    public LockstepNetwork(Graph graph, bool parallel = false)
    {
        _graph = graph;
        _isParallel = parallel;
        _nodes =
        [
            .. Enumerable.Range(0, graph.NodeCount).Select(node => new Communicator(graph.Neighbours(node).Length)),
        ];
    }

    public IReadOnlyList<ICommunicator> Communicators => _nodes;

    /// <summary>Is called whenever all nodes wait for an exchange, before it runs.</summary>
    public Action? BeforeExchange { get; set; }

    /// <summary>Does a whole run, laid out as <see cref="Trainer"/> would do it.</summary>
    public static TrainingResult Train(IReadOnlyList<Dataset> data, TrainingOptions options, bool parallel = false)
    {
        options = RunPreparation.AdaptOptions(options, data[0]);
        var control = new RunControl(options, progress: null, CancellationToken.None);
        var contexts = LocalRun.CreateContexts(data, options, control);
        var graph = contexts[0].Graph;
        var network = new LockstepNetwork(graph, parallel);
        var outcomes = network.Run(node => NodeProgram.Run(contexts[node], network._nodes[node]));
        return new(outcomes[0], options, data, graph, control.Elapsed);
    }

    /// <summary>Starts a program at each node, and serves their requests until all have ended.</summary>
    public T[] Run<T>(Func<int, Routine<T>> start)
    {
        var programs = new Routine<T>[_graph.NodeCount];
        ForEachNode(node => programs[node] = start(node));
        while (!Array.TrueForAll(programs, program => program.IsCompleted))
        {
            if (Array.TrueForAll(_nodes, node => node.Reductions.Count > 0))
            {
                RunReduction();
            }
            else if (Array.TrueForAll(_nodes, node => node.PendingExchange is not null))
            {
                RunExchange();
            }
            else
            {
                // The usual cause is that one program has thrown, and then its own error says more.
                Array.Find(programs, program => program.IsCompleted)?.GetResult();
                throw new InvalidOperationException("The nodes wait for different things.");
            }
        }

        return Array.ConvertAll(programs, program => program.GetResult());
    }

    private void RunReduction()
    {
        var reductions = Array.ConvertAll(_nodes, node => node.Reductions.Dequeue());
        if (reductions.DistinctBy(reduction => reduction.Name).Count() > 1)
        {
            throw new InvalidOperationException("The nodes have started different reductions.");
        }

        var root = _graph.Tree.Root;
        var result = reductions[root].Decide(MergeSubtree(root));
        ForEachNode(node => reductions[node].Deliver(result));

        object MergeSubtree(int node)
        {
            var ofChildren = _graph.Tree.Children(node).Select(MergeSubtree);
            return ofChildren.Aggregate(reductions[node].Part, reductions[node].Merge);
        }
    }

    private void RunExchange()
    {
        BeforeExchange?.Invoke();
        var requests = Array.ConvertAll(_nodes, node => node.PendingExchange!);
        for (var round = 0; round < requests[0].Exchange.Rounds; round++)
        {
            var sent = Array.ConvertAll(requests, request => request.Current);
            var clocks = Array.ConvertAll(requests, request => request.Clock.Now);
            ForEachNode(node => _nodes[node].RunRound(round, sent, clocks));
        }

        ForEachNode(node => _nodes[node].CompleteExchange());
    }

    private void ForEachNode(Action<int> work)
    {
        if (_isParallel)
        {
            Parallel.For(0, _graph.NodeCount, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, work);
            return;
        }

        for (var node = 0; node < _graph.NodeCount; node++)
        {
            work(node);
        }
    }

    private sealed record Reduction(
        string Name,
        object Part,
        Func<object, object, object> Merge,
        Func<object, object> Decide,
        Action<object> Deliver
    );

    private sealed record ExchangeRequest(Exchange Exchange, double[] First, NodeClock Clock)
    {
        public Routine<double[]> Done { get; } = new();

        public double[] Previous { get; set; } = First;

        public double[] Current { get; set; } = First;
    }

    private sealed class Communicator(int degree) : ICommunicator
    {
        private readonly Stack<double[]> _spareVectors = [];
        private readonly double[][] _terms = new double[degree + 2][];

        public Queue<Reduction> Reductions { get; } = [];

        public ExchangeRequest? PendingExchange { get; private set; }

        public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule)
        {
            rule(rows.Span);
            return Routine.Done();
        }

        public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock)
        {
            PendingExchange = new(exchange, vector, clock);
            return PendingExchange.Done;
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
            var result = new Routine<TResult>();
            Reductions.Enqueue(
                new(
                    subject.Name,
                    part,
                    Merge: (one, other) => merge((TPart)one, (TPart)other),
                    Decide: merged => decide((TPart)merged),
                    Deliver: decided => result.Complete((TResult)decided)
                )
            );
            return result;
        }

        /// <summary>Runs one round, given the vector that every node has sent and every node's clock.</summary>
        public void RunRound(int round, double[][] sent, double[] clocks)
        {
            var request = PendingExchange!;
            var partners = request.Exchange.Partners(round).ToArray();
            request.Clock.Communicate(partners, Array.ConvertAll(partners, partner => clocks[partner]));
            if (partners.Length == 0)
            {
                return;
            }

            Array.ConvertAll(partners, partner => sent[partner]).CopyTo(_terms, 0);
            var next = request.Previous != request.First ? request.Previous : TakeVector(request.First.Length);
            request.Exchange.Combine(round, request.First, request.Previous, request.Current, _terms, next);
            request.Previous = request.Current;
            request.Current = next;
        }

        public void CompleteExchange()
        {
            var request = PendingExchange!;
            double[][] used = [request.First, request.Previous];
            foreach (var vector in used.Except([request.Current]))
            {
                _spareVectors.Push(vector);
            }

            PendingExchange = null;
            request.Done.Complete(request.Current);
        }

        private double[] TakeVector(int length) => _spareVectors.TryPop(out var spare) ? spare : new double[length];
    }
}
