namespace Dvr.Methods;

/// <summary>What the primal methods share: the gossip matrix Ṽ = I − W/(2λmax), the smoothness L_b, and one step size for all nodes.</summary>
internal abstract class Baseline(LocalGradient gradient, int vectors) : Method(gradient.Node, gradient.Shard)
{
    /// <summary>An iteration on one row does little, so several make an epoch.</summary>
    private const int StochasticEpoch = 100;

    private const int SmallestExponent = -40;
    private const int TrialIterations = 200;

    /// <summary>The smallest and largest eigenvalue of W, L_b, and the method's own figure, as the root found them.</summary>
    private double[] _plan = [];
    private PolynomialExchange? _gossip;
    private int _exponent;

    public override double[] Estimate => Vectors[0];

    public override IEnumerable<Constant> Constants => [new("γ", Eigengap), new("κ_b", Smoothness / Node.EqualShare), new("step × L_b", StepSize * Smoothness)];

    protected LocalGradient Gradient => gradient;

    /// <summary>The method's whole state. The first is the iterate x, and the rest start at zero.</summary>
    protected double[][] Vectors { get; } = new double[vectors][];

    protected long Iterations { get; private set; }

    protected double Eigengap => _plan[0] / _plan[1];

    /// <summary>L_b.</summary>
    protected double Smoothness => _plan[2];

    protected double OwnFigure => _plan[3];

    /// <summary>a = 2^k/L_b.</summary>
    protected double StepSize => Math.ScaleB(1 / Smoothness, _exponent);

    /// <summary>Whether the proven step is too small to be fair, so that k is found by trial.</summary>
    protected abstract bool SearchesStep { get; }

    public override async Routine Start(double[]? point)
    {
        _plan = (await Node.Port.Sum(new Totals([], [Node.EqualShare + Shard.BatchSmoothness()]), total =>
        {
            var spectrum = Spectrum.Of(Node.Graph, Dense.Filled(Node.Graph.Count, 1));
            return new Totals([spectrum.Lowest, spectrum.Highest, total.Maxima[0], PlanOwnFigure(spectrum.Eigengap, total.Maxima[0])]);
        })).Sums;
        if (SearchesStep)
        {
            await SearchStep(point);
            Node.ForgetCosts();
        }

        Reset(point);
    }

    public override Routine Advance(long epoch) => Run(gradient.IsStochastic ? Math.Min(StochasticEpoch, Node.Problem.LargestShard) : 1);

    /// <summary>A step that won a brief trial can still be unstable in the long run. What it has cost so far stays charged.</summary>
    public override Routine<bool> Recover(double[]? point)
    {
        if (!SearchesStep || _exponent <= SmallestExponent)
        {
            return Routine<bool>.Of(false);
        }

        _exponent--;
        Reset(point);
        return Routine<bool>.Of(true);
    }

    public override void Save(Packer to)
    {
        gradient.Save(to.Array(_plan).Int(_exponent).Long(Iterations));
        Array.ForEach(Vectors, vector => to.Array(vector));
    }

    public override void Load(Unpacker from)
    {
        (_plan, _exponent, Iterations) = (from.Vector(4), from.Int(), from.Long());
        gradient.Load(from);
        for (var k = 0; k < Vectors.Length; k++)
        {
            Vectors[k] = from.Vector(Shard.Dimension);
        }
    }

    protected abstract Routine Iterate();

    /// <summary>A figure that needs a logarithm or the like, which only the root may work out: processors differ in the last bit.</summary>
    protected virtual double PlanOwnFigure(double eigengap, double smoothness) => 0;

    /// <summary>One round: gives up <paramref name="vector"/> and returns Ṽ times it.</summary>
    protected Routine<double[]> Gossip(double[] vector) => Node.Graph.Count == 1
        ? Routine<double[]>.Of(vector)
        : Node.Exchange(_gossip ??= PolynomialExchange.Plain(Node.Graph, Node.Index, 0.5 / _plan[1]), vector, 1);

    private async Routine Run(int iterations)
    {
        for (var k = 0; k < iterations; k++, Iterations++)
        {
            await Iterate();
        }
    }

    private void Reset(double[]? point)
    {
        for (var k = 0; k < Vectors.Length; k++)
        {
            Vectors[k] = k == 0 && point is not null ? [.. point] : new double[Shard.Dimension];
        }

        Iterations = 0;
        gradient.Reset();
    }

    /// <summary>Tries k = 1, 0, −1, … briefly, until a step that made progress is followed by a worse one.</summary>
    private async Routine SearchStep(double[]? point)
    {
        Reset(point);
        var (best, bestScore, found) = (SmallestExponent, await Score(), false);
        for (_exponent = 1; _exponent >= SmallestExponent; _exponent--)
        {
            Reset(point);
            await Run(TrialIterations);
            var score = await Score();
            if (score < bestScore)
            {
                (best, bestScore, found) = (_exponent, score, true);
            }
            else if (found)
            {
                break;
            }
        }

        _exponent = found ? best : -4;
    }

    /// <summary>The objective at the mean, plus each node's own divergence from it, so that a step which tears nodes apart loses.</summary>
    private async Routine<double> Score()
    {
        var part = new double[Shard.Dimension];
        Dense.Scale(part, Share, Estimate);
        var mean = (await Node.Port.Sum(new Totals(part))).Sums;
        var slope = new double[mean.Length];
        Shard.Evaluate(mean, slope, []);
        var tangent = Dense.Dot(slope, Estimate) - Dense.Dot(slope, mean);
        var own = Shard.Evaluate(Estimate, slope, []).Loss - tangent + (Node.EqualShare / 2 * Dense.Dot(Estimate, Estimate));
        return (await Node.Port.Sum(new Totals([own]))).Sums[0];
    }
}
