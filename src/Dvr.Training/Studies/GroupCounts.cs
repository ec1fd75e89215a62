using System.Runtime.CompilerServices;
using Dvr.Collectives;
using Dvr.Numerics;
using Dvr.Plans;

namespace Dvr.Studies;

/// <summary>
/// The counts of a description, as far as they may be shown. NaN is a hidden count. The last group has all rows.
/// </summary>
/// <param name="Sizes">The rows of each group.</param>
/// <param name="Tables">
/// For each variable, the rows of each level in each group, and then those that are missing. A number has one level.
/// </param>
internal sealed record GroupCounts(double[] Sizes, List<double[][]> Tables)
{
    public static Subject SizesSum { get; } = new("rows of each group") { Content = "how many rows each group has" };

    public static Subject TablesSum { get; } =
        new("rows of each level") { Content = "how many rows have each level, or lack a value, in each group" };

    /// <param name="gate">Hides what is few.</param>
    /// <param name="groups">This site's rows in each group.</param>
    /// <param name="variables">Each variable with its values.</param>
    public static async Routine<GroupCounts> Of(
        CountGate gate,
        List<int[]> groups,
        List<(PlanVariable Variable, double[] Values)> variables
    )
    {
        double[] ownSizes = [.. groups.Select(rows => (double)rows.Length), groups.Sum(rows => rows.Length)];
        var sizes = await gate.Publish(SizesSum, ownSizes, all =>
            [.. gate.Suppression.OfLine(all[..^1]), gate.Suppression.IsFew(all[^1])]
        );

        // Together, the hidden groups follow from all rows and the other groups. So they are protected as one more
        // group.
        var isShown = Array.ConvertAll(sizes[..^1], double.IsFinite);
        List<int[]> columns =
        [
            .. groups.Where((_, group) => isShown[group]),
            [.. groups.Where((_, group) => !isShown[group]).SelectMany(rows => rows)],
        ];
        var own = variables.ConvertAll(each => Count(each.Variable, each.Values, columns));
        var counts = await gate.Publish(TablesSum, Flatten(own), all =>
            Flatten(InShapeOf(own, all).ConvertAll(gate.Suppression.OfTable))
        );
        return new(sizes, InShapeOf(own, counts).ConvertAll(table => Array.ConvertAll(table, OfEachGroup)));

        double[] OfEachGroup(double[] row)
        {
            var shown = new Queue<double>(row);
            var ofHidden = row[^2] == 0 ? 0 : double.NaN;
            return [.. isShown.Select(isOwn => isOwn ? shown.Dequeue() : ofHidden), row[^1]];
        }
    }

    private static T[] Flatten<T>(List<T[][]> tables) => [.. tables.SelectMany(table => table).SelectMany(row => row)];

    private static List<double[][]> InShapeOf(List<double[][]> shape, double[] counts)
    {
        var start = 0;
        return shape.ConvertAll(table => Array.ConvertAll(table, row => counts[start..(start += row.Length)]));
    }

    [MethodImpl(Jit.Optimize)]
    private static double[][] Count(PlanVariable variable, double[] values, List<int[]> columns)
    {
        var levels = Math.Max(1, variable.Levels.Count);
        var isCategory = variable.Type == VariableType.Category;
        double[][] table = [.. Enumerable.Range(0, levels + 1).Select(_ => new double[columns.Count + 1])];
        foreach (var (column, rows) in columns.Index())
        {
            foreach (var row in rows)
            {
                table[
                    double.IsNaN(values[row]) ? levels
                    : isCategory ? (int)values[row]
                    : 0
                ][column]++;
            }
        }

        Array.ForEach(table, level => level[^1] = level.Sum());
        return table;
    }
}
