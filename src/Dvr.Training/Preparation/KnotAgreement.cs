using Dvr.Collectives;
using Dvr.Datasets;
using Dvr.Files;
using Dvr.Formulas;
using Dvr.Models;
using Dvr.Terms;

namespace Dvr.Preparation;

/// <summary>
/// The last step in agreeing the design of a formula. The knots that it does not give are quantiles of all sites' rows.
/// The outer ones are at 5% and 95%, since the least and the largest number are each one row's.
/// </summary>
internal sealed class KnotAgreement(ICommunicator nodes, Partition partition, TableFeatures variables)
{
    private const double Tail = 0.05;

    private readonly List<Variable> _variables = variables.Frame!.Variables;

    public async Routine<Schema> Run(Schema schema, TrainingOptions options)
    {
        var searches = ParallelWork
            .Map(_variables.Index(), variable => Plan(variable.Item, variable.Index), _variables.Count)
            .ToList();
        await QuantileSearch.Run(nodes, [.. searches.SelectMany(own => own)]);
        var knots = _variables
            .Zip(searches, (variable, own) => KnotsOf(variable, own.ConvertAll(search => search.Quantile)))
            .ToList();
        var warnings = _variables
            .Zip(knots)
            .Where(pair => pair.Second.Length <= pair.First.Spline?.Features)
            .Select(pair =>
                $"some quantiles of {pair.First.Name} are equal, so {pair.First.TermName} has only "
                + $"{pair.Second.Length - 1} feature(s)."
            );
        return FormulaFeatures.Design(schema with { Warnings = [.. schema.Warnings, .. warnings] }, options, knots);
    }

    private static double[] KnotsOf(Variable variable, List<double> quantiles)
    {
        if (variable.Spline is not var (_, inner, boundary))
        {
            return [];
        }

        var (low, high) = boundary is null ? (quantiles[0], quantiles[^1]) : (boundary[0], boundary[1]);
        var liesWithin = inner is null or [] || (low < inner[0] && inner[^1] < high);
        if (!(low < high && liesWithin) || quantiles.Exists(double.IsNaN))
        {
            throw new InputException(
                Invariant($"{variable.TermName} has no room for its knots between {low} and {high}, or no rows there; ")
                    + "give it other knots or Boundary.knots."
            );
        }

        return [low, .. inner ?? quantiles.Where(knot => knot > low && knot < high).Distinct(), high];
    }

    /// <summary>The searches for one variable's knots, in their order.</summary>
    private List<QuantileSearch> Plan(Variable variable, int position)
    {
        if (variable.Spline is not var (features, inner, boundary))
        {
            return [];
        }

        double[] ofInner = inner is null
            ? [.. Enumerable.Range(1, features - 1).Select(knot => (double)knot / features)]
            : [];
        double[] shares = boundary is null
            ? [Tail, .. ofInner.Select(share => Tail + ((1 - (2 * Tail)) * share)), 1 - Tail]
            : ofInner;
        if (shares.Length == 0)
        {
            return [];
        }

        if (variables.Terms[position] is not NumberTerm { Deviation: > 0 } term)
        {
            throw new InputException($"{variable.TermName} needs numbers that vary; leave it out.");
        }

        var numbers = partition.DescribesDataset ? ((FormulaDataset)partition.Data).NumbersOf(position, variables) : [];
        numbers = boundary is null
            ? numbers
            : Array.FindAll(numbers, number => number >= boundary[0] && number <= boundary[1]);
        var sorted = MergedScores.OfNumbers(numbers, partition.Data.Guard.MinCount);
        return [.. shares.Select(share => new QuantileSearch(sorted, share, term.Mean, term.Deviation))];
    }
}
