using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// Newton's method in the span of the gradients so far. Beside the gradient, each pass sums the Hessian in that span.
/// </summary>
/// <remarks>
/// The point is w = Vc, for orthonormal directions V. A node keeps its rows' margins in each direction, U = XV. Down
/// the tree go c and the newest direction. Up go the loss, the whole gradient g, and Uᵀ diag(ℓ'') U, which with the
/// penalty is the Hessian H. The root backtracks, or else steps by −H⁻¹Vᵀg. What V leaves of g is the next direction.
/// When the directions reach their limit T, they shrink to the point, the last T/4 steps, and the T/4 eigenvectors of H
/// with the most curvature.
/// </remarks>
internal sealed class SubspaceSolver(MeteredNode node, ModelProblem problem, ISolverHost host, SubspaceLimits limits)
    : DescentSolver<SubspaceTurn>(node, problem, host)
{
    /// <summary>
    /// Sending the Hessian may take this share of the other time, but it is sent once in so many passes.
    /// </summary>
    public const double ShareOfHessian = 0.4;
    public const int MaxPassesForHessian = 12;

    private readonly SubspaceRows _rows = new(SampleOf(problem, limits.Stride), node.Meter);
    private readonly SubspaceSearch _search = new(limits.Directions);

    /// <summary>A masked run plans as on a complete graph, so that its bits are the same on all.</summary>
    private readonly double _oneWay = (node.Options.Mask ? 1 : node.Graph.Tree.Depth) * node.Global.Tau;

    private readonly int _maxNodeRows = node.Global.MaxNodeRows;
    private readonly long _allRows = node.Global.Rows;
    private readonly bool _hasOneIntercept = problem is { VectorCount: 1, Rows.Features.HasIntercept: true };

    /// <summary>The orthonormal directions, V. The nodes of one process share them.</summary>
    private ColumnMatrix _basis = new(problem.Dimension, []);

    private SubspaceTurn _turn = new(Coordinates: []);

    /// <summary>
    /// At the root, the lower triangle of the Hessian of all rows, and the passes since it was summed whole.
    /// </summary>
    private double[] _ofRows = [];
    private int _passesKept;

    public SubspaceSolver(MeteredNode node, ModelProblem problem, ISolverHost host)
        : this(
            node,
            problem,
            host,
            SubspaceLimits.For(problem.Dimension, (double)node.Global.Rows * problem.VectorCount)
        ) { }

    public static Subject Sum { get; } =
        new("loss, gradient and small Hessian")
        {
            Content =
                "sums over the rows of each feature, and of the product of every two of some weighted sums of features",
            EndsPass = true,
        };

    protected override Subject PassSum => Sum;

    /// <summary>The whole lower triangle of the Hessian, or else only its row for a new direction.</summary>
    protected override int OwnNumbers =>
        _turn switch
        {
            { KeepsHessian: false } => TriangleOf(_turn.Coordinates.Length),
            { Direction: null } => 0,
            _ => _turn.Coordinates.Length,
        };

    /// <summary>The intercept is the first direction, and the rest of the starting point the second.</summary>
    protected override SubspaceTurn FirstTurn(double[] point)
    {
        double[] coordinates = [];
        if (_hasOneIntercept)
        {
            var intercept = new double[point.Length];
            intercept[^1] = 1;
            _basis = _basis.With(intercept);
            _rows.AddIntercept();
            coordinates = [point[^1]];
        }

        // This sum is not vectorised, so that all processors get the same direction.
        var rest = point.AsSpan(..^coordinates.Length);
        var length = Math.Sqrt(VectorMath.SquaredNorm(rest, 0, rest));
        if (!double.IsFinite(1 / length))
        {
            return new(coordinates) { Known = (_basis, point) };
        }

        var direction = new double[point.Length];
        VectorMath.Scale(direction.AsSpan(0, rest.Length), 1 / length, rest);
        return new([.. coordinates, length]) { Direction = direction };
    }

    protected override SubspaceTurn SameTurn(double[] point) => new(_turn.Coordinates) { Known = (_basis, point) };

    protected override SubspaceTurn NextTurn()
    {
        var turn = _search.TakeTurn(Line.NextPoint());
        var keepsHessian = turn.Shrink is null && turn.Direction is not null && !IsHessianDue(turn.Coordinates.Length);
        return turn with { KeepsHessian = keepsHessian, Known = turn.Follow(_basis) };
    }

    /// <summary>
    /// With few features the Hessian is many vectors long, and is then summed whole only now and then.
    /// </summary>
    private bool IsHessianDue(int directions)
    {
        var passes = _passesKept + 1;
        var timeOfHessian = TriangleOf(directions) / Problem.Dimension * _oneWay;
        return passes >= MaxPassesForHessian
            || timeOfHessian <= ShareOfHessian * passes * (_maxNodeRows + (2 * _oneWay));
    }

    /// <summary>Evenly spaced rows, whose weights let them stand for all.</summary>
    private static ModelProblem SampleOf(ModelProblem all, int stride)
    {
        if (stride == 1)
        {
            return all;
        }

        // Rows may be sorted, or repeat a pattern, so one is drawn from each stretch.
        var random = new SeededRandom(0, RandomPurpose.StartVector);
        var stretches = Enumerable.Range(0, all.RowCount).Chunk(stride).ToList();
        var chosen = new int[stretches.Count];
        for (var k = 0; k < chosen.Length; k++)
        {
            chosen[k] = stretches[k][(int)(random.Uniform() * stretches[k].Length)];
        }

        var sample = all.Rows.Select(chosen);
        return all.On(
            sample with
            {
                Weights = [.. sample.Weights.Select((weight, k) => weight * stretches[k].Length)],
            }
        );
    }

    private static int TriangleOf(int size) => size * (size + 1) / 2;

    protected override int NumbersIn(SubspaceTurn turn) =>
        turn.Coordinates.Length
        + (turn.Direction?.Length ?? 0)
        + ((turn.Shrink?.Height ?? 0) * (turn.Shrink?.Width ?? 0));

    protected override double[] Enter(SubspaceTurn turn)
    {
        _turn = turn;
        (_basis, var point) = turn.Known ?? turn.Follow(_basis);
        return point;
    }

    protected override double Evaluate(double[] point, Span<double> gradient, Span<double> planTerms, Span<double> own)
    {
        if (limits.Stride > 1)
        {
            _rows.EvaluateHessian(_turn, gradient, hessian: own);
            gradient.Clear();
            return Proof?.Evaluate(point, gradient, planTerms) ?? Problem.Evaluate(point, gradient);
        }

        var loss = _rows.Evaluate(_turn, gradient, hessian: own);
        Proof?.AddPlanTerms(_rows.Curvatures, planTerms);
        return loss;
    }

    protected override bool Search(double[] point, double objective, double[] gradient, ReadOnlySpan<double> own)
    {
        _ofRows = _turn.KeepsHessian ? [.. _ofRows, .. own] : [.. own];
        _passesKept = _turn.KeepsHessian ? _passesKept + 1 : 0;
        var slopes = _basis.Dots(gradient);
        if (!Line.TryAccept(objective, slopes, VectorMath.Dot(gradient, gradient)))
        {
            return false;
        }

        var newSlope = _basis.Orthonormalise(gradient, slopes);
        var found = new SubspaceFindings(_turn.Coordinates, objective, slopes, Hessian(_ofRows), newSlope, gradient);
        _search.BeginLine(Line, found);
        return true;
    }

    protected override void Save(Packer to)
    {
        _rows.Save(to.Item(_basis).Array(_turn.Coordinates).Array(_ofRows).Int(_passesKept));
        _search.Save(to);
    }

    protected override void Load(Unpacker from)
    {
        _basis = ColumnMatrix.Unpack(from);
        _turn = new(from.Array<double>());
        _ofRows = from.Array<double>();
        _passesKept = from.Int();
        _rows.Load(from);
        _search.Load(from);
    }

    /// <summary>The Hessian of the objective in the directions, from the lower triangle of that of the rows.</summary>
    private double[][] Hessian(ReadOnlySpan<double> ofRows)
    {
        var size = _basis.Width;
        var freeSlots = Penalty.FreeSlots(_basis.Height);
        double[][] free =
        [
            .. Enumerable.Range(0, size).Select(k => Array.ConvertAll(freeSlots, slot => _basis[k][slot])),
        ];
        var hessian = Array.ConvertAll(free, _ => new double[size]);
        var next = 0;
        for (var row = 0; row < size; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                var penalised = (row == column ? 1 : 0) - VectorMath.Dot(free[row], free[column]);
                hessian[row][column] = hessian[column][row] =
                    (ofRows[next++] / _allRows) + (Penalty.Lambda * penalised);
            }
        }

        return hessian;
    }
}

/// <summary>The next point of the subspace method, and what changes in its directions first.</summary>
/// <param name="Coordinates">The point, in the directions after that change.</param>
internal sealed record SubspaceTurn(double[] Coordinates) : IPackable<SubspaceTurn>
{
    /// <summary>The combinations of the directions that replace them, if they have become too many.</summary>
    public ColumnMatrix? Shrink { get; init; }

    /// <summary>One more direction, which comes last.</summary>
    public double[]? Direction { get; init; }

    /// <summary>Whether the nodes leave their Hessian as it is, and send only its new row.</summary>
    public bool KeepsHessian { get; init; }

    /// <summary>
    /// What <see cref="Follow"/> gives. It is not sent, and spares the nodes in the root's process that work.
    /// </summary>
    public (ColumnMatrix Basis, double[] Point)? Known { get; init; }

    public (ColumnMatrix Basis, double[] Point) Follow(ColumnMatrix basis)
    {
        basis = Shrink is null ? basis : basis.Times(Shrink);
        basis = Direction is null ? basis : basis.With(Direction);
        return (basis, basis.Times(Coordinates));
    }

    public static SubspaceTurn Unpack(Unpacker from) =>
        new(from.Array<double>())
        {
            Shrink = from.Optional<ColumnMatrix>(),
            Direction = from.OptionalVector(),
            KeepsHessian = from.Flag(),
        };

    public void Pack(Packer to) => to.Array(Coordinates).Optional(Shrink).OptionalVector(Direction).Flag(KeepsHessian);
}
