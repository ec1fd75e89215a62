using Dvr.Analyses;
using Dvr.Cells;
using Dvr.Columns;
using Dvr.Disclosure;
using Dvr.Federations;
using Dvr.Masking;
using Dvr.Packing;
using Dvr.Preparation;
using Dvr.Terms;

namespace Dvr.Tests;

/// <summary>What leaves a site in a masked run, and what the run refuses.</summary>
public sealed class MaskedRunTests : IDisposable
{
    private static readonly TrainingOptions Masked = new()
    {
        Mask = true,
        MinCount = 3,
        Lambda = 0,
    };

    private readonly ScratchFolder _scratch = new();

    public static TheoryData<string> Analyses => [.. OptionsOf.Keys];

    private static Dictionary<string, TrainingOptions> OptionsOf { get; } =
        new()
        {
            ["errors and folds"] = Masked with { Errors = StandardErrors.Robust, Folds = 3, Topology = Topology.Ring },
            ["subspace"] = Masked with { Lambda = 1e-2, Method = "subspace", BalanceClasses = true },
            ["lbfgs"] = Masked with { Lambda = 1e-2, Method = "lbfgs", Loss = Loss.Squared, Folds = 2 },
            ["choice of λ"] = Masked with { Lambda = null, ChooseLambda = true, L1Ratio = 1 },
            ["refusing small cells"] = Masked with { SmallCells = SmallCells.Refuse },
        };

    public void Dispose() => _scratch.Dispose();

    /// <summary>Most words of a part are zeros, so a missing or repeated mask would repeat a word.</summary>
    [Theory]
    [MemberData(nameof(Analyses))]
    public void No_neighbour_ever_receives_the_same_word_twice_and_the_model_stays_the_same(string analysis)
    {
        RecordedRun[] runs = [new(Sites(5), OptionsOf[analysis]), new(Sites(5), OptionsOf[analysis])];

        var words = runs.SelectMany(run => run.Received).Where(IsMasked).SelectMany(WordsOf).ToList();

        Assert.True(words.Count > 10_000);
        Assert.Equal(words.Count, words.ToHashSet().Count);
        Assert.Equal(TrainingStatus.Converged, runs[0].Result!.Status);
        Assert.Equal(runs[0].Result!.Model.Vectors, runs[1].Result!.Model.Vectors);
    }

    [Theory]
    [MemberData(nameof(Analyses))]
    public void What_has_no_mask_holds_no_count_or_number_and_the_preview_lists_all(string analysis)
    {
        var options = OptionsOf[analysis];
        var one = new RecordedRun([.. Sites(2), Site("last", seed: 7, rows: 80)], options);
        var other = new RecordedRun([.. Sites(2), Site("last", seed: 8, rows: 131)], options);

        Assert.Equal(Unmasked(one), Unmasked(other));
        Assert.Equal(SumSchedule.Unmasked.Length, Unmasked(one).Count);
        var schedule = new SumSchedule(new(options, HasTestFiles: false, IsOverNetwork: true), isTable: true);
        var listed = schedule.All().SelectMany(entry => entry.Subjects).Select(subject => subject.Name);
        Assert.Empty(one.Sent.Select(part => part.Subject).Except(listed));
        Assert.Empty(one.Result!.Sites);
        Assert.Empty(one.Result.Validation?.Sites ?? new Dictionary<string, Measures>());

        static List<string> Unmasked(RecordedRun run) =>
            [.. run.Sent.Where(part => !IsMasked(part)).Select(part => $"{part}")];
    }

    [Fact]
    public void A_site_with_two_rows_takes_part_unless_there_are_figures_by_site()
    {
        Dataset[] sites = [.. Sites(3), Site("tiny", seed: 9, rows: 2)];
        var options = Masked with { Folds = 2, SmallCells = SmallCells.Refuse };

        var pooled = new RecordedRun(sites, options with { MinRows = 50 }).Result!;
        var unguarded = new RecordedRun(sites, new() { Lambda = 0, Folds = 2 }).Result!;
        var bySite = new RecordedRun(sites, Masked with { SiteEffects = true }).Result!;

        Assert.Equal(302, pooled.Rows);
        Assert.Equal(unguarded.Objective, pooled.Objective, 1e-14);
        Assert.Equal(unguarded.Validation!.LogLoss!.Value, pooled.Validation!.LogLoss!.Value, 1e-13);
        Assert.Equal(unguarded.Validation.Auc!.Value, pooled.Validation.Auc!.Value, pooled.Validation.AucError!.Value);
        Assert.Equal([100, 100, 100, 0], bySite.Sites.Select(site => site.Used));
    }

    [Fact]
    public void Two_events_are_no_small_cell_unless_there_are_figures_by_site()
    {
        Dataset[] sites =
        [
            .. Sites(2),
            Site("small", seed: 9, rows: 90, (row, cells) => cells["ill"] = row < 2 ? 1 : 0),
        ];
        var options = Masked with { SmallCells = SmallCells.Refuse };

        Assert.Equal(290, new RecordedRun(sites, options).Result!.Rows);
        Assert.Contains(
            "sets apart fewer than 3 rows",
            new RecordedRun(sites, options with { SiteEffects = true }).Refusal?.Message
        );
    }

    [Theory]
    [InlineData("one dose", "over all sites, the term 'dose' sets apart fewer than 3 rows")]
    [InlineData("two doses in usable rows", "'dose' has fewer than 3 numbers in the usable rows of all sites")]
    [InlineData("one site without usable rows", "needs three sites with rows")]
    [InlineData("two sites with one usable row", "all sites but one have fewer than 3 rows between them")]
    [InlineData("min-rows", "together with the other sites, it has fewer usable rows than the 301")]
    public void No_mean_leaves_if_it_would_show_one_site_or_few_rows(string fault, string words)
    {
        var sites = Enumerable
            .Range(0, 3)
            .Select(site => Site($"s{site}", site, rows: 100, (row, cells) => Spoil(site, row, cells)));
        var options = Masked with { SmallCells = SmallCells.Refuse, MinRows = fault == "min-rows" ? 301 : null };

        var run = new RecordedRun(sites, options with { Missing = MissingCells.Impute });

        Assert.Contains(words, run.Refusal?.Message);
        Assert.DoesNotContain(run.Sent, part => part.Subject == MaskedAgreement.Means.Name);

        void Spoil(int site, int row, Dictionary<string, object> cells)
        {
            cells["dose"] = fault switch
            {
                "one dose" => (site, row) == (2, 5) ? 47 : 0,
                "two doses in usable rows" when site > 0 || row > 9 => "",
                _ => cells["dose"],
            };
            var isUnusable = fault switch
            {
                "two doses in usable rows" => site == 0 && row < 8,
                "one site without usable rows" => site == 2,
                "two sites with one usable row" => site > 0 && row > 0,
                _ => false,
            };
            cells["w"] = isUnusable ? "" : 1;
        }
    }

    [Fact]
    public void A_label_is_judged_by_the_rows_of_all_sites()
    {
        var options = Masked with { Loss = Loss.Squared };

        Assert.Contains("singles out fewer than 3 rows", new RecordedRun(WithOneEventAt(2), options).Refusal?.Message);
        Assert.NotNull(new RecordedRun(WithOneEventAt(3), options).Result);

        IEnumerable<Dataset> WithOneEventAt(int sites) =>
            Enumerable
                .Range(0, 3)
                .Select(site =>
                    Site($"s{site}", site, 50, (row, cells) => cells["ill"] = site < sites && row == 0 ? 1 : 0)
                );
    }

    [Fact]
    public void A_fold_needs_three_sites_too()
    {
        var run = new RecordedRun([.. Sites(2), Site("tiny", seed: 9, rows: 2)], Masked with { Folds = 3 });

        Assert.Contains("only 2 have rows in one fold", run.Refusal?.Message);
    }

    [Theory]
    [InlineData("dose", "has the mean")]
    [InlineData("ward", "lacks 'a', 'b', 'c', which other sites have")]
    [InlineData("ill", "its labels lack '0'")]
    [InlineData("age", "is empty here")]
    public void A_site_finds_that_its_data_is_unlike_the_others_and_they_learn_only_that_some_site_has(
        string column,
        string words
    )
    {
        var options = Masked with { Lambda = 1e-2, Loss = Loss.Multinomial };

        var odd = new RecordedRun([.. Sites(3), Site("odd", seed: 9, rows: 90, Spoil)], options).Result!;
        var sound = new RecordedRun(Sites(4), options).Result!;

        Assert.Contains(odd.Warnings, warning => warning.Contains("odd: ") && warning.Contains(words));
        Assert.Contains(OwnDoubts.WarningForAll, odd.Outcome.Schema.Warnings);
        Assert.DoesNotContain(odd.Outcome.Schema.Warnings, warning => warning.Contains("odd"));
        Assert.Empty(sound.Warnings);

        void Spoil(int row, Dictionary<string, object> cells) =>
            cells[column] = column switch
            {
                "dose" => 1000 * (int)cells["dose"],
                "ward" => "xyz"[row % 3],
                "ill" => (2 * (int)cells["ill"]) - 1,
                _ => "",
            };
    }

    [Fact]
    public void Columns_are_decided_and_scaled_as_without_masks()
    {
        Dataset[] sites =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(site => Site($"s{site}", site, 100, (row, cells) => Add(site, row, cells))),
        ];

        var masked = new RecordedRun(sites, Masked with { Lambda = 1 }).Result!.Model;
        var unmasked = new RecordedRun(sites, Masked with { Lambda = 1, Mask = false }).Result!.Model;

        var columns = ((TableFeatures)masked.Schema.Features).Columns;
        Assert.Equal(((TableFeatures)unmasked.Schema.Features).Columns.Select(Decision), columns.Select(Decision));
        Assert.Equal(
            ["case", "note"],
            columns.Where(column => column.Role == ColumnRole.Id).Select(column => column.Name)
        );
        Assert.Equal(unmasked.Coefficients.Select(term => term.Term), masked.Coefficients.Select(term => term.Term));
        Assert.Equal(DeviationOfStamp(unmasked), DeviationOfStamp(masked), 1e-6);

        static (string, ColumnRole, ColumnFormat) Decision(Column column) => (column.Name, column.Role, column.Format);

        static double DeviationOfStamp(Model model) =>
            ((TableFeatures)model.Schema.Features)
                .Terms.OfType<NumberTerm>()
                .Single(term => term.Name == "stamp")
                .Deviation;

        static void Add(int site, int row, Dictionary<string, object> cells)
        {
            cells["case"] = 1_000_000_000 + (100 * site) + row;
            cells["note"] = site == 1 ? $"seen by n{row}x" : "none";
            cells["stamp"] = 1e9 + (row % 7 * 0.5);
            cells["mass"] = Invariant($"{50 + (row % 9)} kg");
            cells["day"] = Invariant($"{1 + (row % (site == 0 ? 28 : 12)):00}/03/2020");
            cells["group"] = row % 4 == 0 ? "<1" : row % 4;
        }
    }

    [Fact]
    public void A_run_that_resumes_ends_with_the_same_bits_and_no_checkpoint_holds_a_key()
    {
        var options = Masked with { CheckpointDirectory = _scratch["state"], CheckpointInterval = TimeSpan.Zero };
        var key = System.Security.Cryptography.RandomNumberGenerator.GetBytes(32);
        Dataset[] data = [.. Sites(3).Select(site => RunPreparation.Guarded(site, options))];
        var stopping = options with { MaxPasses = 2 };
        var nodes = LocalRun.CreateContexts(data, stopping, new(stopping, progress: null, CancellationToken.None));
        var network = new LockstepNetwork(nodes[0].Graph);
        network.Run(node =>
            NodeProgram.Run(
                nodes[node] with
                {
                    Masks = new(new(node, [key, key, key]), PoolRules.Of(options)),
                },
                network.Communicators[node]
            )
        );

        var files = Directory.GetFiles(_scratch["state"]);
        Assert.NotEmpty(files);
        Assert.All(files, file => Assert.Equal(-1, File.ReadAllBytes(file).AsSpan().IndexOf(key.AsSpan(..8))));
        var resumed = new RecordedRun(Sites(3), options);
        Assert.DoesNotContain(resumed.Sent, part => part.Subject == MaskedAgreement.Means.Name);
        Assert.Equal(new RecordedRun(Sites(3), Masked).Result!.Model.Vectors, resumed.Result!.Model.Vectors);
    }

    private static bool IsMasked(SentPart part) => !SumSchedule.Unmasked.Any(subject => subject.Name == part.Subject);

    private static IEnumerable<ulong> WordsOf(SentPart part) =>
        Unpacker.ReadAll<MaskedPart>(part.Bytes).All().SelectMany(integers => integers.Words);

    private Dataset[] Sites(int count) =>
        [.. Enumerable.Range(0, count).Select(site => Site($"s{site}", site, rows: 100))];

    private Dataset Site(string name, int seed, int rows, Action<int, Dictionary<string, object>>? change = null)
    {
        var random = new Random(seed);
        var table = Enumerable.Range(0, rows).Select(Row).ToList();
        var lines = table.Select(cells => string.Join(',', cells.Values.Select(cell => Invariant($"{cell}"))));
        var path = _scratch.Write(name, string.Join('\n', lines.Prepend(string.Join(',', table[0].Keys))) + "\n");
        return Dataset.Load(path, new() { Label = "ill", Weight = "w" });

        Dictionary<string, object> Row(int row)
        {
            var age = random.Next(20, 90);
            var cells = new Dictionary<string, object>
            {
                ["age"] = age,
                ["dose"] = random.Next(20, 50),
                ["ward"] = "abc"[random.Next(3)],
                ["w"] = 1,
                ["ill"] = random.Next(110) < age ? 1 : 0,
            };
            change?.Invoke(row, cells);
            return cells;
        }
    }
}
