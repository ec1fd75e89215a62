using Dvr.Gossip;
using Dvr.Graphs;
using Dvr.Packing;
using Dvr.Routines;
using Dvr.Simulation;
using Dvr.Training;

namespace Dvr.Testing;

/// <summary>Drives the nodes' state machines from a plain loop, with no actor: serially for the tests, or on all cores as the actors' yardstick.</summary>
internal sealed class LockstepNetwork
{
    private readonly Graph _graph;
    private readonly bool _parallel;
    private readonly Port[] _ports;

    public LockstepNetwork(Graph graph, bool parallel = false)
    {
        (_graph, _parallel) = (graph, parallel);
        _ports = [.. Enumerable.Range(0, graph.Count).Select(node => new Port(graph.Neighbours(node).Length))];
    }

    public IReadOnlyList<IPort> Ports => _ports;

    /// <summary>Is called whenever all nodes stand at an exchange, before it runs.</summary>
    public Action? BeforeExchange { get; set; }

    /// <summary>A whole run, as <see cref="Trainer"/> would lay it out.</summary>
    public static TrainingResult Train(IReadOnlyList<Dataset> data, TrainingOptions options, bool parallel = false)
    {
        options = LocalRun.Suited(options, data[0]);
        var steering = new Steering(options, null, default);
        var assignments = LocalRun.Assign(data, options, steering);
        var network = new LockstepNetwork(assignments[0].Graph, parallel);
        return new(network.Run(node => assignments[node].Spec.Program(network._ports[node]))[0], options, data[0], assignments[0].Graph, steering.Elapsed);
    }

    public T[] Run<T>(Func<int, Routine<T>> program)
    {
        var programs = new Routine<T>[_graph.Count];
        Each(node => programs[node] = program(node));
        while (!Array.TrueForAll(programs, running => running.IsCompleted))
        {
            if (Array.TrueForAll(_ports, port => port.Sums.Count > 0))
            {
                var sums = Array.ConvertAll(_ports, port => port.Sums.Dequeue());
                var verdict = sums[_graph.Tree.Root].Decide(Gather(sums, _graph.Tree.Root));
                Each(node => sums[node].Deliver(verdict));
            }
            else if (Array.TrueForAll(_ports, port => port.Asked is not null))
            {
                Exchange();
            }
            else
            {
                Array.Find(programs, running => running.IsCompleted)?.GetResult();
                throw new InvalidOperationException("The nodes wait for different things.");
            }
        }

        return Array.ConvertAll(programs, ended => ended.GetResult());
    }

    private object Gather(Sum[] sums, int node) =>
        _graph.Tree.Children(node).Aggregate(sums[node].Part, (part, child) => sums[node].Merge(part, Gather(sums, child)));

    private void Exchange()
    {
        BeforeExchange?.Invoke();
        var asked = Array.ConvertAll(_ports, port => port.Asked!);
        var (current, previous) = (Array.ConvertAll(asked, request => request.Vector), Array.ConvertAll(asked, request => request.Vector));
        for (var round = 0; round < asked[0].Exchange.Rounds; round++)
        {
            var (vectors, times) = ((double[][])current.Clone(), Array.ConvertAll(asked, request => request.Clock.Now));
            Each(node =>
            {
                var (port, (exchange, first, clock, _)) = (_ports[node], asked[node]);
                var partners = exchange.Partners(round).ToArray();
                clock.Communicate(partners, Array.ConvertAll(partners, partner => times[partner]));
                if (partners.Length > 0)
                {
                    Array.ConvertAll(partners, partner => vectors[partner]).CopyTo(port.Terms, 0);
                    current[node] = previous[node] != first ? previous[node] : port.Spare.TryPop(out var spare) ? spare : new double[first.Length];
                    exchange.Combine(round, first, previous[node], vectors[node], port.Terms, current[node]);
                    previous[node] = vectors[node];
                }
            });
        }

        Each(node =>
        {
            foreach (var spent in new[] { asked[node].Vector, previous[node] }.Distinct().Where(vector => vector != current[node]))
            {
                _ports[node].Spare.Push(spent);
            }

            _ports[node].Asked = null;
            asked[node].Done.Complete(current[node]);
        });
    }

    private void Each(Action<int> work)
    {
        if (_parallel)
        {
            Parallel.For(0, _graph.Count, new() { MaxDegreeOfParallelism = Environment.ProcessorCount }, work);
            return;
        }

        for (var node = 0; node < _graph.Count; node++)
        {
            work(node);
        }
    }

    private sealed record Sum(object Part, Func<object, object, object> Merge, Func<object, object> Decide, Action<object> Deliver);

    private sealed record Request(Exchange Exchange, double[] Vector, NodeClock Clock, Routine<double[]> Done);

    private sealed class Port(int degree) : IPort
    {
        public Queue<Sum> Sums { get; } = [];

        public Stack<double[]> Spare { get; } = [];

        public double[][] Terms { get; } = new double[degree + 2][];

        public Request? Asked { get; set; }

        public Routine Step(ReadOnlyMemory<int> rows, StepRule rule)
        {
            rule(rows.Span);
            return Routine.Done();
        }

        public Routine<double[]> Exchange(Exchange exchange, double[] vector, NodeClock clock) => (Asked = new(exchange, vector, clock, new())).Done;

        public Routine<TVerdict> Sum<TPart, TVerdict>(TPart part, Func<TPart, TPart, TPart> merge, Func<TPart, TVerdict> decide)
            where TPart : class, IPackable<TPart> where TVerdict : class, IPackable<TVerdict>
        {
            var verdict = new Routine<TVerdict>();
            Sums.Enqueue(new(part, (mine, theirs) => merge((TPart)mine, (TPart)theirs), total => decide((TPart)total),
                decided => verdict.Complete((TVerdict)decided)));
            return verdict;
        }
    }
}
