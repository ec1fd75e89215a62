using Dvr.Collectives;
using Dvr.Graphs;
using Dvr.Numerics;
using Dvr.Packing;

namespace Dvr.Methods.Baselines;

/// <summary>
/// What the methods that DVR is compared with have in common. They gossip with the matrix Ṽ = I − W/(2λmax), and all
/// nodes use the same step size.
/// </summary>
internal abstract class BaselineMethod(LocalGradient gradient) : Method(gradient.Node, gradient.Problem)
{
    public const string StepConstantName = "step × L_b";

    /// <summary>An iteration on one row does little, so this many of them make an epoch.</summary>
    private const int StochasticEpoch = 100;

    private const int SmallestExponent = -40;
    private const int FallbackExponent = -4;
    private const int TrialIterations = 200;

    private BaselinePlan? _plan;
    private PolynomialExchange? _gossip;

    /// <summary>The step size is 2 to this power, over L_b.</summary>
    private int _stepExponent;

    public static Subject PlanSum { get; } = new("largest smoothness") { Content = "how long the rows are" };

    public static Subject TrialMeanSum { get; } =
        new("mean of a trial") { Content = "the site's weights under each step that is tried" };

    public static Subject TrialScoreSum { get; } =
        new("score of a trial") { Content = "the loss under each such step" };

    public override double[] Estimate => Point;

    public override long EpochsOnSearchedStep => SearchesStep ? Iterations / IterationsPerEpoch : 0;

    public override IEnumerable<PlanConstant> PlanConstants =>
        [.. ProblemConstants, new(StepConstantName, StepSize * Plan.Smoothness)];

    protected PlanConstant[] ProblemConstants =>
        [new("γ", Plan.Spectrum.Eigengap), new("κ_b", Plan.Smoothness / Node.EqualSigma)];

    protected BaselinePlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    protected LocalGradient Gradient => gradient;

    /// <summary>The node's iterate, x.</summary>
    protected double[] Point { get; set; } = [];

    protected long Iterations { get; private set; }

    protected double StepSize => Math.ScaleB(1 / Plan.Smoothness, _stepExponent);

    /// <summary>
    /// Whether the step is found by trial, because the proven one is too small for a fair comparison.
    /// </summary>
    protected abstract bool SearchesStep { get; }

    private int IterationsPerEpoch => gradient.IsStochastic ? Math.Min(StochasticEpoch, Node.Global.MaxNodeRows) : 1;

    public override async Routine Start(double[]? point)
    {
        var ownSmoothness = Node.EqualSigma + FindBatchSmoothness();
        var planned = await Node.AllReduce(PlanSum, new Totals([], [ownSmoothness]), MakePlan);
        _plan = BaselinePlan.FromVector(planned.Sums);
        if (SearchesStep)
        {
            await SearchStep(point);
            Node.ResetCosts();
        }

        Reset(point);
    }

    public override Routine RunEpoch(long epoch) => RunIterations(IterationsPerEpoch);

    /// <summary>
    /// A step that won a brief trial can still be unstable later, so it is halved. The costs so far stay charged.
    /// </summary>
    public override Routine<bool> TryRecover(double[]? point)
    {
        if (!SearchesStep || _stepExponent <= SmallestExponent)
        {
            return Routine<bool>.Of(false);
        }

        _stepExponent--;
        Reset(point);
        return Routine<bool>.Of(true);
    }

    public override void Save(Sections sections)
    {
        var to = new Packer();
        to.Array(Plan.ToVector()).Int(_stepExponent).Long(Iterations);
        gradient.Save(to);
        to.Array(Point);
        SaveOwnVectors(to);
        sections.Set(SolverSections.Method, to.Written);
    }

    public override void Load(Sections saved)
    {
        var from = saved.Open(SolverSections.Method);
        _plan = BaselinePlan.FromVector(from.Vector(BaselinePlan.VectorLength));
        _stepExponent = from.Int();
        Iterations = from.Long();
        gradient.Load(from);
        Point = from.Vector(Problem.Dimension);
        SetOwnVectors(() => from.Vector(Problem.Dimension));
    }

    protected abstract Routine Iterate();

    /// <summary>Writes every vector that the method keeps beside <see cref="Point"/>.</summary>
    protected abstract void SaveOwnVectors(Packer to);

    /// <summary>
    /// Takes each of those vectors from <paramref name="next"/>, in the order in which they are saved.
    /// </summary>
    protected abstract void SetOwnVectors(Func<double[]> next);

    /// <summary>This runs at the root only, since processors can differ in the last bit of a logarithm.</summary>
    protected virtual double PlanInnerSteps(double eigengap, double smoothness) => 0;

    /// <summary>Runs one round. It takes over <paramref name="vector"/>, and returns Ṽ times it.</summary>
    protected Routine<double[]> Gossip(double[] vector)
    {
        if (Node.Graph.NodeCount == 1)
        {
            return Routine<double[]>.Of(vector);
        }

        _gossip ??= PolynomialExchange.Plain(Node.Graph, Node.Index, 0.5 / Plan.Spectrum.Highest);
        return Node.RunExchange(_gossip, vector, chargedRounds: 1);
    }

    private Totals MakePlan(Totals totals)
    {
        var spectrum = LaplacianSpectrum.Of(Node.Graph);
        var smoothness = totals.Maxima[0];
        var plan = new BaselinePlan(spectrum, smoothness, PlanInnerSteps(spectrum.Eigengap, smoothness));
        return new Totals(plan.ToVector());
    }

    private async Routine RunIterations(int count)
    {
        for (var k = 0; k < count; k++)
        {
            await Iterate();
            Iterations++;
        }
    }

    private void Reset(double[]? point)
    {
        Point = point is null ? new double[Problem.Dimension] : [.. point];
        SetOwnVectors(() => new double[Problem.Dimension]);
        Iterations = 0;
        gradient.Reset();
    }

    /// <summary>Tries ever smaller steps briefly, until one that made progress is followed by a worse one.</summary>
    private async Routine SearchStep(double[]? point)
    {
        Reset(point);
        var bestScore = await ScoreTrial();
        int? bestExponent = null;
        for (_stepExponent = 1; _stepExponent >= SmallestExponent; _stepExponent--)
        {
            Reset(point);
            await RunIterations(TrialIterations);
            var score = await ScoreTrial();
            if (score < bestScore)
            {
                bestScore = score;
                bestExponent = _stepExponent;
            }
            else if (bestExponent is not null)
            {
                break;
            }
        }

        _stepExponent = bestExponent ?? FallbackExponent;
    }

    /// <summary>
    /// The score is the objective at the nodes' mean, plus each node's Bregman divergence from that mean. So a step
    /// that drives the nodes apart scores badly.
    /// </summary>
    private async Routine<double> ScoreTrial()
    {
        var part = new double[Problem.Dimension];
        VectorMath.Scale(part, WeightInMean, Point);
        var mean = (await Node.AllReduce(TrialMeanSum, new Totals(part))).Sums;

        var gradientAtMean = new double[mean.Length];
        Problem.Evaluate(mean, gradientAtMean);
        var tangentRise = VectorMath.Dot(gradientAtMean, Point) - VectorMath.Dot(gradientAtMean, mean);
        var loss = Problem.Evaluate(Point, new double[mean.Length]);
        Node.Meter.AddGradients(2 * Problem.RowCount);
        var penalty = Node.EqualSigma / 2 * VectorMath.Dot(Point, Point);

        var score = await Node.AllReduce(TrialScoreSum, new Totals([loss - tangentRise + penalty]));
        return score.Sums[0];
    }
}

/// <summary>The parameters of a baseline method, which the root works out for all nodes.</summary>
/// <param name="Spectrum">The spectrum of the graph's Laplacian W.</param>
/// <param name="Smoothness">The largest smoothness of any node's own objective, L_b.</param>
/// <param name="InnerSteps">The iterations in an inner loop, for a method that has one.</param>
internal sealed record BaselinePlan(LaplacianSpectrum Spectrum, double Smoothness, double InnerSteps)
{
    /// <summary>The plan is sent and stored as a vector of this length.</summary>
    public const int VectorLength = 4;

    public static BaselinePlan FromVector(double[] vector) =>
        new(new(Lowest: vector[0], Highest: vector[1]), Smoothness: vector[2], InnerSteps: vector[3]);

    public double[] ToVector() => [Spectrum.Lowest, Spectrum.Highest, Smoothness, InnerSteps];
}
