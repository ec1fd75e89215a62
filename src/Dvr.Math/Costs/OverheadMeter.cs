using Dvr.Graphs;
using Dvr.Problems;
using Dvr.Simulation;

namespace Dvr.Costs;

/// <summary>What one node has spent beyond the paper's measure.</summary>
/// <param name="Time">The simulated time of set-up, checks and sums.</param>
/// <param name="NumbersSent">The numbers in all the vectors and sums that it has sent.</param>
internal readonly record struct Overhead(double Time, double NumbersSent);

/// <summary>Charges one node for its set-up, checks and sums. docs/methods.md has the rules.</summary>
internal sealed class OverheadMeter(int node, Graph graph, NetworkConditions conditions, GlobalProblem global)
{
    private readonly double _oneWay = SumCost.OneWay(graph, conditions, global.Tau);
    private readonly int _children = graph.Tree.Children(node).Length;

    public Overhead Spent { get; set; }

    public double TimeOfSum => 2 * _oneWay;

    public void AddTime(double time) => Spent = Spent with { Time = Spent.Time + time };

    public void AddNumbers(double numbers) => Spent = Spent with { NumbersSent = Spent.NumbersSent + numbers };

    /// <summary>Work on the rows that equals so many of their gradients.</summary>
    public void AddGradients(double gradients) =>
        AddTime(gradients / conditions.Speeds.GetValueOrDefault(node, 1) * (1 + conditions.Jitter));

    /// <summary>A sum with so many numbers on its way up, and so many on its way down.</summary>
    public void AddSum(int partNumbers, int resultNumbers)
    {
        AddTime((VectorsIn(partNumbers) + VectorsIn(resultNumbers)) * _oneWay);
        AddNumbers((node == graph.Tree.Root ? 0 : partNumbers) + ((double)_children * resultNumbers));
    }

    /// <summary>A few more numbers ride along with a vector for nothing.</summary>
    private int VectorsIn(int numbers) => Math.Max(1, numbers / Math.Max(1, global.Dimension));
}
