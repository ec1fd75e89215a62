using MathNet.Numerics.Distributions;

namespace Dvr.Testing;

/// <summary>One site's made-up patients, in wards, with a time to an event and three other outcomes.</summary>
internal sealed class Cohort
{
    public const double Intercept = -0.5;
    public const double OfDose = 0.4;
    public const double OfTreated = 0.7;

    private const double DeviationOfWards = 0.6;

    private static readonly string[] Names =
    [
        "dose",
        "treated",
        "stage",
        "ward",
        "share",
        "start",
        "time",
        "event",
        "score",
        "ill",
        "visits",
    ];

    private readonly string _name;
    private readonly List<double[]> _rows = [];

    /// <summary>
    /// The sites differ in their doses and their baseline hazards. The wards' effects leave the times alone.
    /// </summary>
    public Cohort(Random random, int site, int wards, int rowsInWard)
    {
        _name = Invariant($"s{site}");
        for (var ward = 0; ward < wards; ward++)
        {
            var effect = Normal.Sample(random, Intercept, DeviationOfWards);
            for (var row = 0; row < rowsInWard; row++)
            {
                var (dose, treated) = (Normal.Sample(random, site / 2.0, 1), random.Next(2));
                var margin = (OfDose * dose) + (OfTreated * treated);
                var (untilEvent, untilCensoring) = (
                    Exponential.Sample(random, (site + 1) * Math.Exp(margin) / 300),
                    1 + (400 * random.NextDouble())
                );
                var time = Math.Min(untilEvent, untilCensoring);
                _rows.Add([
                    dose,
                    treated,
                    random.Next(1, 4),
                    ward,
                    0.5 + (random.Next(4) / 2.0),
                    Math.Floor(time * random.NextDouble()),
                    time,
                    untilEvent < untilCensoring ? 1 : 0,
                    Normal.Sample(random, effect + margin, 1),
                    Bernoulli.Sample(random, 1 / (1 + Math.Exp(-effect - margin))),
                    Poisson.Sample(random, Math.Exp(effect + margin)),
                ]);
            }
        }
    }

    public IEnumerable<TableColumn> Columns => Names.Select(name => TableColumn.OfNumbers(name, this[name]));

    public string Csv =>
        string.Join(
            '\n',
            _rows
                .Select(row => string.Join(',', row.Select(number => Invariant($"{number:R}"))))
                .Prepend(string.Join(',', Names))
        ) + "\n";

    public double[] this[string column] => [.. _rows.Select(row => row[Array.IndexOf(Names, column)])];

    public static Cohort[] ThreeSites(int seed, int wards = 10, int rowsInWard = 12)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, 3).Select(site => new Cohort(random, site, wards, rowsInWard))];
    }

    public Dataset Read(string formula, string? weight = null) =>
        Dataset.FromColumns(_name, Columns, new() { Formula = formula, Weight = weight });

    /// <summary>Changes a column, given each row's number and value.</summary>
    public Cohort Change(string column, Func<int, double, double> change)
    {
        var position = Array.IndexOf(Names, column);
        foreach (var (number, row) in _rows.Index())
        {
            row[position] = change(number, row[position]);
        }

        return this;
    }
}
