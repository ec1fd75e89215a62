namespace Dvr.Tests;

/// <summary>
/// A Huber loss whose width is thousands of times smaller than the errors. Nearly all rows are in its linear part,
/// where they give no sign of its curvature.
/// </summary>
internal static class NarrowHuberCase
{
    public static Loss Loss { get; } = Loss.Regression("huber", new Huber(1));

    public static Dataset Data(int features)
    {
        var random = new Random(features);
        var rows = Enumerable.Range(0, 60).Select(_ => RandomRow()).ToList();
        var targets = rows.ConvertAll(row => 5000 * (row.Sum() + Math.Exp(2 * random.NextDouble())));
        return Dataset.FromRows(rows, targets);

        double[] RandomRow() => [.. Enumerable.Range(0, features).Select(_ => random.NextDouble())];
    }
}
