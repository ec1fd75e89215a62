using Dvr.Analyses;
using Dvr.Federations;
using Dvr.Preparation;
using Dvr.Problems;

namespace Dvr.Tests;

/// <summary>
/// Random tables in which one row is set apart in some way. That row has a secret number, so whatever depends on the
/// secret has been computed from that row.
/// </summary>
public sealed class SetApartTests : IDisposable
{
    private const int Seeds = 10;

    private readonly ScratchFolder _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("flag", "the term 'flag' sets apart")]
    [InlineData("all but one", "the term 'flag' sets apart")]
    [InlineData("number among zeros", "the term 'dose' sets apart")]
    [InlineData("number among zeros and gaps", "the term 'dose' sets apart")]
    [InlineData("category", "the term 'ward=(other)' sets apart")]
    [InlineData("category", "rows (rare here: 'z'), and its")]
    [InlineData("overlap", "table of the term 'flag' and the term 'male' has a cell of fewer than")]
    [InlineData("outlier", "one row has over 90% of the sum of squares of the term 'dose'")]
    [InlineData("label", "the label sets apart")]
    [InlineData("offset", "the offset sets apart")]
    [InlineData("double weight", "the weights set apart")]
    [InlineData("zero weight", "the weights set apart")]
    [InlineData("flag in a fold", "within a fold, the term 'flag' sets apart")]
    public void Under_refuse_a_site_sends_nothing_of_a_row_that_is_set_apart(string way, string words)
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            var study = new Study(seed, way, _scratch);
            var refused = study.Run(secret: 1.25, SmallCells.Refuse);

            Assert.Contains(words, refused.Refusal?.Message);
            Assert.DoesNotContain("'", refused.Refusal!.Cause);
            Assert.Equal(Spelled(refused), Spelled(study.Run(secret: 7.75, SmallCells.Refuse)));

            var allowed = study.Run(secret: 1.25, SmallCells.Allow);
            Assert.Contains(allowed.Result!.Warnings, warning => warning.Contains("this is a small cell"));
            Assert.NotEqual(Spelled(allowed), Spelled(study.Run(secret: 7.75, SmallCells.Allow)));
        }
    }

    [Theory]
    [InlineData("only weight")]
    [InlineData("huge weight")]
    public void A_site_whose_weight_lies_on_one_row_sits_out(string way)
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            var study = new Study(seed, way, _scratch);
            var run = study.Run(secret: 1.25, SmallCells.Refuse);

            Assert.Equal(0, run.Result!.Sites[1].Used);
            Assert.Contains(run.Result.Warnings, warning => warning.Contains("under their weights it has fewer than"));
            Assert.Equal(Spelled(run), Spelled(study.Run(secret: 7.75, SmallCells.Refuse)));
        }
    }

    [Fact]
    public void A_site_with_a_fold_of_one_row_sums_over_all_its_rows_in_every_fit()
    {
        for (var seed = 0; seed < 3; seed++)
        {
            var run = new Study(seed, "fold", _scratch).Run(secret: 1.25, SmallCells.Allow);

            Assert.Equal([Study.Rows], run.SentAs(DataPreparation.Sum).Select(part => part.Sums[0]).Distinct());
            Assert.Single(run.SentAs(NullModel.Sum).Select(part => part.Sums[0]).Distinct());
            Assert.Equal(0, run.SentAs(MeasurePooling.Histograms).Sum(part => part.Sums.Sum()));
            Assert.Contains(run.Result!.Warnings, warning => warning.Contains("never held out"));
        }
    }

    [Fact]
    public void Without_such_a_row_the_guards_refuse_nothing_and_change_no_bit()
    {
        for (var seed = 0; seed < Seeds; seed++)
        {
            var study = new Study(seed, "none", _scratch);
            var guarded = study.Run(secret: 1.25, SmallCells.Refuse);
            var unguarded = study.Run(secret: 1.25, SmallCells.Allow, minCount: 1);

            Assert.Null(guarded.Refusal);
            Assert.Equal(unguarded.Result!.Model.Vectors, guarded.Result!.Model.Vectors);
        }
    }

    private static List<string> Spelled(RecordedRun run) => run.Sent.ConvertAll(part => part.ToString());

    /// <summary>Two sites, with options that are drawn from the seed. The second has the row.</summary>
    private sealed class Study(int seed, string way, ScratchFolder scratch)
    {
        public const int Rows = 240;

        public RecordedRun Run(double secret, SmallCells smallCells, int? minCount = null)
        {
            var random = new Random(seed);
            var lambda = random.GetItems([0, 1e-2, 1e3], 1)[0];
            var options = new TrainingOptions
            {
                Loss = way == "offset" || random.Next(2) == 0 ? Loss.Squared : Loss.Logistic,
                Lambda = lambda,
                Method =
                    random.GetItems(["newton", "subspace", "dvr-auto"], 1)[0] is var method && lambda > 0
                        ? method
                        : "newton",
                Standardize = random.Next(2) == 0,
                Missing = MissingCells.Impute,
                Folds = way switch
                {
                    "fold" => Rows / 2,
                    "flag in a fold" => 2,
                    _ => random.Next(2) == 0 ? 2 : null,
                },
                MaxPasses = 3,
                MinCount = minCount ?? 3 + (seed % 4),
                SmallCells = smallCells,
            };

            var planted = random.Next(Rows);
            return new([Load("other", random, planted: -1, secret), Load("own", random, planted, secret)], options);
        }

        private Dataset Load(string name, Random random, int planted, double secret)
        {
            var rows = Enumerable
                .Range(0, way == "fold" && planted < 0 ? 4 * Rows : Rows)
                .Select(row => Line(random, row, planted, secret));
            var path = scratch.Write(name, "x,flag,male,dose,ward,w,o,label\n" + string.Concat(rows));
            return Dataset.Load(path, new() { Weight = "w", Offset = "o" });
        }

        private string Line(Random random, int row, int planted, double secret)
        {
            var isPlanted = row == planted;
            var one = isPlanted ? 1 : 0;
            var x = Math.Round(10 * random.NextDouble(), 6);
            var male = random.Next(2);
            var cells = new Dictionary<string, object>
            {
                ["x"] = isPlanted ? secret : x,
                ["flag"] = random.Next(2),
                ["male"] = male,
                ["dose"] = random.Next(50),
                ["ward"] = "abc"[random.Next(3)],
                ["w"] = 1,
                ["o"] = 0,
                ["label"] = random.Next(2),
            };

            var isInItsFold = planted >= 0 && RowFolds.FoldOf(row, 2) == RowFolds.FoldOf(planted, 2);
            (string Column, object Value) change = (planted < 0 ? "" : way) switch
            {
                "flag" => ("flag", one),
                "all but one" => ("flag", 1 - one),
                "number among zeros" => ("dose", 47 * one),
                "number among zeros and gaps" => ("dose", !isPlanted && row % 3 == 0 ? "" : 47 * one),
                "category" when isPlanted => ("ward", "z"),
                "overlap" when isPlanted => ("flag", cells["male"] = 1),
                "overlap" when male == 1 => ("flag", 0),
                "outlier" when isPlanted => ("dose", 5000),
                "label" => ("label", one),
                "offset" => ("o", one),
                "double weight" => ("w", 1 + one),
                "zero weight" => ("w", 1 - one),
                "only weight" => ("w", one),
                "huge weight" when isPlanted => ("w", 1e6),
                "flag in a fold" when isInItsFold => ("flag", one),
                _ => ("w", 1),
            };
            cells[change.Column] = change.Value;
            return string.Join(',', cells.Values.Select(cell => Invariant($"{cell}"))) + "\n";
        }
    }
}
