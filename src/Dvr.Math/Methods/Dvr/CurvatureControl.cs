using Dvr.Packing;

namespace Dvr.Methods.Dvr;

/// <summary>
/// Halves and doubles the base curvature b during a fit. If the stored margins keep up easily with the moves of the
/// weights, b is larger than it needs to be, as when most rows are flat near the optimum. If they lag far behind, b is
/// too small. The constants come from experiments.
/// </summary>
/// <remarks>
/// The error is Σ (ℓ'(u) − ℓ'(z))(u − z)/2 over a pass's steps, where u is the row's margin before the step and z its
/// stored one. The move is Σ (σ + β_k)(θ_k − θ_k a pass ago)²/2. Both are sums that all nodes share, so all nodes
/// change b together.
/// </remarks>
internal sealed class CurvatureControl : IPackable<CurvatureControl>
{
    /// <summary>The figures of this many epochs are added up for a decision.</summary>
    private const int Window = 3;

    /// <summary>The error, as a multiple of the move, below which b is halved and above which it is doubled.</summary>
    private static readonly (double Low, double High) BelowPlan = (0.08, 0.5);

    /// <summary>The same for the steps above the planned b, which take stronger evidence.</summary>
    private static readonly (double Low, double High) AbovePlan = (0.3, 3);

    private List<EpochFigures> _recent = [];

    /// <summary>Figures come one epoch late, so the first after a change are still those of the old b.</summary>
    private bool _skipsNext = true;

    /// <summary>b is its planned value times 2 to this power.</summary>
    public int Level { get; private set; }

    public void Update(EpochFigures figures, AutoPlan plan, CurvatureHalvingDelay delay)
    {
        Remember(figures);
        if (_recent.Count < Window)
        {
            return;
        }

        var error = 0.0;
        var move = 0.0;
        for (var k = 0; k < Window; k++)
        {
            error += _recent[k].Error;
            move += _recent[k].Move;
        }

        var isTooLarge = error < (Level > 0 ? AbovePlan : BelowPlan).Low * move;
        var isTooSmall = error > (Level >= 0 ? AbovePlan : BelowPlan).High * move;
        delay.CountEpoch(isTooLarge);
        if (delay.AllowsHalving && Level > plan.LowestLevel)
        {
            Level--;
            delay.OnHalved();
            _skipsNext = true;
        }
        else if (isTooSmall && Level < plan.HighestLevel)
        {
            Level++;
            delay.OnDoubled();
            _skipsNext = true;
        }
    }

    public static CurvatureControl Unpack(Unpacker from) =>
        new()
        {
            Level = from.Int(),
            _skipsNext = from.Flag(),
            _recent = from.List<EpochFigures>(),
        };

    public void Pack(Packer to) => to.Int(Level).Flag(_skipsNext).List(_recent);

    private void Remember(EpochFigures figures)
    {
        if (_skipsNext)
        {
            _skipsNext = false;
            _recent.Clear();
            return;
        }

        _recent.Add(figures);
        if (_recent.Count > Window)
        {
            _recent.RemoveAt(0);
        }
    }
}

/// <summary>
/// Makes each halving of the base curvature b wait twice as long once a halving has been undone. Without it, b can
/// cycle for ever on a loss whose curvature lies in a narrow band: b falls while the rows are outside the band, the
/// weights overshoot it, and b rises again.
/// </summary>
internal sealed class CurvatureHalvingDelay : IPackable<CurvatureHalvingDelay>
{
    private long _epochsRequired = 1;

    /// <summary>For how many epochs in a row b has looked too large.</summary>
    private long _epochsTooLarge;

    private bool _lastChangeWasHalving;

    public bool AllowsHalving => _epochsTooLarge >= _epochsRequired;

    public void CountEpoch(bool isTooLarge) => _epochsTooLarge = isTooLarge ? _epochsTooLarge + 1 : 0;

    public void OnHalved()
    {
        _epochsTooLarge = 0;
        _lastChangeWasHalving = true;
    }

    public void OnDoubled()
    {
        if (_lastChangeWasHalving)
        {
            _epochsRequired *= 2;
        }

        _lastChangeWasHalving = false;
    }

    public static CurvatureHalvingDelay Unpack(Unpacker from) =>
        new()
        {
            _epochsRequired = from.Long(),
            _epochsTooLarge = from.Long(),
            _lastChangeWasHalving = from.Flag(),
        };

    public void Pack(Packer to) => to.Long(_epochsRequired).Long(_epochsTooLarge).Flag(_lastChangeWasHalving);
}
