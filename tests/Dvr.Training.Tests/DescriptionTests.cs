using Dvr.Studies;
using MathNet.Numerics.Statistics;

namespace Dvr.Tests;

/// <summary>Descriptions of random small tables, under masks, without them, and by site.</summary>
public class DescriptionTests
{
    private static readonly string[] SiteNames = ["s0", "s1", "s2"];

    public static TheoryData<string, bool> Layouts =>
        new()
        {
            { "g", true },
            { "g", false },
            { "site", true },
        };

    /// <summary>
    /// The reader searches all tables that fit the numbers that are shown, and must find two for each cell.
    /// </summary>
    [Theory]
    [MemberData(nameof(Layouts))]
    public void No_suppressed_count_follows_from_the_other_numbers_of_its_table(string by, bool isMasked)
    {
        var suppressed = 0;
        for (var seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            var minCount = 2 + (seed % 4);
            var rows = Draw(random, count: random.Next(18, 60), _ => random.Next(9));
            var description = Describe(rows, by, isMasked, minCount);
            foreach (var variable in description.Cells.GroupBy(cell => cell.Variable))
            {
                var table = new ShownTable(description.Groups, [.. variable], (level, group) =>
                    rows.Count(row => row.GroupBy(by) == group && row.LevelOf(variable.Key) == level)
                );
                table.AssertNothingFollows(minCount);
                suppressed += variable.Count(cell => cell.N is null);
                Assert.All(variable.Where(cell => cell.N is null || cell.Missing is null), cell =>
                    Assert.Equal([null, null, null, null], [cell.Percent, cell.Mean, cell.Sd, cell.Smd])
                );
            }
        }

        Assert.True(suppressed > 300);
    }

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Each_bracket_holds_its_quartile_and_shows_no_extreme(string by, bool isMasked)
    {
        var found = 0;
        for (var seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var minCount = random.GetItems([1, 3, 10], 1)[0];
            Func<Random, double>[] kinds =
            [
                own => own.Next(-2, 3),
                own => 2000 + own.Next(25),
                own => Math.Exp(30 * own.NextDouble()),
                own => 1e-5 * (own.NextDouble() - 0.5),
                own => 1e9 + own.NextDouble(),
            ];
            var rows = Draw(random, count: random.Next(90, 900), kinds[seed % kinds.Length]);
            foreach (var cell in Describe(rows, by, isMasked, minCount).Cells.Where(cell => cell.Variable == "x"))
            {
                double[] numbers =
                [
                    .. rows.Where(row => cell.Group == DescriptionCell.AllRows || row.GroupBy(by) == cell.Group)
                        .Select(row => row.X)
                        .Where(double.IsFinite)
                        .Order(),
                ];
                foreach (
                    var (share, quantile) in new[] { (0.25, cell.Q1), (0.5, cell.Median), (0.75, cell.Q3) }.Where(
                        pair => pair.Item2 is not null
                    )
                )
                {
                    var exact = SortedArrayStatistics.QuantileCustom(numbers, share, QuantileDefinition.R7);
                    Assert.InRange(
                        exact,
                        quantile!.Low - Math.Abs(1e-15 * exact),
                        quantile.High + Math.Abs(1e-15 * exact)
                    );
                    Assert.True(
                        minCount > 1
                            || Math.Abs(quantile.Value - exact)
                                <= 5e-3 * Math.Max(Math.Abs(exact), numbers.Min(Math.Abs) * 100)
                    );
                    Assert.True(
                        seed % kinds.Length < 2
                            || minCount == 1
                            || (quantile.Low != numbers[0] && quantile.High != numbers[^1])
                    );
                    found++;
                }

                Assert.Equal(cell.Mean ?? numbers.Mean(), numbers.Mean(), 1e-12 * numbers.Max(Math.Abs));
                Assert.Equal(
                    cell.Sd ?? numbers.StandardDeviation(),
                    numbers.StandardDeviation(),
                    1e-5 * numbers.StandardDeviation()
                );
            }
        }

        Assert.True(found > 400);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(7, 9999)]
    public void A_mean_that_would_show_one_row_is_withheld(int others, double odd)
    {
        var rows = Draw(new(1), count: 300, random => random.Next(others + 1)).FindAll(row => !double.IsNaN(row.X));
        rows[0] = rows[0] with { X = odd };

        var cells = Describe(rows, by: "g", isMasked: true, minCount: 3).Cells.FindAll(cell => cell.Variable == "x");
        Assert.Equal(
            [rows[0].G, DescriptionCell.AllRows],
            cells.Where(cell => cell.Mean is null).Select(cell => cell.Group)
        );
    }

    [Theory]
    [InlineData(new double[] { 111, 101, 100 }, new[] { false, true, false })]
    [InlineData(new double[] { 104, 102, 100, 100 }, new[] { false, true, false, false })]
    [InlineData(new double[] { 101, 100 }, new[] { true, false })]
    [InlineData(new double[] { 50, 2 }, new[] { false, true })]
    public void No_two_steps_of_a_flow_differ_by_few_rows(double[] remaining, bool[] hidden) =>
        Assert.Equal(hidden, new Suppression(minCount: 3).OfSteps(remaining));

    /// <summary>Levels and groups have very unequal shares, so that many counts are small.</summary>
    private static List<Row> Draw(Random random, int count, Func<Random, double> number)
    {
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(row => new Row(
                    SiteNames[row % 3],
                    Uneven(["a", "b", "c"])!,
                    Uneven(["u", "v", "w", null]),
                    random.Next(count < 100 ? 15 : 4) == 0 ? double.NaN : number(random)
                )),
        ];

        string? Uneven(string?[] levels) => levels[(int)(levels.Length * Math.Pow(random.NextDouble(), 1.7))];
    }

    private static Description Describe(List<Row> rows, string by, bool isMasked, int minCount)
    {
        var plan = StudyPlan.Parse(
            $$"""
            study {
              name = s, mask = {{isMasked}}
              variables { g { levels = [a, b, c] }, k { levels = [u, v, w] }, x {} }
              analyses { t { describe = [k, x], by = {{by}} } }
            }
            """
        );
        var sites = SiteNames
            .Select(name => rows.FindAll(row => row.Site == name))
            .Select(own =>
                StudySite.FromColumns(
                    own[0].Site,
                    [
                        TableColumn.OfTexts("g", own.Select(row => row.G)),
                        TableColumn.OfTexts("k", own.Select(row => row.K)),
                        TableColumn.OfNumbers("x", own.Select(row => row.X)),
                    ]
                )
            );
        return new RecordedStudy(plan, [.. sites], new() { MinCount = minCount }).Run(plan.Analyses[0]).Description!;
    }

    private sealed record Row(string Site, string G, string? K, double X)
    {
        public string GroupBy(string by) => by == "site" ? Site : G;

        /// <summary>The position of its level, where the last is a missing value.</summary>
        public int LevelOf(string variable) =>
            variable == "x" ? (double.IsNaN(X) ? 1 : 0)
            : K is null ? 3
            : K[0] - 'u';
    }

    /// <summary>One variable's counts with all totals, as a reader sees them, and the truth behind them.</summary>
    private sealed class ShownTable
    {
        /// <summary>A row for each level, one for the missing values, and one for the groups' sizes.</summary>
        private readonly long?[][] _shown;

        private readonly int[][] _truth;

        public ShownTable(List<DescribedGroup> groups, List<DescriptionCell> cells, Func<int, string, int> count)
        {
            var levels = cells.Chunk(groups.Count).ToList();
            _shown =
            [
                .. levels.Select(level => Array.ConvertAll(level, cell => cell.N)),
                Array.ConvertAll(levels[0], cell => cell.Missing),
                [.. groups.Select(group => group.Rows)],
            ];
            _truth =
            [
                .. Enumerable
                    .Range(0, levels.Count + 1)
                    .Select(level => groups.SkipLast(1).Select(group => count(level, group.Name)).ToArray()),
            ];
        }

        public void AssertNothingFollows(int minCount)
        {
            var truth = WithTotals(_truth);
            var places = _shown
                .SelectMany((row, level) => row.Select((_, group) => (Level: level, Group: group)))
                .ToList();
            var hidden = places.FindAll(place => _shown[place.Level][place.Group] is null);
            Assert.All(places.Except(hidden), place =>
                Assert.Equal(truth[place.Level][place.Group], _shown[place.Level][place.Group])
            );
            Assert.DoesNotContain(_shown.SelectMany(row => row), count => count > 0 && count < minCount);

            // The reader knows that no 0 is hidden, unless the rules may have hidden some here.
            var least = hidden.Exists(place => truth[place.Level][place.Group] == 0) ? 0 : 1;
            var open = hidden.FindAll(place => place.Level < _truth.Length && place.Group < _truth[0].Length);
            var follows = hidden.ToHashSet();
            Search(Array.ConvertAll(_truth, row => row.ToArray()), 0);
            Assert.Empty(follows);

            // If any other table fits, so does one that differs by at most 1 in each cell.
            void Search(int[][] table, int next)
            {
                if (next == open.Count)
                {
                    var all = WithTotals(table);
                    if (
                        places.TrueForAll(place =>
                            _shown[place.Level][place.Group] is { } count
                                ? count == all[place.Level][place.Group]
                                : all[place.Level][place.Group] >= least
                        )
                    )
                    {
                        follows.RemoveWhere(place => all[place.Level][place.Group] != truth[place.Level][place.Group]);
                    }

                    return;
                }

                var (level, group) = open[next];
                var endsRow = next + 1 == open.Count || open[next + 1].Level != level;
                for (var change = -1; change <= 1 && follows.Count > 0; change++)
                {
                    table[level][group] = _truth[level][group] + change;
                    if (
                        table[level][group] >= 0
                        && !(endsRow && _shown[level][^1] is { } total && total != table[level].Sum())
                    )
                    {
                        Search(table, next + 1);
                    }
                }
            }
        }

        private static int[][] WithTotals(int[][] table)
        {
            int[][] rows = [.. table.Select(row => (int[])[.. row, row.Sum()])];
            return [.. rows, [.. rows[0].Select((_, group) => rows.Sum(row => row[group]))]];
        }
    }
}
