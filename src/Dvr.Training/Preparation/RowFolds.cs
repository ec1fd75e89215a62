using Dvr.Numerics;

namespace Dvr.Preparation;

/// <summary>Which of a node's rows are held out together, for cross-validation or in order to choose λ.</summary>
/// <param name="count">The number of folds. Without cross-validation, there is one if λ is chosen.</param>
/// <param name="foldOfRow">Each row's fold, or <see cref="NoFold"/>.</param>
internal sealed class RowFolds(int count, int[] foldOfRow)
{
    /// <summary>The fold of a row that is never held out.</summary>
    private const int NoFold = -1;

    private const double HeldOutFraction = 0.2;

    public int Count => count;

    public int HeldOutRows => foldOfRow.Length - foldOfRow.Count(NoFold);

    /// <summary>Each fold, and then the rows that are in none. Every sum is over some of these groups.</summary>
    public IEnumerable<int[]> Groups
    {
        get
        {
            var rowsOfEach = Enumerable.Range(0, foldOfRow.Length).ToLookup(row => foldOfRow[row]);
            return Enumerable.Range(0, count).Append(NoFold).Select(fold => rowsOfEach[fold].ToArray());
        }
    }

    /// <summary>One fold for each node, which has all of its rows.</summary>
    public static RowFolds BySite(NodeData rows, int node, int nodeCount) =>
        new(nodeCount, [.. Enumerable.Repeat(node, rows.RowCount)]);

    public static RowFolds Of(NodeData rows, TrainingOptions options, int node)
    {
        if (options.Folds is { } folds)
        {
            return new(folds, Array.ConvertAll(rows.RowNumbers, row => FoldOf(row, folds)));
        }

        if (!options.ChooseLambda || options.FoldsBySite)
        {
            return new(count: 0, []);
        }

        var random = new SeededRandom(options.Seed, RandomPurpose.Holdout, node);
        return new(count: 1, Array.ConvertAll(rows.RowNumbers, _ => random.Uniform() < HeldOutFraction ? 0 : NoFold));
    }

    /// <summary>
    /// The sum of the digits of the row's number in base K, modulo K. Every K rows in a row go to all K folds, and
    /// unlike the plain remainder, this follows no period that a sorted table may have.
    /// </summary>
    public static int FoldOf(int row, int folds)
    {
        var digitSum = 0;
        for (var rest = row; rest > 0; rest /= folds)
        {
            digitSum += rest % folds;
        }

        return digitSum % folds;
    }

    /// <summary>As many folds, all empty at this node.</summary>
    public RowFolds NeverHeldOut() => new(count, Array.ConvertAll(foldOfRow, _ => NoFold));

    public int[] In(int fold) => [.. Enumerable.Range(0, foldOfRow.Length).Where(row => foldOfRow[row] == fold)];

    public int[] Outside(int fold) => [.. Enumerable.Range(0, foldOfRow.Length).Where(row => foldOfRow[row] != fold)];
}
