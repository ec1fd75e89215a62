using Akka.Actor;
using Akka.TestKit.Xunit2;
using Dvr.Collectives;
using Dvr.Defaults;
using Dvr.Federations;
using Dvr.Nodes;
using Dvr.Results;
using Dvr.Simulation;

namespace Dvr.Tests;

public class RunTests() : TestKit(SystemSetup.SilentConfig + "akka.test.single-expect-default = 60s")
{
    private static readonly DenseProblem Problem = DenseProblem.Random(1, 90, 11, "logistic", 1e-2);

    public static TheoryData<string, TrainingMode, EdgeOrder> Runs
    {
        get
        {
            var runs = new TheoryData<string, TrainingMode, EdgeOrder>();
            foreach (var method in MethodCatalog.All)
            {
                runs.Add(method.Name, TrainingMode.Sync, EdgeOrder.Sweep);
                if (method.Can(Abilities.EdgeAsync))
                {
                    runs.Add(method.Name, TrainingMode.EdgeAsync, EdgeOrder.Sweep);
                    runs.Add(method.Name, TrainingMode.EdgeAsync, EdgeOrder.Random);
                }
            }

            return runs;
        }
    }

    [Theory]
    [MemberData(nameof(Runs))]
    public async Task Pooled_per_sample_and_the_serial_loop_give_the_same_bits_and_the_same_time(
        string method,
        TrainingMode mode,
        EdgeOrder order
    )
    {
        var data = Problem.ToDataset();
        var options = new TrainingOptions
        {
            Method = method,
            Mode = mode,
            EdgeOrder = order,
            Nodes = 7,
            MaxPasses = 20,
            Network = new() { Jitter = 0.3 },
        };
        var serial = LockstepNetwork.Train([data], options);
        foreach (var kind in (VirtualNodes[])[VirtualNodes.Pooled, VirtualNodes.PerSample, VirtualNodes.Pooled])
        {
            var result = await new Trainer(options with { VirtualNodes = kind }, Sys).TrainAsync(data);
            Assert.Equal(serial.Model.WeightsSha256, result.Model.WeightsSha256);
            Assert.Equal(serial.Outcome.Cost, result.Outcome.Cost);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(200)]
    [InlineData(300)]
    public async Task An_actor_that_throws_ends_the_run_with_its_cause(int soundCalls)
    {
        var loss = new FailingLoss(soundCalls);
        var error = await Assert.ThrowsAsync<TrainingException>(() =>
            new Trainer(new() { Loss = Loss.Regression("failing", loss) }, Sys).TrainAsync(Problem.ToDataset())
        );
        Assert.Equal("out of order", Assert.IsType<ArithmeticException>(error.InnerException).Message);
    }

    [Fact]
    public async Task A_system_that_stops_does_not_leave_the_run_hanging()
    {
        var run = LocalRunActor.Run(Sys, [new(0, Topology.Path.Build(1, 1), 1, _ => new())]);
        await Sys.Terminate();
        await Assert.ThrowsAsync<TrainingException>(() => run);
    }

    [Fact]
    public async Task In_edge_async_nodes_far_from_a_paused_one_go_on_and_all_finish_when_it_wakes()
    {
        var data = DenseProblem.Random(1, 900, 3, "logistic", 1).ToDataset();
        var options = new TrainingOptions
        {
            Nodes = 9,
            Topology = Topology.Path,
            Mode = TrainingMode.EdgeAsync,
            Lambda = 1,
        };
        var nodes = LocalRun.CreateContexts([data], options, new RunControl(options, null, default));
        var exchanges = new int[9];
        var wake = new TaskCompletionSource();
        var run = LocalRunActor.Run(Sys, [.. nodes.Select(NodeSpec.For).Select(Observed)]);

        // Node 0 is held before its first exchange. Its neighbour cannot finish that sweep, but the far end reaches its
        // fourth.
        await ExpectMsgAsync("far end has gone on");
        Assert.Equal(1, exchanges[1]);
        Assert.False(run.IsCompleted);
        wake.SetResult();
        Assert.Equal(
            LockstepNetwork.Train([data], options).Model.Vectors[0],
            ((RunOutcome)await run).Fits[0].Best.Weights
        );

        NodeSpec Observed(NodeSpec spec) =>
            spec with
            {
                Program = inner => spec.Program(new ObservedCommunicator(inner, () => BeforeExchange(spec.Index))),
            };

        void BeforeExchange(int node)
        {
            if (Interlocked.Increment(ref exchanges[node]) == 4 && node == 8)
            {
                TestActor.Tell("far end has gone on");
            }

            if (node == 0)
            {
                wake.Task.Wait();
            }
        }
    }

    [Fact]
    public async Task Cancelling_gives_the_model_so_far_with_a_true_bound()
    {
        using var cancellation = new CancellationTokenSource();
        var result = await new Trainer(Problem.Options() with { Method = "dvr-auto", Tolerance = 1e-13 }).TrainAsync(
            Problem.ToDataset(),
            new ProgressTrigger(step => step.Passes > 0, cancellation.Cancel),
            cancellation.Token
        );
        Assert.Equal(TrainingStatus.Cancelled, result.Status);

        // The first report comes after pass 5.
        Assert.InRange(result.Passes, 6, 7);
        Assert.InRange(Problem.Objective(result.Model.Vectors[0]) - Problem.Optimum(), 1e-10, result.Gap);
    }

    private sealed class FailingLoss(int soundCalls) : IMarginLoss
    {
        private int _calls;

        public double CurvatureBound => 1;

        public double Value(double margin, double target) => (margin - target) * (margin - target) / 2;

        public double Derivative(double margin, double target)
        {
            if (Interlocked.Increment(ref _calls) == soundCalls + 1)
            {
                throw new ArithmeticException("out of order");
            }

            return margin - target;
        }
    }

    private sealed class ObservedCommunicator(ICommunicator inner, Action beforeExchange) : ICommunicator
    {
        public Routine RunLocalSteps(ReadOnlyMemory<int> rows, LocalStepRule rule) => inner.RunLocalSteps(rows, rule);

        public Routine<double[]> RunExchange(Exchange exchange, double[] vector, NodeClock clock)
        {
            beforeExchange();
            return inner.RunExchange(exchange, vector, clock);
        }

        Routine<TResult> ICommunicator.AllMerge<TPart, TResult>(
            Subject subject,
            TPart part,
            Func<TPart, TPart, TPart> merge,
            Func<TPart, TResult> decide
        ) => inner.AllMerge(subject, part, merge, decide);
    }
}

/// <summary>Passes on each report at once, on the run's own thread.</summary>
internal sealed class ProgressCallback(Action<TrainingProgress> report) : IProgress<TrainingProgress>
{
    public void Report(TrainingProgress value) => report(value);
}

/// <summary>Acts on a report at once, on the run's own thread.</summary>
internal sealed class ProgressTrigger(Func<TrainingProgress, bool> when, Action act) : IProgress<TrainingProgress>
{
    public void Report(TrainingProgress value)
    {
        if (when(value))
        {
            act();
        }
    }
}
