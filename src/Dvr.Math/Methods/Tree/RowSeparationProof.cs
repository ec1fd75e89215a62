using Dvr.Collectives;
using Dvr.Costs;
using Dvr.Numerics;
using Dvr.Problems;

namespace Dvr.Methods.Tree;

/// <summary>
/// Proves separation from a long step of Newton's method. It takes the rows that the step moves towards their labels,
/// and looks for a direction near the step that moves all of those and no others.
/// </summary>
/// <remarks>
/// It projects the step on the directions that move none of the other rows. If that moves every taken row towards its
/// label, they are separated. Rows that it does not move are given back, and it tries again. A coefficient is finite if
/// no direction that the remaining rows leave open changes it. Its sign is proven if one node's separated rows force
/// it.
/// </remarks>
internal sealed class RowSeparationProof(MeteredNode node, LinearProblem problem, ISolverHost host) : ISeparationProof
{
    private const int MaxTries = 3;

    /// <summary>A row that a direction should leave where it is may move this far through rounding.</summary>
    private const double Rounding = 1e-6;

    /// <summary>At this margin, a separated row's loss is below the rounding errors of all others.</summary>
    private const double FarMargin = 40;

    public static Subject Counts { get; } =
        new("separated rows")
        {
            Content =
                "if there may be separation, how many rows are predicted perfectly, and roughly how far they must move",
            Levels = [.. Enumerable.Range(0, 64).Select(power => Math.ScaleB(1, power))],
        };

    public static Subject Products { get; } =
        new("products without the separated rows")
        {
            Content = "then also the products of the features in all other rows",
        };

    /// <summary>The proof for a problem, or null if it has several margins or a hinge.</summary>
    public static RowSeparationProof? For(MeteredNode node, LocalProblem problem, ISolverHost host) =>
        problem is LinearProblem { Formulas: ISecondOrderLoss { HasHinge: false } } linear
            ? new(node, linear, host)
            : null;

    public SecondOrderProblem Remaining(FitLimit limit) => limit.Remaining(problem).ToSecondOrder();

    public async Routine<FitLimit?> Extend(double[] step, FitLimit soFar, NewtonState first)
    {
        var rows = soFar.Remaining(problem).Rows;
        int[] active = [.. Enumerable.Range(0, problem.RowCount).Where(row => rows.Weights[row] > 0)];
        var taken = active.Where(row => FitLimit.Move(problem, row, step) >= SeparationRule.LongStep).ToHashSet();
        for (var tries = 0; tries < MaxTries && await Admit(taken.Count) > 0; tries++)
        {
            var others = rows with
            {
                Weights = [.. rows.Weights.Select((weight, row) => taken.Contains(row) ? 0 : weight)],
            };
            var found = await Project(step, others, first);
            var direction = found.Directions[0];
            var strays = active.Count(row =>
                !taken.Contains(row) && Math.Abs(rows.Features.Dot(row, direction)) > Rounding
            );
            var stayed = taken.RemoveWhere(row => FitLimit.Move(problem, row, direction) < 2 * FitLimit.LeastMove);
            if (found.NullVectors.Count == 0)
            {
                return null;
            }

            var faults = (await node.AllReduce(Counts, new Totals([Math.Sign(strays), Math.Sign(stayed)]))).Sums;
            if (faults[1] == 0)
            {
                return faults[0] == 0 ? found with { Directions = [.. soFar.Directions, direction] } : null;
            }
        }

        return null;
    }

    /// <summary>
    /// A direction does not move the rows of later ones, so
    /// the last is followed first.
    /// </summary>
    public async Routine<double[]> Approach(double[] point, FitLimit limit)
    {
        double[] weights = [.. point];
        var loss = (ISecondOrderLoss)problem.Formulas;
        var rowsOfEach = Enumerable.Range(0, problem.RowCount).ToLookup(row => limit.DirectionOf(problem, row));
        foreach (var (number, direction) in limit.Directions.Index().Reverse())
        {
            var needed = rowsOfEach[number]
                .Select(row => Shortfall(row) / FitLimit.Move(problem, row, direction))
                .Append(1)
                .Max();
            var rounded = Counts.Levels.FirstOrDefault(level => level >= needed, Counts.Levels[^1]);
            var all = await node.AllReduce(Counts, new Totals([], [rounded]));
            VectorMath.AddScaled(weights, all.Maxima[0], direction);
        }

        return weights;

        double Shortfall(int row) =>
            FarMargin - (loss.OpenSide(problem.Rows.Targets[row]) * problem.Rows.Margin(row, weights));
    }

    /// <summary>The products with and without the taken rows give those away. This returns their number.</summary>
    private async Routine<long> Admit(int own)
    {
        host.AdmitSetApart(own, areOfAllNodes: false);
        var all = (long)(await node.AllReduce(Counts, new Totals([own]))).Sums[0];
        host.AdmitSetApart(all, areOfAllNodes: true);
        return all;
    }

    /// <summary>Keeps of a step only what moves none of the other rows.</summary>
    private Routine<FitLimit> Project(double[] step, LabelledRows others, NewtonState first)
    {
        var products = new SecondOrderSums(problem.Dimension);
        LinearSecondOrder.FillProducts((LinearProblem)problem.On(others), products);
        node.Meter.AddGradients(problem.HessianCost);
        return node.AllReduce(Products, new Totals(products.Numbers), Decide, resultNumbers: 2 * problem.Dimension);

        FitLimit Decide(Totals totals)
        {
            var all = new SecondOrderSums(problem.Dimension, totals.Sums);
            int[] order =
            [
                .. Collinearity.Order(problem.Dimension, others.Features.HasIntercept).Except(first.Collinear),
            ];
            var dropped = Collinearity.Find(all, order, node.Global.Rows);
            var nullVectors = Collinearity.NullVectors(all, [.. order.Except(dropped)], dropped, first.FeatureSizes);
            var direction = new double[problem.Dimension];
            foreach (var (slot, vector) in dropped.Zip(nullVectors))
            {
                VectorMath.AddScaled(direction, step[slot], vector);
            }

            return new([direction], nullVectors, [.. first.Collinear, .. dropped]);
        }
    }
}
