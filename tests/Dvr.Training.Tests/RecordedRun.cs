using Dvr.Analyses;
using Dvr.Collectives;
using Dvr.Federations;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Simulation;

namespace Dvr.Tests;

/// <summary>A part that a node has given to a sum or a merge.</summary>
internal sealed record SentPart(string Subject, byte[] Bytes)
{
    public Totals Totals => Unpacker.ReadAll<Totals>(Bytes);

    public override string ToString() => $"{Subject} {Convert.ToHexString(Bytes)}";
}

/// <summary>Runs some data sets as sites from a plain loop, and records all that the last one sends.</summary>
internal sealed class RecordedRun
{
    public RecordedRun(IEnumerable<Dataset> sites, TrainingOptions options)
    {
        Dataset[] data = [.. sites.Select(site => RunPreparation.Guarded(site, options))];
        var control = new RunControl(options, progress: null, CancellationToken.None);
        var nodes = LocalRun.CreateContexts(data, options, control);
        var network = new LockstepNetwork(nodes[0].Graph);
        try
        {
            var outcomes = network.Run(node =>
                NodeProgram.Run(nodes[node] with { IsOverNetwork = true }, LinksOf(node))
            );
            Result = new(outcomes[0], options, data, nodes[0].Graph, control.Elapsed);
        }
        catch (InputException error)
        {
            Refusal = error;
        }

        ICommunicator LinksOf(int node) =>
            new Recorder(network.Communicators[node], node == nodes.Length - 1 ? Sent : [], Received);
    }

    public List<SentPart> Sent { get; } = [];

    /// <summary>What any node has received from a child, which has that child's subtree in it.</summary>
    public List<SentPart> Received { get; } = [];

    public TrainingResult? Result { get; }

    public InputException? Refusal { get; }

    public IEnumerable<Totals> SentAs(Subject subject) =>
        Sent.Where(part => part.Subject == subject.Name).Select(part => part.Totals);
}

/// <summary>Records the parts that a node sends, and those that it receives.</summary>
internal sealed class Recorder(ICommunicator links, List<SentPart> sent, List<SentPart> received) : ICommunicator
{
    public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule) => links.RunLocalSteps(rows, rule);

    public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock)
    {
        sent.Add(new("vector", Packer.ToBytes(new Totals(vector)).ToArray()));
        return links.RunExchange(exchange, vector, clock);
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
        sent.Add(new(subject.Name, Packer.ToBytes(part).ToArray()));
        return links.AllMerge(subject, part, Receive, decide);

        TPart Receive(TPart own, TPart ofChild)
        {
            received.Add(new(subject.Name, Packer.ToBytes(ofChild).ToArray()));
            return merge(own, ofChild);
        }
    }
}
