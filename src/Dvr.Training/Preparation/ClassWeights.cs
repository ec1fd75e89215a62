using Dvr.Cells;
using Dvr.Collectives;
using Dvr.Numerics;

namespace Dvr.Preparation;

/// <summary>Works out the weight that each class gives to its rows.</summary>
internal static class ClassWeights
{
    private const int MaxClassesListed = 20;

    public static Subject Sum { get; } =
        new("rows of each class") { Content = "how many rows each class has, however few" };

    /// <summary>Weights under which all classes count equally. They take a sum over all nodes.</summary>
    public static async Routine<double[]> Balanced(ICommunicator communicator, double[] classOfEachRow, int classCount)
    {
        var ownCounts = new double[classCount];
        foreach (var index in classOfEachRow)
        {
            ownCounts[(int)index]++;
        }

        var counts = (await communicator.AllReduce(Sum, new Totals(ownCounts))).Sums;
        var meanCount = counts.Sum() / counts.Count(count => count > 0);
        return Array.ConvertAll(counts, count => meanCount / count);
    }

    /// <summary>The weights that the user has listed by label. Every other class has weight 1.</summary>
    public static double[] Listed(IReadOnlyDictionary<string, double> listed, List<string> classes)
    {
        var weights = VectorMath.Filled(classes.Count, 1);
        foreach (var (label, weight) in listed)
        {
            var index = classes.IndexOf(Label.Of(label).Name);
            if (index < 0)
            {
                var known = string.Join(", ", classes.Take(MaxClassesListed));
                throw new InputException(
                    $"class-weight names '{label}', which is not a class; the classes are {known}."
                );
            }

            weights[index] = weight;
        }

        return weights;
    }
}
