using System.Globalization;
using System.Text.RegularExpressions;

namespace Dvr.Tests;

/// <summary>Turns a plain CSV table into features and finds its optimum, with no code of the product.</summary>
internal static class ReferenceTable
{
    public static double Optimum(string[] lines, string label, string loss)
    {
        var names = lines[0].Split(',');
        var cells = Array.ConvertAll(lines[1..], line => line.Split(','));
        var features = names.Where(name => name != label).SelectMany(name => FeaturesOf(Column(name))).ToArray();
        double[][] rows = [.. cells.Select((_, row) => Array.ConvertAll(features, feature => feature[row]))];
        var problems = TargetsOf(Column(label), loss)
            .Select(targets => new DenseProblem(rows, targets, loss, 1.0 / rows.Length));
        return problems.Sum(problem => (problem.WithIntercept() with { HasFreeIntercept = true }).Optimum());

        string[] Column(string name) => Array.ConvertAll(cells, row => row[Array.IndexOf(names, name)]);
    }

    private static IEnumerable<double[]> FeaturesOf(string[] column)
    {
        var isNumeric = column.All(cell => cell == "NA" || Regex.IsMatch(cell, @"^[\d.]+$"));
        return isNumeric ? [Standardised(column)] : column.Distinct().Select(value => Indicator(column, value, 0));
    }

    /// <summary>The targets of each fit. Two classes need only one fit.</summary>
    private static List<double[]> TargetsOf(string[] labels, string loss)
    {
        if (loss == "squared")
        {
            return [Array.ConvertAll(labels, Number)];
        }

        var againstTheRest = labels.Distinct().Select(own => Indicator(labels, own, -1)).ToList();
        return againstTheRest.Count == 2 ? againstTheRest[..1] : againstTheRest;
    }

    private static double Number(string cell) => double.Parse(cell, CultureInfo.InvariantCulture);

    private static double[] Indicator(string[] cells, string value, double otherwise) =>
        Array.ConvertAll(cells, cell => cell == value ? 1 : otherwise);

    private static double[] Standardised(string[] cells)
    {
        var numbers = cells.Where(cell => cell != "NA").Select(Number).ToList();
        var mean = numbers.Average();
        var deviation = Math.Sqrt(numbers.Average(number => Math.Pow(number - mean, 2)));
        return Array.ConvertAll(cells, cell => cell == "NA" ? 0 : (Number(cell) - mean) / deviation);
    }
}
