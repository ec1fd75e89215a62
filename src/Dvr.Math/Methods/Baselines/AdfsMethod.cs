using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Graphs;
using Dvr.Methods.Dvr;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Baselines;

/// <summary>
/// ADFS (Hendrikx, Bach and Massoulié, 2019), the optimal stochastic method that takes a proximal step on each row.
/// </summary>
/// <remarks>
/// The node has a vector s = σθ, and row j a slope a_j. Each starts at 0, and has two copies, x and v. L is the largest
/// ℓ'', Λ the largest smoothness of a node's losses, W_K is I minus a Chebyshev step, and γ_K its eigengap.
/// <code>
/// κ = 1 + Λ/σ,  r_j = √(1 + L‖x_j‖²/σ),  S = √2 · max over nodes of Σ_j r_j,  C = √(κ/γ_K),  ρ = 1/(S + C)
/// </code>
/// An iteration sets x to y = (x + ρv)/(1 + ρ), and v to (1 − ρ)v + ρy. One step, drawn with a probability p, then
/// gives a change Δ, of which v gets all and x the share ρ/p.
/// <code>
/// Communicate, p = Cρ:   Δs = −κ/(γ_K·C) · W_K s(y)
/// Row j, p = Sρ·r_j/Σr:  with h = 2ρL/p, solve z + (1/h − 1/L)ℓ'(z) = a_j(v)/h − a_j(y)/L + x_j·θ(y)
///                        Δa_j = ℓ'(z) − a_j(v),  Δs = −Δa_j·x_j
/// </code>
/// </remarks>
internal sealed class AdfsMethod(MeteredNode node, LinearProblem problem) : Method(node, problem)
{
    /// <summary>An epoch ends early after this many rounds, so that checks and requests need not wait long.</summary>
    private const int MaxRoundsPerEpoch = 1000;

    private const int MaxRootSteps = 50;

    private readonly LabelledRows _rows = problem.Rows;
    private readonly IStepLoss _loss = problem.Formulas;
    private readonly double _sigma = node.EqualSigma;

    /// <summary>The node's vector s = σθ, and the rows' slopes.</summary>
    private TwoCopies _vector = new(problem.Dimension);
    private TwoCopies _slopes = new(problem.RowCount);

    /// <summary>The factor on the differences of both, by which all entries are mixed at once.</summary>
    private double _scale = 1;

    private AdfsPlan? _plan;

    public override double[] Estimate => _vector.First(_scale, factor: 1 / _sigma);

    public override double Patience => 10 + (4 / (Plan.Rate * Node.Global.MaxNodeRows));

    public override IEnumerable<PlanConstant> PlanConstants =>
        [new("γ", Plan.Mixing.Spectrum.Eigengap), new("κ_b", Plan.Condition), new("K", Plan.Mixing.RoundsPerStep)];

    private AdfsPlan Plan => _plan ?? throw new InvalidOperationException("The method has not started.");

    private Mixer Mixer => field ??= new(Node, Plan.Mixing);

    /// <summary>r_j, in proportion to which the rows are drawn.</summary>
    private double[] Importances =>
        field ??= [
            .. Enumerable.Range(0, Problem.RowCount).Select(row => Math.Sqrt(1 + (Problem.Smoothness(row) / _sigma))),
        ];

    private double[] RunningImportances => field ??= SeededRandom.RunningSums(Importances);

    /// <summary>It starts from slopes of 0, whatever the point.</summary>
    public override async Routine Start(double[]? point)
    {
        var own = new Totals([], [FindBatchSmoothness(), Importances.Sum()]);
        _plan = await Node.AllReduce(BaselineMethod.PlanSum, own, totals =>
            AdfsPlan.Of(Node.Graph, condition: 1 + (totals.Maxima[0] / _sigma), importance: totals.Maxima[1])
        );
    }

    public override async Routine RunEpoch(long epoch)
    {
        var choices = new SeededRandom(Node.Options.Seed, RandomPurpose.CommunicateOrCompute, epoch);
        var draws = new SeededRandom(Node.Options.Seed, RandomPurpose.Rows, Node.Index, epoch);
        var lastRound = Node.Rounds + MaxRoundsPerEpoch;
        var left = Node.Global.MaxNodeRows;
        while (left > 0 && Node.Rounds < lastRound)
        {
            // Local steps that follow each other are taken together.
            var steps = 0;
            while (steps < left && choices.Uniform() >= Plan.Communication * Plan.Rate)
            {
                steps++;
            }

            await TakeLocalSteps(steps, ref draws);
            left -= steps;
            if (left > 0)
            {
                await Communicate();
            }
        }

        _vector.Rescale(_scale);
        _slopes.Rescale(_scale);
        _scale = 1;
    }

    public override void Save(Sections sections) =>
        sections.Set(SolverSections.Method, to => to.Item(Plan).Item(_vector).Item(_slopes));

    public override void Load(Sections saved)
    {
        var from = saved.Open(SolverSections.Method);
        _plan = AdfsPlan.Unpack(from);
        _vector = TwoCopies.Unpack(from, Problem.Dimension);
        _slopes = TwoCopies.Unpack(from, Problem.RowCount);
    }

    private void MixCopies() => _scale *= (1 - Plan.Rate) / (1 + Plan.Rate);

    private Routine TakeLocalSteps(int steps, ref SeededRandom draws)
    {
        var rows = new int[Problem.RowCount == 0 ? 0 : steps];
        for (var step = 0; step < steps; step++)
        {
            if (rows.Length == 0)
            {
                MixCopies();
            }
            else
            {
                rows[step] = draws.WeightedIndex(RunningImportances);
            }
        }

        return steps == 0 ? Routine.Done() : Node.RunLocalSteps(rows, Step, chargedSteps: steps);
    }

    private async Routine Communicate()
    {
        MixCopies();
        var own = _vector.First(_scale, factor: 1);
        var disagreement = await Mixer.Mix([.. own], Plan.Mixing.RoundsPerStep);
        VectorMath.Combine(disagreement, 1, own, -1, disagreement);
        var step = -Plan.Condition / (Plan.Mixing.StepEigengap * Plan.Communication);
        var (ofSum, ofDifference) = TwoCopies.Factors(share: 1 / Plan.Communication, _scale);
        VectorMath.AddScaled(_vector.Sum, step * ofSum, disagreement);
        VectorMath.AddScaled(_vector.Difference, step * ofDifference, disagreement);
    }

    private void Step(ReadOnlySpan<int> rows)
    {
        var features = _rows.Features;
        foreach (var row in rows)
        {
            MixCopies();
            var bound = _rows.Weights[row] * _loss.CurvatureBound;
            if (bound == 0)
            {
                continue;
            }

            // This is ρ over the probability of the row, and the length of its proximal step follows from that.
            var share = RunningImportances[^1] / (Plan.Computation * Importances[row]);
            var length = 2 * share * bound;
            var product = (features.Dot(row, _vector.Sum) - (_scale * features.Dot(row, _vector.Difference))) / 2;
            var margin = (product / _sigma) + _rows.Offset(row);
            var first = (_slopes.Sum[row] - (_scale * _slopes.Difference[row])) / 2;
            var second = _slopes.Sum[row] - first;
            var change =
                ProximalSlope(row, (1 / length) - (1 / bound), (second / length) - (first / bound) + margin, margin)
                - second;

            var (ofSum, ofDifference) = TwoCopies.Factors(share, _scale);
            _slopes.Sum[row] += ofSum * change;
            _slopes.Difference[row] += ofDifference * change;
            features.AddTo(row, _vector.Sum, -ofSum * change);
            features.AddTo(row, _vector.Difference, -ofDifference * change);
        }
    }

    /// <summary>
    /// The row's slope at the z that solves z + factor · slope(z) = goal, by the secant method. The left side rises at
    /// a rate between 1 and 1 + factor · L, and no secant may leave that range.
    /// </summary>
    private double ProximalSlope(int row, double factor, double goal, double start)
    {
        var atFullCurvature = 1 + (factor * _rows.Weights[row] * _loss.CurvatureBound);
        var (slowest, fastest) = (Math.Min(1, atFullCurvature), Math.Max(1, atFullCurvature));
        var (below, above) = (double.NegativeInfinity, double.PositiveInfinity);
        var margin = start;
        var slope = SlopeAt(margin);
        var rate = fastest;
        for (var step = 0; step < MaxRootSteps; step++)
        {
            var excess = margin + (factor * slope) - goal;
            (below, above) = excess > 0 ? (below, margin) : (margin, above);
            var next = margin - (excess / rate);
            if (!(Math.Abs(next - margin) > 1e-13 * (Math.Abs(margin) + Math.Abs(goal))))
            {
                break;
            }

            next = next > below && next < above ? next : (below + above) / 2;
            var nextSlope = SlopeAt(next);
            rate = Math.Clamp(1 + (factor * (nextSlope - slope) / (next - margin)), slowest, fastest);
            (margin, slope) = (next, nextSlope);
        }

        return slope;

        double SlopeAt(double point) => _rows.Weights[row] * _loss.Derivative(point, _rows.Targets[row]);
    }

    /// <summary>Two copies x and v of a vector, held as x + v and as v − x over a scale.</summary>
    private sealed record TwoCopies(double[] Sum, double[] Difference) : IPackable
    {
        public TwoCopies(int length)
            : this(new double[length], new double[length]) { }

        /// <summary>The factors on a change that goes to v whole, and to x with this share.</summary>
        public static (double OfSum, double OfDifference) Factors(double share, double scale) =>
            (1 + share, (1 - share) / scale);

        /// <summary>x times a factor.</summary>
        public double[] First(double scale, double factor)
        {
            var first = new double[Sum.Length];
            VectorMath.Combine(first, factor / 2, Sum, -factor * scale / 2, Difference);
            return first;
        }

        public void Rescale(double scale) => VectorMath.Scale(Difference, scale, Difference);

        public static TwoCopies Unpack(Unpacker from, int length) => new(from.Vector(length), from.Vector(length));

        public void Pack(Packer to) => to.Array(Sum).Array(Difference);
    }
}

/// <summary>The parameters of ADFS, which the root works out for all nodes.</summary>
/// <param name="Mixing">The Chebyshev step.</param>
/// <param name="Condition">The condition number of the hardest node's whole sum, κ.</param>
/// <param name="Computation">The weight of local steps, S.</param>
/// <param name="Communication">The weight of communication, C.</param>
internal sealed record AdfsPlan(MixingPlan Mixing, double Condition, double Computation, double Communication)
    : IPackable<AdfsPlan>
{
    /// <summary>ρ, the fraction by which an iteration shrinks the error.</summary>
    public double Rate => 1 / (Computation + Communication);

    /// <param name="graph">The network.</param>
    /// <param name="condition">κ.</param>
    /// <param name="importance">The largest Σ_j r_j of any node.</param>
    public static AdfsPlan Of(Graph graph, double condition, double importance)
    {
        var mixing = MixingPlan.ForEqualNodes(graph, LaplacianSpectrum.Of(graph));
        var communication = graph.NodeCount == 1 ? 0 : Math.Sqrt(condition / mixing.StepEigengap);
        return new(mixing, condition, Math.Sqrt(2) * importance, communication);
    }

    public static AdfsPlan Unpack(Unpacker from) =>
        new(MixingPlan.Unpack(from), from.Number(), from.Number(), from.Number());

    public void Pack(Packer to) => to.Item(Mixing).Number(Condition).Number(Computation).Number(Communication);
}
