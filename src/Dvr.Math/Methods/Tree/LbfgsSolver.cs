using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Packing;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>L-BFGS. The nodes sum the loss and the gradient, and the root sends the next point.</summary>
internal sealed class LbfgsSolver(MeteredNode node, LocalProblem problem, ISolverHost host)
    : DescentSolver<LbfgsTurn>(node, problem, host)
{
    private readonly LbfgsMemory _memory = new(problem.Dimension);

    public static Subject Sum { get; } =
        new("loss and gradient") { Content = "the loss, and a weighted sum of the rows", EndsPass = true };

    protected override Subject PassSum => Sum;

    protected override LbfgsTurn FirstTurn(double[] point) => new(point);

    protected override LbfgsTurn SameTurn(double[] point) => new(point);

    protected override LbfgsTurn NextTurn() => new(Line.NextPoint());

    protected override double[] Enter(LbfgsTurn turn) => turn.Point;

    protected override double Evaluate(
        double[] point,
        Span<double> gradient,
        Span<double> planTerms,
        Span<double> own
    ) => Proof?.Evaluate(point, gradient, planTerms) ?? Problem.Evaluate(point, gradient);

    protected override bool Search(double[] point, double objective, double[] gradient, ReadOnlySpan<double> own)
    {
        var squaredGradient = VectorMath.Dot(gradient, gradient);
        if (!Line.TryAccept(objective, gradient, squaredGradient))
        {
            return false;
        }

        if (Line.Point.Length > 0)
        {
            _memory.Add(Difference(point, Line.Point), Difference(gradient, Line.Gradient));
        }

        var direction = _memory.Direction(gradient);
        if (!(VectorMath.Dot(gradient, direction) < 0))
        {
            _memory.Clear();
            direction = _memory.Direction(gradient);
        }

        // With no curvature known, it steps to where the tangent reaches 0, below which no objective lies.
        Line.BeginLine(point, gradient, direction, stepLength: _memory.IsEmpty ? objective / squaredGradient : 1);
        return true;
    }

    protected override void Save(Packer to) => _memory.Save(to);

    protected override void Load(Unpacker from) => _memory.Load(from);

    private static double[] Difference(double[] left, double[] right)
    {
        var difference = new double[left.Length];
        VectorMath.Combine(difference, 1, left, -1, right);
        return difference;
    }
}

internal sealed record LbfgsTurn(double[] Point) : IPackable<LbfgsTurn>
{
    public static LbfgsTurn Unpack(Unpacker from) => new(from.Array<double>());

    public void Pack(Packer to) => to.Array(Point);
}
