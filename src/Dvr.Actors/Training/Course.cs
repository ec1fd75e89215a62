namespace Dvr.Training;

/// <summary>
/// One node's whole program: agree the schema, choose λ if asked, and fit each weight vector. It knows no actor, so the tests can drive it
/// from a serial loop.
/// </summary>
internal sealed class Course(Assignment assignment, IPort port) : ISupervisor
{
    /// <summary>About how many vectors a node holds: the method's, the gossip's and the certificate's.</summary>
    private const int VectorsAtNode = 10;

    private readonly TrainingOptions _options = assignment.Options;
    private readonly Steering _steering = assignment.Steering;
    private CourseState? _state;
    private Problem? _problem;
    private Unpacker? _savedSolver;
    private TimeSpan _lastSaved = assignment.Steering.Elapsed;

    /// <summary>What ended the run early. The remaining vectors then get their starting points.</summary>
    private Ending? _cutShort;

    private CourseState State => _state ?? throw new InvalidOperationException("The course has not started.");

    private Schema Schema => State.Heritage.Schema;

    public async Routine<Outcome> Run()
    {
        _state = assignment.Resume is null ? new(await Agree()) : Restore(assignment.Resume());
        var nodesHere = assignment.OverNetwork ? 1 : assignment.Graph.Count;
        Limits.RequireMemory(8.0 * Schema.Features.Count * ((VectorsAtNode * nodesHere) + Schema.Vectors), "training so many features",
            "use fewer nodes or features");
        if (assignment.Reports)
        {
            _steering.Report(new() { Schema = Schema, Notice = Invariant($"agreed on {Schema.Features.Count:N0} features.") });
        }

        var data = await LocalData.Of(port, assignment.Portion, Schema, _options);
        var problem = await Measure(data);
        if (State.Heritage.Lambda == 0 && !_options.ChooseLambda)
        {
            State.Heritage = State.Heritage with { Lambda = problem.Regularization };
        }

        if (assignment.Resume is null)
        {
            Save(0, null);
        }

        if (State.Heritage.Lambda == 0)
        {
            await ChooseLambda(data);
        }

        await FitAll(data, problem with { Regularization = State.Heritage.Lambda }, _options);
        return new(Schema, _problem!, State.Fits, State.Path, State.PathCost);
    }

    public Wishes Wishes() =>
        new(_steering.Cancelled, _steering.OutOfTime, assignment.Save is not null && _steering.Elapsed - _lastSaved >= _options.CheckpointInterval);

    public void Checked(Check check, Fit soFar)
    {
        State.Underway = soFar.Best;
        if (assignment.Reports)
        {
            var unstarted = soFar with
            {
                Best = new(new double[State.Fits.Count + 1 < Schema.Vectors ? soFar.Best.Weights.Length : 0], check with { Gap = double.PositiveInfinity }),
                Cost = Cost.None,
            };
            _steering.SoFar = new(Schema, _problem!, [.. State.Fits, soFar, .. Enumerable.Repeat(unstarted, Schema.Vectors - State.Fits.Count - 1)],
                [.. State.Path], State.PathCost);
            _steering.Report(new()
            {
                Passes = check.Cost.Passes,
                Rounds = check.Cost.Rounds,
                Objective = check.Objective,
                Gap = check.Gap,
                Lambda = _problem!.Regularization,
                Class = Schema.Vectors > 1 ? Schema.Classes[State.Fits.Count] : null,
            });
        }
    }

    public void Checkpoint(long epoch, Action<Packer> save) => Save(epoch, save);

    private async Routine<Heritage> Agree() =>
        (assignment.Inherit is null ? null : await Heritage.Agree(port, assignment.Inherit()))
        ?? new(await Schema.Agree(port, assignment.Node, assignment.Portion, _options), 0, []);

    private CourseState Restore(Unpacker from)
    {
        var state = CourseState.Unpack(from);
        _savedSolver = from.Flag() ? from : null;
        return state;
    }

    /// <summary>A fit that a limit has ended is not saved as done, so that the same command with a higher limit goes on with it.</summary>
    private void Save(long epoch, Action<Packer>? solver)
    {
        if (_cutShort is null && State.Fits.TrueForAll(fit => fit.Ending <= Ending.NoCloser || State.Heritage.Lambda == 0))
        {
            assignment.Save?.Invoke(((long)State.Stage << 40) + epoch, to =>
            {
                to.Item(State).Flag(solver is not null);
                solver?.Invoke(to);
            });
        }

        _lastSaved = _steering.Elapsed;
    }

    /// <summary>Counts the rows, from which the default λ and τ follow.</summary>
    private async Routine<Problem> Measure(LocalData data)
    {
        var shard = data.Shard(0);
        var all = await port.Sum(new Totals([data.Count, shard.Entries], [data.Count]));
        var rows = all.Sums[0] > 0 ? all.Sums[0] : throw new InputException("there are no rows to train on.");
        var lambda = _options.Lambda ?? 1 / (rows * (_options.C is { } cost ? cost * (_options.Loss == Loss.Squared ? 2 : 1) : 1));
        var tau = _options.Tau ?? RoundCost.Estimate(shard.Dimension, all.Sums[1] / rows, assignment.Graph.LargestDegree, assignment.OverNetwork);
        return new((long)rows, (int)all.Maxima[0], lambda, tau);
    }

    private async Routine ChooseLambda(LocalData data)
    {
        var (kept, held) = LambdaPath.Divide(data, assignment.Node, _options.Seed);
        var sizes = (await port.Sum(new Totals([kept.Count, held.Count, Enumerable.Range(0, kept.Count).Sum(kept.Shard(0).Smoothness)]))).Sums;
        if (sizes[0] == 0 || sizes[1] == 0)
        {
            throw new InputException("there are too few rows to hold some out; give --lambda a number.");
        }

        var problem = await Measure(kept);
        var loose = _options with { Tolerance = Math.Max(_options.Tolerance, LambdaPath.Tolerance), MaxPasses = LambdaPath.MostPasses, MaxRounds = null };
        while (_cutShort is null && LambdaPath.Next(State.Path, sizes[2] / sizes[0], sizes[0]) is { } lambda)
        {
            await FitAll(kept, problem with { Regularization = lambda }, loose);
            var weights = State.Fits.ConvertAll(fit => fit.Best.Weights);
            var loss = await port.Sum(new Totals([weights.Select((vector, k) => held.Shard(k).Evaluate(vector, new double[vector.Length], []).Loss).Sum()]));
            State.Path.Add(new(lambda, loss.Sums[0] / sizes[1]));
            State.BestOnPath = LambdaPath.Best(State.Path) == State.Path[^1] ? weights : State.BestOnPath;
            (State.PathCost, State.Fits) = (State.Fits.Aggregate(State.PathCost, (total, fit) => total + fit.Cost), []);
            State.Heritage = State.Heritage with { Starts = weights };
        }

        (State.Heritage, State.BestOnPath) = (new(Schema, LambdaPath.Best(State.Path).Lambda, State.BestOnPath), []);
    }

    private async Routine FitAll(LocalData data, Problem problem, TrainingOptions options)
    {
        _problem = problem;
        while (State.Fits.Count < Schema.Vectors)
        {
            var own = options.KnownOptima.Length == 0 ? problem : problem with { KnownOptimum = options.KnownOptima[State.Fits.Count] };
            var node = new Node(port, assignment.Node, assignment.Graph, own, _cutShort is null ? options : options with { MaxPasses = 0 });
            var solver = new Solver(MethodCatalog.Find(options.Method).Create(node, data.Shard(State.Fits.Count)), this);
            var running = _savedSolver is null ? solver.Start(State.Heritage.Starts.ElementAtOrDefault(State.Fits.Count)) : solver.Resume(_savedSolver);
            _savedSolver = null;
            var fit = await running;
            State.Fits.Add(_cutShort is { } cause ? fit with { Ending = cause } : fit);
            (State.Stage, State.Underway) = (State.Stage + 1, null);
            _cutShort ??= fit.Ending is Ending.Cancelled or Ending.TimeLimit ? fit.Ending : null;
        }
    }
}
