namespace Dvr.Solving;

/// <summary>
/// One node's loop over epochs, for any method. A check normally runs beside the training: its snapshot is taken after one epoch, evaluated
/// after the next, and acted on after the third. All nodes act at those fixed steps, however early or late the sums arrive.
/// </summary>
internal sealed class Solver(Method method, ISupervisor supervisor)
{
    private readonly Node _node = method.Node;
    private readonly Certifier _certifier = new(method);
    private Watch _watch = Watch.From(0, method.Node.Problem);
    private Routine<Pulse> _pulse = Routine<Pulse>.Of(new(false, default));
    private Routine<Snapshot>? _snapshot;
    private Routine<Verdict>? _verdict;
    private List<Check> _trace = [];
    private Certified? _best;
    private double _barrierTime;
    private long _epoch;

    public async Routine<Fit> Start(double[]? point)
    {
        await method.Start(point);
        return await Run();
    }

    public Routine<Fit> Resume(Unpacker from)
    {
        (_epoch, _barrierTime, _watch, _trace, _best) = (from.Long(), from.Number(), Watch.Unpack(from), from.List<Check>(), from.Optional<Certified>());
        _pulse = Routine<Pulse>.Of(new(from.Flag(), default));
        _snapshot = from.Optional<Snapshot>() is { } snapshot ? Routine<Snapshot>.Of(snapshot) : null;
        _verdict = from.Optional<Verdict>() is { } verdict ? Routine<Verdict>.Of(verdict) : null;
        _node.Load(from);
        method.Load(from);
        if (_trace is [.., var latest])
        {
            supervisor.Checked(latest, Outcome(Ending.Unfinished, latest.Cost, []));
        }

        return Run();
    }

    private async Routine<Fit> Run()
    {
        var stop = Stop(default);
        while (stop is null)
        {
            await method.Advance(_epoch++);
            var pulse = await _pulse;
            _pulse = Pulse.Send(_node.Port, method.EndEpoch(pulse.Restart), supervisor.Wishes());
            if (await MoveCheckOn() is { } finding && await Act(finding) is { } ending)
            {
                return await Finish(ending);
            }

            stop = Stop(pulse.Wishes);
            if (stop is not null || pulse.Wishes.Checkpoint)
            {
                await Checkpoint();
            }
        }

        // A check under way may have converged. If not, the present point gets one.
        var converged = _snapshot is not null && await FinishCheck() == Finding.Converged;
        if (!converged && (_best is null || _watch.Last.Epoch < _epoch))
        {
            converged = await FinishCheck() == Finding.Converged;
        }

        return await Finish(converged ? Ending.Converged : stop.Value);
    }

    private Ending? Stop(Wishes wishes) =>
        wishes.Cancel ? Ending.Cancelled
        : wishes.OutOfTime ? Ending.TimeLimit
        : _node.Passes >= _node.Options.MaxPasses ? Ending.PassLimit
        : _node.Rounds >= _node.Options.MaxRounds ? Ending.RoundLimit
        : null;

    /// <summary>Takes the check one stage further, or through all of them if it is one to wait for.</summary>
    private async Routine<Finding?> MoveCheckOn()
    {
        if (_verdict is not null || (_snapshot is null && _epoch >= _watch.Next && _watch.Waits))
        {
            return await FinishCheck();
        }

        if (_snapshot is not null)
        {
            _verdict = Judge(await _snapshot);
        }
        else if (_epoch >= _watch.Next)
        {
            _snapshot = TakeSnapshot();
        }

        return null;
    }

    private async Routine<Finding> FinishCheck()
    {
        var snapshot = await (_snapshot ?? TakeSnapshot());
        var (check, finding, watch) = await (_verdict ?? Judge(snapshot));
        (_snapshot, _verdict, _watch, _barrierTime) = (null, null, watch, snapshot.Cost.BarrierTime);
        _trace.Add(check);
        if (check.IsFinite && (_best is null || finding is Finding.Converged or Finding.NoCloser || check.Objective <= _best.Check.Objective))
        {
            _best = new(snapshot.Weights, check);
        }

        supervisor.Checked(check, Outcome(Ending.Unfinished, check.Cost, []));
        return finding;
    }

    private Routine<Snapshot> TakeSnapshot() => _certifier.TakeSnapshot(_epoch, _barrierTime, _best?.Weights);

    private Routine<Verdict> Judge(Snapshot snapshot)
    {
        var (watch, patience) = (_watch, method.Patience);
        return _certifier.Judge(snapshot, check => watch.Judge(check, snapshot.Epoch, patience, _node.Problem, _node.Options.Tolerance));
    }

    private async Routine<Ending?> Act(Finding finding)
    {
        switch (finding)
        {
            case Finding.Converged:
                return Ending.Converged;
            case Finding.NoCloser:
                return Ending.NoCloser;
            case Finding.Stalled:
                await method.Stalled();
                return null;
            case Finding.BlownUp:
                // A point whose gap exceeds its objective is no better a start than none.
                _watch = Watch.From(_epoch, _node.Problem);
                return await method.Recover(_best?.Check.Gap < _best?.Check.Objective ? _best.Weights : null) ? null : Ending.Diverged;
            default:
                return null;
        }
    }

    /// <summary>Waits for the sums under way and saves their verdicts, which still take effect at their own steps.</summary>
    private async Routine Checkpoint()
    {
        var pulse = await _pulse;
        var snapshot = _snapshot is null ? null : await _snapshot;
        var verdict = _verdict is null ? null : await _verdict;
        supervisor.Checkpoint(_epoch, to =>
        {
            to.Long(_epoch).Number(_barrierTime).Item(_watch).List(_trace).Optional(_best).Flag(pulse.Restart).Optional(snapshot).Optional(verdict);
            _node.Save(to);
            method.Save(to);
        });
    }

    private async Routine<Fit> Finish(Ending ending)
    {
        var (clock, nodes) = (_node.Clock, _node.Graph.Count);
        var mine = Totals.Gathering(_node.Index, nodes, method.Shard.Count, clock.Computing, clock.Communicating);
        return await _node.Port.Sum(mine with { Maxima = [clock.Now, .. clock.TakeDurations()] }, all => Outcome(
            _best is null ? Ending.Diverged : ending,
            new(_node.Passes, _node.Rounds, all.Maxima[0], _barrierTime + all.Maxima.Skip(1).Sum()),
            [.. all.Sums.Chunk(3).Select(load => new NodeLoad((int)load[0], load[1], load[2]))]));
    }

    private Fit Outcome(Ending ending, Cost cost, List<NodeLoad> loads) =>
        new(ending, _best ?? new(new double[method.Shard.Dimension], new(cost, double.NaN, double.PositiveInfinity, 0)), cost, [.. _trace], loads,
            [.. method.Constants]);
}
